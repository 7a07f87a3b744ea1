"""A concert with a small fleet, an outage planned hour by hour, and a table typed by hand."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
import shapely

import uavplan
from flows.store.plan_tables import stored_placements
from tests.commands import uavplan as command
from tests.planning.flights.rulebook import faults
from tests.scenarios import HALVES, daily_traffic, write_scenario

PEAKS = {"w1": 150, "w2": 120, "e1": 140}
SITES = "name,x_m,y_m,mast\nw1,100,200,hill\nw2,100,200,hill\ne1,800,500,park\n"
GROUND = {"area.sites": "sites.csv", "ground.capacity_users": 250, "plan.compare": []}
DOWN = {"sites": ["hill"], "start": "2025-03-21 06:00"}


def town(folder, traffic=None, regions=HALVES, **keys):
    write_scenario(folder, regions, traffic=daily_traffic(PEAKS, days=19) if traffic is None else traffic)
    (folder / "sites.csv").write_text(SITES)
    return uavplan.load_scenario(folder, GROUND | keys)


def placements(result):
    return stored_placements(result, result.scenario.area.projection)


def codes(result):
    return {each.code for each in result.warnings}


def test_where_the_ground_carries_everyone_no_drone_flies(tmp_path):
    result = uavplan.run(town(tmp_path), out=tmp_path / "out")
    assert result.placements.empty and result.shortfalls.empty and result.summary["flights"]["sorties"] == 0


@pytest.mark.slow
def test_a_concert_gets_what_the_fleet_can_fly_and_says_what_full_service_takes(tmp_path):
    regions = HALVES | {"venue": shapely.box(600, 100, 900, 400)}
    concert = {"name": "concert", "region": "venue", "start": "2025-03-22 18:00", "end": "2025-03-22 24:00"}
    events = [concert | {"extra_users": 700}]
    scenario = town(tmp_path, regions=regions, events=events, fleet={"drones": 6, "batteries": 20})
    result = uavplan.run(scenario)
    flights = result.summary["flights"]
    assert [each.shape.area for each in scenario.area.regions] == [500_000, 410_000, 90_000]
    assert set(result.placements["region"]) == set(result.shortfalls["region"]) == {"venue"}
    assert result.placements["start"].min().hour == 18
    assert flights["drones"] <= 6 < flights["drones_needed"] and flights["batteries"] <= 20
    # Six drones cannot hold six stations for long, as each needs a relief. They can hold four.
    assert result.shortfalls["users"].max() <= 300
    assert faults(scenario, placements(result), result.flights.sorties) == []


@pytest.mark.parametrize("counted", [0, np.nan])
@pytest.mark.slow
def test_an_outage_is_not_learned_as_low_demand(tmp_path, counted):
    whole = daily_traffic(PEAKS, days=19)[:-12]
    silent = whole.copy()
    silent.loc["2025-03-21 06:00":, ["w1", "w2"]] = counted
    keys = {"plan.horizon": "6h", "plan.flights": False}
    expected = uavplan.run(town(tmp_path / "a", whole, **keys)).demand.query("region == 'west'")
    result = uavplan.run(town(tmp_path / "b", silent, outages=[DOWN], **keys))
    carried = result.demand.query("region == 'west'")["users"]
    assert carried.to_numpy() == pytest.approx(expected["total_users"].to_numpy(), rel=0.06)
    assert set(result.placements["region"]) == {"west"} and "silent-site" not in codes(result)
    assert "silent-site" in codes(uavplan.run(town(tmp_path / "c", silent, **keys)))


def test_each_hour_continues_the_last_and_all_flights_keep_every_rule(tmp_path):
    scenario = town(tmp_path, outages=[DOWN], **{"plan.horizon": "3h"})
    flown, held, earlier = {}, [], None
    for hour in (9, 10, 11):
        result = uavplan.run(
            scenario, start=f"2025-03-21 {hour}:00", continues=earlier, out=tmp_path / str(hour)
        )
        earlier, stored = result.folder, uavplan.load_result(result.folder)
        flown = {name: each for name, each in flown.items() if each.launch < result.start}
        for sortie in stored.flights.sorties:
            assert (flown.setdefault(sortie.id, sortie).track == sortie.track).all()
        held = [
            dataclasses.replace(each, end=min(each.end, result.start))
            for each in held
            if each.start < result.start
        ]
        held += placements(result)
    assert faults(scenario, held, list(flown.values())) == []


def test_now_launches_nothing_before_the_lead_has_passed(tmp_path):
    now = pd.Timestamp.now("UTC")
    first_day = (now - pd.Timedelta(days=10)).floor("10min").tz_localize(None)
    traffic = daily_traffic(PEAKS, step="10min", start=first_day)
    down = DOWN | {"start": (now - pd.Timedelta(hours=2)).isoformat()}
    scenario = town(tmp_path, traffic, outages=[down], plan={"horizon": "1h", "lead_min": 25})
    first = uavplan.run(scenario, start="now").sorties["launch"].min()
    assert pd.Timedelta(minutes=25) <= first - now < pd.Timedelta(minutes=50)


def test_a_table_typed_by_hand_is_planned_and_flown(tmp_path):
    folder, out = write_scenario(tmp_path / "city"), tmp_path / "out"
    (folder / "traffic.csv").write_text("time,west,east\n2025-03-21 14:00,250,0\n2025-03-21 15:00,80,90\n")
    assert command("plan", folder, "--out", out, "--report").status == 0
    assert (out / "report.html").exists()
    assert command("fly", out).status == 0
    result = uavplan.load_result(out)
    assert result.counts.sort_values(["timestamp", "region"])["best"].tolist() == [0, 3, 1, 1]
    assert faults(result.scenario, placements(result), result.flights.sorties) == []
    assert command("fly", out, "--set", "fleet.drones=2").status == 3


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"outages": [DOWN | {"sites": ["hil"]}]}, "hill"),
        ({"outages": [DOWN | {"end": "2025-03-21 05:00"}]}, "before|after"),
        (
            {
                "events": [
                    {"name": "x", "region": "wets", "start": "2025-03-22", "end": "2025-03-23", "factor": 2}
                ]
            },
            "west",
        ),
    ],
)
def test_a_wrong_event_or_outage_is_one_clear_error(tmp_path, keys, words):
    with pytest.raises(uavplan.InputError, match=words):
        uavplan.run(town(tmp_path, **keys))


def test_an_outage_outside_the_history_and_the_horizon_is_a_warning(tmp_path):
    result = uavplan.run(town(tmp_path, outages=[DOWN | {"start": "2026-03-21 06:00"}]))
    assert any("outage" in each.message.lower() for each in result.warnings)


@pytest.mark.slow
def test_planning_for_now_tells_of_a_long_wait_and_of_launches_that_are_still_due(tmp_path):
    now = pd.Timestamp.now("UTC").floor("min")
    # Hourly slots, of which the next starts in 55 minutes.
    traffic = daily_traffic(PEAKS, start=(now - pd.Timedelta(days=10, minutes=5)).tz_localize(None))
    down = DOWN | {"start": (now - pd.Timedelta(hours=2)).isoformat()}
    hourly = town(tmp_path, traffic, outages=[down], plan={"horizon": "2h"})
    assert "late-start" in codes(uavplan.run(hourly, start="now"))
    soon = uavplan.run(hourly.with_keys("plan", slot="10min"), start="now")
    assert not codes(soon) & {"late-start", "earlier-timetable"}
    assert "earlier-timetable" in codes(uavplan.run(hourly, start="now", continues=soon))


@pytest.mark.parametrize(
    ("counter", "keys", "doubted"),
    [
        ("RRC Connected Users", {}, True),
        ("RRC Connected Users", {"traffic.scale": 0.1}, False),
        ("DL Volume (MB)", {}, True),
        ("DL Volume (MB)", {"traffic.unit": "mb"}, False),
        ("DL rate (kbit/s)", {"traffic.unit": "mbps"}, True),
        ("DL rate (Mb/s)", {"traffic.unit": "mbps"}, False),
        ("Active users", {}, False),
    ],
)
def test_a_counter_whose_name_does_not_fit_the_unit_is_a_warning(tmp_path, counter, keys, doubted):
    rows = (f"2025-03-21 {hour}:00,{name},9\n" for hour in (14, 15) for name in HALVES)
    (write_scenario(tmp_path) / "traffic.csv").write_text(f"time,region,{counter}\n{''.join(rows)}")
    scenario = uavplan.load_scenario(tmp_path, {"traffic.value_column": counter} | keys)
    assert ("doubtful-counter" in codes(uavplan.plan(scenario))) == doubted


def test_a_table_that_stands_twice_is_said_to(tmp_path):
    file = write_scenario(tmp_path) / "scenario.toml"
    file.write_text(file.read_text() + "\n[fleet]\ndrones = 6\n")
    with pytest.raises(uavplan.InputError, match=r"stands twice.*fleet"):
        uavplan.load_scenario(file)


def test_stations_that_cannot_be_kept_apart_are_given_up(tmp_path):
    folder, out = write_scenario(tmp_path / "city"), tmp_path / "out"
    (folder / "traffic.csv").write_text("time,west,east\n2025-03-21 14:00,900,0\n2025-03-21 15:00,900,0\n")
    assert command("plan", folder, "--out", out).status == 0
    assert command("fly", out, "--set", "fleet.separation_m=200", "--set", "fleet.timing_s=60").status == 3
    result = uavplan.load_result(out)
    assert set(result.shortfalls["cause"]) <= {"airspace", "range"} and not result.summary["fleet_limited"]
    assert (
        result.flights.sorties and faults(result.scenario, placements(result), result.flights.sorties) == []
    )
