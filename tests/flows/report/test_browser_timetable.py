"""The map, the timetable and the crew's sheet, against the plan's own CSV files."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import shapely

import uavplan
from flows.report.crew.stops import hovers
from tests.flows.report.test_browser_in_use import rows
from tests.networks import START, grid_sites, hourly, write_network

WORDS = r"S\d+|\d\d:\d\d:\d\d"
TRUCK = {"type": "tethered", "y_m": 800}
# The second and third are flown in one sortie. The fourth is where a relief waits beside the first.
PINS = [
    (0, 40, {"x_m": 800, "y_m": 300}),
    (10, 20, {"x_m": 1300, "y_m": 500}),
    (20, 50, {"x_m": 1300, "y_m": 400}),
    (50, 60, {"x_m": 808, "y_m": 308}),
    (0, 20, TRUCK | {"x_m": 1200}),
    (40, 60, TRUCK | {"x_m": 1100}),
]
KEYS = {
    "plan": {"horizon": "1h", "slot": "10min", "compare": []},
    "forecast.price_error": False,
    "drone.max_transmit_w": 0.03,
    "tethered": {"count": 2, "tether_m": 80, "setup_min": 5},
}


def at(minutes):
    return START + pd.Timedelta(minutes=minutes)


def run(folder, name, pins, **keys):
    pins = [
        {"altitude_m": 60, "start": at(a).isoformat(), "end": at(b).isoformat(), **pin} for a, b, pin in pins
    ]
    scenario = uavplan.load_scenario(folder / "in", KEYS | {"pins": pins} | keys)
    return uavplan.run(scenario, start=START, out=folder / name)


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    folder, traffic = tmp_path_factory.mktemp("timetable"), hourly(grid_sites(), usual=0.1, hours=48)
    zones = {"<b>Yard": shapely.box(880, 420, 960, 560)}
    write_network(folder / "in", traffic=traffic.shift(-48, freq="h"), zones=zones)
    outage = {"sites": ["M5"], "start": at(20).isoformat(), "end": at(30).isoformat()}
    return run(folder, "out", PINS, outages=[outage])


def read(plan, name, *times):
    return pd.read_csv(plan.folder / f"{name}.csv", parse_dates=list(times), date_format="ISO8601")


def served(plan):
    """For each sortie, [station, arrival, leaving]: its waits within 20 m of a station that is held then."""
    held, found = read(plan, "placements", "start", "end").query("kind == 'battery'"), {}
    place = ["x_m", "y_m", "altitude_m"]
    for sortie, track in read(plan, "tracks", "time").groupby("sortie"):
        own, points, times = found.setdefault(sortie, []), track[place].to_numpy(), [*track["time"]]
        for corner in np.flatnonzero((points[1:] == points[:-1]).all(axis=1)):
            start, end = times[corner : corner + 2]
            if end - start < pd.Timedelta("10s"):  # braking for a corner
                continue
            near = np.linalg.norm(held[place] - points[corner], axis=1) <= 20
            (station,) = set(held[near & (held["start"] < end) & (start < held["end"])]["station"])
            if own and own[-1][0] == station:
                own[-1][2] = end
            else:
                own.append([station, start, end])
    return found


def assert_same(stops, visits):
    """A track counts the few seconds of braking and speeding up as part of a wait."""
    assert [each[0] for each in stops] == [each[0] for each in visits]
    for (_, *shown), (_, *flown) in zip(stops, visits, strict=True):
        for one, other in zip(shown, flown, strict=True):
            apart_s = (pd.Timedelta(str(one)) - (other - START)).total_seconds() % 86400
            assert min(apart_s, 86400 - apart_s) <= 5


def test_every_slot_shows_what_the_files_have(opened, plan):
    page, held, visits = opened(plan), read(plan, "placements", "start", "end"), served(plan)
    sorties = read(plan, "sorties", "launch", "landing")
    assert set(held["kind"]) == {"battery", "tethered"} and max(map(len, visits.values())) > 1
    for slot in range(6):
        now = held[(held["start"] <= at(10 * slot)) & (at(10 * slot) < held["end"])]
        page.fill("#map-slider", str(slot))
        assert sorted(page.locator(".station-names text").all_text_contents()) == sorted(now["station"])
        assert page.get_attribute("#map-stations", "d").count("M") == len(now)
        assert [each[0][:3] for each in rows(page, "stations")] == sorted(now["station"])
        assert page.locator(".dead-name").all_text_contents() == ["M5"] * (slot == 2)

        time = at(10 * slot + 5)
        page.fill("#flights-time", f"{time:%H:%M}")
        page.select_option("#flights-drone", "T1")
        truck = [f"holds {each}," for each in now.query("drone == 'T1'")["station"]]
        assert (truck or ["holds no station"])[0] in page.inner_text("#flights-next")
        for drone, own in sorties[sorties["landing"] > time].groupby("drone"):
            page.select_option("#flights-drone", drone)
            flights = [*own[own["launch"] <= time]["sortie"], *own[own["launch"] > time]["sortie"][:1]]
            coming = [name for each in flights for name, _, end in visits[each] if end > time]
            words = page.inner_text("#flights-next").replace(",", " ").replace(".", " ").split()
            assert [each for each in words if each in set(held["station"])] == coming

    page.fill("#flights-time", "")
    page.select_option("#flights-drone", "")
    lines = page.eval_on_selector_all(
        "#flights tbody tr",
        "all => all.map(row => [...row.querySelectorAll('div')].map(it => it.textContent))",
    )
    for sortie, own in zip(sorties["sortie"], lines, strict=True):
        assert_same([re.findall(WORDS, each) for each in own], visits[sortie])
    crossing = sorties["way_home_crosses"].notna()
    assert 0 < crossing.sum() < len(sorties)
    page.fill("#flights-search", "failsafe")
    assert [each[-1] for each in rows(page, "flights")] == [*sorties[crossing]["sortie"]]
    assert set(page.locator("#flights .failsafe").all_inner_texts()) == {"⚠ Failsafe crosses <b>Yard"}
    assert "00:20, when the most users" in page.inner_text("#map-opens")

    page.goto((plan.folder / "crew.html").as_uri())
    heads = ("Sortie", "Station", "Arrive", "Leave")
    sheet = pd.DataFrame({each: page.locator(f"[data-head={each}]").all_text_contents() for each in heads})
    flown = sheet.groupby(sheet.pop("Sortie").replace("", None).ffill())
    assert set(flown.groups) == set(visits)
    for sortie, own in flown:
        assert_same([re.findall(WORDS, " ".join(each)) for each in own.to_numpy()], visits[sortie])
    assert page.locator(".failsafe").count() == crossing.sum()


@pytest.mark.parametrize("recorded", [True, False], ids=["today's", "an earlier release's"])
def test_a_stored_run_has_the_same_stops(plan, tmp_path, recorded):
    file = shutil.copytree(plan.folder, tmp_path / "copy") / "flights.json"
    if not recorded:
        state = json.loads(file.read_text())
        for each in state["sorties"]:
            del each["visits"]
        file.write_text(json.dumps(state))
    stops = hovers(uavplan.load_result(file.parent))
    for sortie, visits in served(plan).items():
        assert_same([(each.name, each.start - START, each.end - START) for each in stops[sortie]], visits)


def test_trucks_are_listed_without_any_flight(opened, plan):
    page = opened(run(plan.folder.parent, "trucks", PINS[-2:]))
    assert [(each[0], each[2]) for each in rows(page, "truck-stops")] == [
        ("T1", "00:00 to 00:20"),
        ("T2", "00:40 to 01:00"),
    ]
