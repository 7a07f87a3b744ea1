from dataclasses import replace

import pytest

from planning.missions.vehicle_settings import parameter_files, settings_notices
from tests.grounds import terrain_of
from tests.planning.flights.maps import battery_type, scenario

DRONE = {"cruise_mps": 12, "climb_mps": 5, "descent_mps": 4, "min_altitude_m": 40, "max_altitude_m": 120}


def written(area=None, **drone):
    flown = battery_type(**DRONE | drone)
    files, notices = parameter_files(flown, area or scenario().area), settings_notices(flown)
    ardupilot, px4 = (
        [line.split(mark) for line in files[name].splitlines() if not line.startswith("#")]
        for name, mark in (("ardupilot.param", ","), ("px4.params", "\t"))
    )
    whole = {"GF_ACTION", "RTL_CONE_ANG"}
    assert all(row[:2] == ["1", "1"] and row[4] == ("6" if row[2] in whole else "9") for row in px4)
    return {name: float(value) for name, value in ardupilot}, {row[2]: float(row[3]) for row in px4}, notices


def test_each_autopilot_gets_the_scenarios_drone_in_its_own_units():
    ardupilot, px4, notices = written()
    assert notices == []
    assert ardupilot.items() >= {
        "WPNAV_SPEED": 1200, "WPNAV_SPEED_UP": 500, "WPNAV_SPEED_DN": 400, "WPNAV_ACCEL": 250,
        "WPNAV_ACCEL_Z": 100, "WPNAV_RADIUS": 200, "LAND_ALT_LOW": 1000, "LAND_SPEED": 50, "RTL_ALT": 4000,
        "FENCE_ENABLE": 1, "FENCE_TYPE": 0b101, "FENCE_ALT_MAX": 125,
    }.items()  # fmt: skip
    assert px4.items() >= {
        "MPC_XY_CRUISE": 12, "MPC_TKO_SPEED": 5, "MPC_Z_V_AUTO_UP": 5, "MPC_Z_VEL_MAX_DN": 4,
        "MPC_ACC_HOR": 2.5, "NAV_ACC_RAD": 2, "RTL_RETURN_ALT": 40, "GF_MAX_HOR_DIST": 0,
        "GF_MAX_VER_DIST": 125,
    }.items()  # fmt: skip
    slow_s = ardupilot["LAND_ALT_LOW"] / ardupilot["LAND_SPEED"]
    assert px4["MPC_LAND_ALT2"] / px4["MPC_LAND_SPEED"] == pytest.approx(slow_s)


def test_with_no_highest_altitude_the_fence_has_no_ceiling():
    ardupilot, px4, _ = written(max_altitude_m=None)
    assert (ardupilot["FENCE_TYPE"], px4["GF_MAX_VER_DIST"]) == (0b100, 0)


@pytest.mark.parametrize(("lowest_m", "highest_m", "height_m"), [(0, 120, 30), (0, 20, 20), (80, 80, 80)])
def test_the_return_height_is_an_allowed_one(lowest_m, highest_m, height_m):
    ardupilot, px4, _ = written(min_altitude_m=lowest_m, max_altitude_m=highest_m)
    assert ardupilot["RTL_ALT"] / 100 == px4["RTL_RETURN_ALT"] == height_m


def test_a_value_out_of_range_is_named_for_the_autopilot_that_refuses_it():
    ardupilot, px4, (notice,) = written(descent_mps=4.5)
    assert (ardupilot["WPNAV_SPEED_DN"], px4["MPC_Z_V_AUTO_DN"]) == (450, 4)
    assert notice.code == "vehicle-settings" and notice.message.startswith("PX4")
    assert "drone.descent_mps asks for 4.5 m/s, and MPC_Z_V_AUTO_DN takes 0.5 to 4 m/s" in notice.message
    assert len(written(cruise_mps=25)[2]) == 2


def test_the_ceiling_fence_rises_with_the_highest_ground_over_the_lowest_depot():
    slope = terrain_of(lambda x, _: 500 + x / 10, (-1000, -1000, 1000, 1000), 20)
    ardupilot, px4, _ = written(replace(scenario(depots=((0, 0), (300, 0))).area, terrain=slope))
    assert ardupilot["FENCE_ALT_MAX"] == px4["GF_MAX_VER_DIST"] == 125 + 100


def test_a_breach_holds_the_drone_and_a_return_keeps_the_planned_height_and_speeds():
    ardupilot, px4, _ = written()
    assert [ardupilot[name] for name in ("RTL_CONE_SLOPE", "RTL_SPEED", "LAND_SPEED_HIGH")] == [0, 0, 0]
    assert (px4["GF_ACTION"], px4["RTL_CONE_ANG"]) == (2, 0)
    assert [px4[name] for name in ("MPC_ACC_UP_MAX", "MPC_ACC_DOWN_MAX", "MPC_LAND_SPEED")] == [2, 2, 0.6]
    assert px4["MPC_LAND_ALT1"] == 13


def test_a_return_height_out_of_range_names_the_key_that_sets_it():
    (notice,) = written(min_altitude_m=160, max_altitude_m=200)[2]
    assert "drone.min_altitude_m asks for 160 m, and RTL_RETURN_ALT takes 0 to 150 m" in notice.message
