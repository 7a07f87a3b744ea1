"""The crew's sheet for one pilot or truck, and what a continued plan tells each."""

import json
import re
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import uavplan
from flows.report.crew import stops
from flows.report.crew.changes import changes
from flows.report.crew.shifts import stays
from flows.report.crew.spares import spares
from planning.flights import Flights, Handover
from planning.flights.changes import timetable_changes
from planning.flights.sorties import Visit
from tests.flows.report.test_crew_sheet import ZERO, sortie
from tests.networks import START, grid_sites, hourly, write_network

HOUR = pd.Timedelta("1h")
KEYS = {
    "plan.horizon": "3h",
    "plan.compare": [],
    "forecast.price_error": False,
    "drone.max_transmit_w": 0.03,
    "drone.max_wind_mps": 6,
    "tethered": {"count": 1, "tether_m": 80, "setup_min": 20, "max_wind_mps": 14},
    "fleet.drones": 4,
    "crew.break_after_h": 2,
}


def run(folder, name, station_x_m, truck_x_m, keys=None, **options):
    pins = [
        {"x_m": station_x_m, "y_m": 300, "altitude_m": 60},
        {"x_m": truck_x_m, "y_m": 800, "altitude_m": 60, "type": "tethered"},
    ]
    scenario = uavplan.load_scenario(folder / "in", KEYS | {"pins": pins} | (keys or {}))
    return uavplan.run(scenario, out=folder / name, **options)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder, traffic = tmp_path_factory.mktemp("crew"), hourly(grid_sites(), hours=48)
    write_network(folder / "in", traffic=traffic.shift(-48, freq="h"))
    return run(folder, 'storm "<b>', 800, 1200, start=START)


def continued(first, *places, keys=None):
    keys = {"plan.horizon": "2h"} | (keys or {})
    return run(first.folder.parent, "next", *places, keys, start=START + HOUR, continues=first.folder)


def test_a_station_and_a_truck_that_move_are_said_to_have_moved(first):
    later = uavplan.load_result(continued(first, 976, 1100).folder)
    said = changes(later)
    assert list(said)[-1] == "Truck T1" and "has moved 100 m" in said["Truck T1"][0]
    moved = [each for each in later.figures.flights.changes if each.kind == "moved"]
    assert moved and [each.moved_m for each in moved] == pytest.approx([176] * len(moved), abs=1)
    for each in moved:
        assert any(
            f"sortie {each.name}," in line and "176 m" in line for line in said[f"Pilot {each.pilot[1:]}"]
        )
    assert stays(later)["T1"][0].arrive is not None


def test_a_lost_drones_relief_is_asked_for_and_an_unmoved_truck_stays(first):
    (flying,) = Handover(first.flights, START + HOUR).airborne
    later = continued(first, 800, 1200, keys={"fleet.lost": [flying.drone]})
    relief, said = later.flights.sorties[0], changes(later)
    assert said["Everyone"][0] == f"Lost: {flying.battery} is out of service."
    assert any(f"Get ready now: {relief.drone} with {relief.battery}" in each for each in said["Everyone"])
    assert "Bring D03" in " ".join(said["Everyone"])
    assert "Truck T1" not in said and stays(later)["T1"][0].arrive is None
    assert spares(later)[0] == "1 spare drone: D04."


def holding(*stations):
    """A sortie that waits over the depot, and then holds each (x, y) for 200 s."""
    points = [np.array([*each, 40.0]) for each in stations]
    visits = tuple(Visit(each, each, 100 + 200 * n, 300 + 200 * n) for n, each in enumerate(points))
    track = np.repeat([np.array([0, 0, 40.0]), *points], 2, axis=0)
    elapsed_s = np.array([0, 5, *(at for each in visits for at in (each.arrive_s, each.leave_s))], float)
    return replace(sortie(1, 0), track=track, elapsed_s=elapsed_s, visits=visits)


def differences(was, now):
    found = timetable_changes(Handover(Flights((was,), 1, 1), ZERO), Flights((now,), 1, 1))
    return [(each.kind, each.moved_m) for each in found]


def test_a_sortie_that_keeps_its_times_may_still_change_its_place_and_pilot():
    was, now = replace(holding((0, 0)), pilot="P1"), replace(holding((30, 40)), pilot="P2")
    assert differences(was, now) == [("moved", 50), ("pilot", None)]


