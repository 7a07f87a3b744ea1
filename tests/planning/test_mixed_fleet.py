"""Fleets of several types, and pins."""

import numpy as np
import pandas as pd
import pytest

import uavplan
from tests.networks import grid_sites, hourly, planned, write_network
from tests.planning.placement.sites import plain

SITES = grid_sites(2, 2)
BUSY = hourly(SITES, hours=2, M0A=380, M3C=130)
LIGHT = {"name": "light", "max_users": 60, "hover_w": 500, "battery_wh": 300, "max_wind_mps": 6}
HEAVY = {"name": "heavy", "max_users": 300, "hover_w": 2000, "battery_wh": 1200, "max_wind_mps": 14}
PIN = {"x_m": 1200, "y_m": 200, "altitude_m": 90}


def flown(folder, **tables):
    scenario = write_network(folder, SITES, traffic=BUSY, tables=tables)
    return uavplan.fly(uavplan.plan(uavplan.load_scenario(scenario, {"plan.horizon": "2h"}), compare=()))


def test_a_crowd_gets_the_heavy_type_and_a_few_users_the_light_one(tmp_path):
    keys = {"drone.max_transmit_w": 0.02}
    result = planned(
        tmp_path,
        keys,
        sites=SITES,
        traffic=BUSY,
        tables={"drones": [LIGHT, HEAVY | {"max_transmit_w": 0.05, "max_users": 280}]},
    )
    assert sorted(result.placements["type"]) == ["heavy", "light"] and result.figures.cost.unserved_share == 0
    assert result.figures.cost.uav_rf_per_hour == pytest.approx(500 / 300 + 2000 / 1200, rel=0.01)


def test_wind_that_grounds_the_light_type_leaves_the_heavy_one(tmp_path):
    tables = {"drones": [LIGHT, HEAVY], "weather": {"wind_mps": 7}}
    result = planned(tmp_path, sites=SITES, traffic=BUSY, tables=tables)
    assert set(result.placements["type"]) == {"heavy"} and result.figures.cost.unserved_share == 0


@pytest.mark.slow
def test_a_small_mixed_fleet_serves_more_than_either_type_alone_and_keeps_its_counts(tmp_path):
    types = [LIGHT | {"count": 3, "batteries": 8}, HEAVY | {"count": 2, "batteries": 5, "max_users": 200}]
    mixed, *alone = (flown(tmp_path, drones=each) for each in (types, types[:1], types[1:]))
    assert mixed.figures.cost.unserved_share < min(each.figures.cost.unserved_share for each in alone) - 0.05
    used = mixed.sorties.groupby("type")[["drone", "battery"]].nunique()
    assert (used.loc[["light", "heavy"]].to_numpy() <= [[3, 8], [2, 5]]).all()


@pytest.mark.slow
def test_the_unserved_of_two_like_types_are_those_of_a_plain_count(tmp_path):
    types = [{"name": name, "count": 2, "batteries": 8} for name in "ab"]
    result = flown(tmp_path, drones=types)
    held = result.placements
    during = {at: held[(held["start"] <= at) & (at < held["end"])] for at in held["start"]}
    moment, first = max(during.items(), key=lambda each: each[1]["type"].nunique())
    left = plain.unserved(
        result.scenario,
        BUSY.iloc[0].to_numpy(),
        np.full(12, 100),
        first[["x_m", "y_m", "altitude_m"]].to_numpy(),
    )
    own = result.sectors[result.sectors["timestamp"] == moment]["unserved_users"].sum()
    assert set(first["type"]) == {"a", "b"} and own == pytest.approx(left, abs=5)


