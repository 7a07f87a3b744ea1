"""Trucks, pilots, chargers and lost drones."""

import numpy as np
import pandas as pd
import pytest

import uavplan
from planning.flights.charging import charged_s
from tests.networks import START, grid_sites, hourly, planned, write_network

SITES = grid_sites()
TRUCK = {"tethered.count": 1, "tethered.tether_m": 80, "drone.max_transmit_w": 0.03}


def trucks(result):
    return result.placements[result.placements["kind"] == "tethered"]


def test_a_truck_takes_a_battery_drones_place(tmp_path):
    traffic = hourly(SITES, M5A=180)
    assert len(planned(tmp_path / "a", {"drone.max_transmit_w": 0.03}, traffic=traffic).placements) == 1
    result = planned(tmp_path / "b", TRUCK, traffic=traffic)
    assert result.placements[["kind", "drone"]].to_numpy().tolist() == [["tethered", "T1"]]
    cost = result.summary["methods"]["best"]
    assert (cost["uav_rf_per_hour"], cost["station_hours"], cost["unserved_share"]) == (0, 1, 0)


@pytest.mark.parametrize(("setup_min", "hours_up"), [(0, 8), (120, 6)])
def test_a_truck_follows_the_users_and_is_down_while_it_moves(tmp_path, setup_min, hours_up):
    traffic = hourly(SITES, hours=8, M0C=[180] * 4 + [20] * 4, M5B=[20] * 4 + [180] * 4)
    keys = TRUCK | {"tethered.setup_min": setup_min, "fleet.max_stations": 0, "drone.max_transmit_w": 0.005}
    first, second = trucks(planned(tmp_path, keys, traffic=traffic, hours=8)).itertuples()
    assert first.x_m < 500 and second.x_m > 1000
    assert second.start - first.end == pd.Timedelta(minutes=setup_min)
    assert (first.end - first.start) + (second.end - second.start) == pd.Timedelta(hours=hours_up)


def test_other_drones_keep_off_a_tether(tmp_path):
    keys = TRUCK | {"fleet.separation_m": 20}
    result = uavplan.fly(planned(tmp_path, keys, traffic=hourly(SITES, M4A=400)), out=tmp_path / "out")
    top = trucks(uavplan.load_result(tmp_path / "out"))[["x_m", "y_m", "altitude_m"]].to_numpy()[0]
    points = np.vstack(
        [np.linspace(each.track[:-1], each.track[1:], 200).reshape(-1, 3) for each in result.flights.sorties]
    )
    assert np.hypot(np.hypot(*(points - top)[:, :2].T), (points[:, 2] - top[2]).clip(0)).min() >= 20


def test_chargers_take_batteries_in_turn():
    assert charged_s(np.array([30.0, 0, 10, 500]), 100, 2, [5, 50]).tolist() == [205, 105, 150, 600]


@pytest.mark.parametrize(
    ("keys", "limit"),
    [
        ({"fleet.max_airborne": 2, "fleet.drones": 9}, "pilots"),
        ({"fleet.drones": 2, "fleet.max_airborne": 9}, "drones"),
        ({"fleet.batteries": 5}, "batteries"),
        ({"fleet.batteries": 12, "depots.1.chargers": 1}, "chargers"),
    ],
)
@pytest.mark.slow
def test_the_limit_that_binds_is_kept_and_named(tmp_path, keys, limit):
    result = uavplan.fly(planned(tmp_path, keys, traffic=hourly(SITES, hours=3, M0A=200, M5A=200), hours=3))
    sorties = result.flights.sorties
    assert result.flights.binding_limit == limit
    aloft = max(sum(other.launch <= each.launch < other.landing for other in sorties) for each in sorties)
    assert aloft <= keys.get("fleet.max_airborne", 99)


def test_a_lost_drones_station_is_covered_at_once(tmp_path):
    folder = write_network(tmp_path / "net", traffic=hourly(SITES, hours=48, M4A=200))
    keys, start = (
        {"plan.horizon": "2h", "plan.slot": "10min", "forecast.holdout_days": 0},
        START + pd.Timedelta(days=2, minutes=10),
    )
    first = uavplan.run(uavplan.load_scenario(folder, keys), out=tmp_path / "first")

    def without(names):
        scenario = uavplan.load_scenario(folder, keys | {"fleet.lost": names})
        return uavplan.run(scenario, start=start, continues=first)

    # It is on station, and its relief is not yet on its way.
    (lost,) = (each for each in first.flights.sorties if each.launch < start < each.landing)
    second = without(lost.drone)
    assert second.flights.lost == (lost.battery, lost.drone)
    assert not {lost.battery, lost.drone} & {
        name for each in second.flights.sorties for name in (each.drone, each.battery)
    }
    flying = {each.id for each in first.flights.sorties if each.launch < start}
    soonest = min(each.launch for each in second.flights.sorties if each.id not in flying)
    assert start <= soonest < start + pd.Timedelta(minutes=2)
    assert (second.shortfalls["end"] < start + pd.Timedelta(minutes=5)).all()
    with pytest.raises(uavplan.InputError, match="D77"):
        without("D77")