@pytest.mark.parametrize(
    ("was", "now", "found"),
    [
        ([(490, 0)], [(90, 0)], [("moved", 400)]),  # the depot is nearer than the earlier station
        ([(100, 0), (500, 0)], [(100, 0), (200, 0)], [("moved", 300)]),  # and here the other station is
        ([(100, 0), (500, 0)], [(100, 0), (500, 0)], []),
    ],
)
def test_a_move_is_measured_from_the_station_that_is_replaced(was, now, found):
    assert differences(holding(*was), holding(*now)) == found


def test_a_wait_is_named_after_the_station_that_is_held_then(first):
    held = first.placements.query("kind == 'battery'")
    day = pd.Timedelta("1D")
    tomorrow = held.assign(station="tomorrow", start=held["start"] + day, end=held["end"] + day)
    table = pd.concat([tomorrow, held.assign(x_m=held["x_m"] + 5, station="today")], ignore_index=True)
    hovers = stops.hovers(replace(first, placements=table))
    assert {stop.name for each in hovers.values() for stop in each} == {"today"}


def test_a_pilot_sees_one_part_and_the_next_launch(first, browser):
    pilot = first.flights.sorties[0].pilot
    own = [each for each in first.flights.sorties if each.pilot == pilot]
    page, troubles = browser.new_page(viewport={"width": 380, "height": 720}), []
    page.on("pageerror", troubles.append)
    page.clock.set_fixed_time((own[0].launch + pd.Timedelta("5min")).to_pydatetime())
    page.goto((first.folder / "crew.html").as_uri())
    assert not page.locator(".part:visible").count() and 'storm "<b>' in page.inner_text("body")
    page.click(f"nav >> text=Pilot {pilot[1:]}")
    assert page.locator(".part:visible").count() == 1
    card = page.locator(".part:visible .next")
    assert f"{own[1].launch.round('s'):%H:%M:%S}" in card.inner_text() and "6 m/s" in card.inner_text()
    assert own[1].battery in card.inner_text() and card.bounding_box()["y"] < 200
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.click("nav >> text=Truck T1")
    assert re.search(r"23:40:00.*14 m/s", page.inner_text(".part:visible"), re.S)
    assert not troubles
    roster = pd.read_csv(first.folder / "roster.csv")
    assert page.locator(".pause").count() == roster["duty"].isin(["break", "travel"]).sum() > 0
    page.close()


@pytest.mark.slow
def test_among_hills_the_sheet_has_the_missions_height_and_pasted_pins_are_held(opened, tmp_path):
    keys = {"plan.horizon": "1h", "plan.compare": [], "forecast.price_error": False}
    result = uavplan.run(uavplan.load_scenario("storm", keys), start="2024-01-28 10:00", out=tmp_path / "out")
    page = opened(result)
    page.click("#pins >> text=East")
    (pin,) = pins = tomllib.loads(page.input_value("#pin-lines"))["pins"]
    pinned = uavplan.run(uavplan.load_scenario("storm", keys | {"pins": pins}), start=result.start)
    assert np.isclose(pinned.placements[["lon", "lat"]], [pin["lon"], pin["lat"]], 0, 1e-6).all(axis=1).any()

    page.goto((result.folder / "crew.html").as_uri() + f"#pilot-{result.flights.sorties[0].pilot[1:]}")
    assert (result.folder / page.get_attribute(":target .next a", "href")).is_file()
    row = page.locator(":target tbody tr").first
    mission = json.loads((result.folder / row.locator("a").get_attribute("href")).read_text())
    longest = max(
        (each for each in mission["mission"]["items"] if "Altitude" in each),
        key=lambda each: each["params"][0],
    )
    height, in_mission = (
        row.locator(f"[data-head='{each}']").text_content() for each in ("Height", "In mission")
    )
    assert height != in_mission == f"{longest['Altitude']:.0f} m"


def test_each_type_has_its_own_wind_limit_and_spares(first):
    types = [
        {"name": "light", "count": 3, "max_wind_mps": 5},
        {"name": "heavy", "count": 2, "max_wind_mps": 7},
    ]
    pins = [
        {"x_m": x_m, "y_m": 300, "altitude_m": 60, "type": name}
        for x_m, name in ((400, "light"), (800, "heavy"))
    ]
    keys = {"plan.horizon": "1h", "fleet.drones": None, "drones": types, "pins": pins}
    mixed = run(first.folder.parent, "mixed", 0, 0, keys, start=START)
    sheet = (mixed.folder / "crew.html").read_text("utf-8")
    limits = re.findall(r'data-what="(\w+)-D.*?Wind limit (\d+) m/s', sheet)
    assert set(limits) == {("light", "5"), ("heavy", "7")}
    assert spares(mixed)[::2] == ["1 spare drone of type light: light-D03.", "No spare drone of type heavy."]