def test_a_pin_is_held_for_its_hours_and_its_price_is_said(tmp_path):
    result = flown(tmp_path, pins=[PIN | {"start": "2025-03-03 01:00"}])
    (row,) = result.placements[result.placements["x_m"] == 1200].itertuples()
    assert (row.y_m, row.altitude_m, row.start.hour, row.end.hour) == (200, 90, 1, 2)
    assert any(
        np.abs(each.track - [1200, 200, 90]).max(axis=1).min() < 0.1 for each in result.flights.sorties
    )
    assert "0 more user-hours" in next(each.message for each in result.warnings if each.code == "pins-cost")


@pytest.mark.slow
def test_a_pin_comes_before_the_other_stations_of_a_small_fleet(tmp_path):
    result = flown(tmp_path, pins=[PIN], fleet={"drones": 2, "separation_m": 10})
    assert result.placements["x_m"].tolist() == [1200] and len(result.shortfalls)
    with pytest.raises(uavplan.InputError, match="too few drones to hold the pins alone"):
        flown(tmp_path, pins=[PIN], fleet={"drones": 1})


def test_a_pinned_truck_stands_where_it_is_told_and_the_other_is_placed(tmp_path):
    tables = {"tethered": {"count": 2, "tether_m": 100}, "pins": [PIN | {"type": "tethered"}]}
    trucks = planned(tmp_path, sites=SITES, traffic=BUSY, tables=tables).placements.query(
        "kind == 'tethered'"
    )
    assert trucks["drone"].tolist() == ["T1", "T2"] and trucks["x_m"].iloc[0] == 1200


@pytest.mark.parametrize(
    ("pins", "message"),
    [
        ([PIN | {"altitude_m": 900}], "pin 1: altitude_m is out of range"),
        ([PIN, PIN | {"x_m": 1201}], "pin 2: it is 1 m from another pin"),
        ([PIN | {"x_m": 1e6}], "pin 1: it is off the map"),
        ([PIN | {"type": "heavy"}], 'pin 1: drones have no type "heavy"'),
        ([{"lon": 9, "lat": 45, "altitude_m": 90}], "positions are x_m and y_m"),
    ],
)
def test_a_pin_that_cannot_be_held_is_refused(tmp_path, pins, message):
    with pytest.raises(uavplan.InputError, match=message):
        planned(tmp_path, sites=SITES, traffic=BUSY, tables={"pins": pins})


@pytest.mark.slow
def test_a_whole_run_prices_the_error_of_a_mixed_fleet(tmp_path):
    traffic = hourly(SITES, hours=72, M0A=np.tile(np.where(np.arange(24) == 1, 380, 50), 3))
    types = [LIGHT | {"count": 3, "batteries": 8}, HEAVY | {"count": 2, "batteries": 5, "max_users": 200}]
    scenario = write_network(tmp_path, SITES, traffic=traffic, tables={"drones": types})
    result = uavplan.run(uavplan.load_scenario(scenario, {"plan.horizon": "3h"}), out=tmp_path / "out")
    assert result.figures.hindsight.forecast_uav_rf_per_hour > 0 and len(result.sorties)
    pd.testing.assert_series_equal(
        uavplan.load_result(tmp_path / "out").placements["type"], result.placements["type"]
    )


@pytest.mark.slow
def test_a_continued_plan_gives_up_a_pin_whose_drone_is_lost_and_says_so(tmp_path):
    tables = {"pins": [PIN], "fleet": {"drones": 2}}
    folder = write_network(tmp_path, SITES, traffic=hourly(SITES, hours=48, M0A=380), tables=tables)
    keys = {"plan.horizon": "2h", "forecast.holdout_days": 0, "plan.compare": []}
    first = uavplan.run(uavplan.load_scenario(folder, keys), out=tmp_path / "first")
    after = uavplan.run(
        uavplan.load_scenario(folder, keys | {"fleet.lost": ["D02"]}),
        start=first.start + pd.Timedelta("10min"),
        continues=first,
    )
    (said,) = [each.message for each in after.warnings if each.code == "pin-not-held"]
    assert "too few drones" in said and set(after.sorties["drone"]) == {"D01"}
