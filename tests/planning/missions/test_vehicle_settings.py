import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from data.model.area import Zone
from data.model.settings.hardware import Drone
from flows.store.flights import write_flights
from planning.flights import Flights
from planning.missions.failsafes import Failsafes
from planning.missions.vehicle_settings import parameter_files, settings_notices
from tests.flows.store.made_up import disc, sortie, with_zones
from tests.grounds import terrain_of
from tests.planning.flights.maps import battery_type, scenario

DRONE = {"cruise_mps": 12, "climb_mps": 5, "descent_mps": 4, "min_altitude_m": 40, "max_altitude_m": 120}
SLOPE = terrain_of(lambda x, _: 500 + x / 10, (-1000, -1000, 1000, 1000), 20)
PUBLISHED = json.loads(Path(__file__).with_name("published_parameters.json").read_text())["firmwares"]


def as_mission_planner(text):
    rows = [re.split("[ ,\t]+", line) for line in text.splitlines() if not line.startswith("#")]
    return {row[0]: float(row[1]) for row in rows if len(row) == 2}


def five_columns(text):
    rows = [line.split("\t") for line in text.splitlines() if not line.startswith("#")]
    return [row for row in rows if len(row) == 5 and row[:2] == ["1", "1"]]


def as_qgroundcontrol(text):
    return {row[2]: float(row[3]) for row in five_columns(text)}


def made(area=None, sorties=(), by_route=False, **drone):
    failsafes = Failsafes(battery_type(**DRONE | drone), by_route, 1.0)
    given = failsafes, area or scenario().area, sorties
    return parameter_files(*given), settings_notices(*given)


def written(area=None, **more):
    files, notices = made(area, **more)
    ardupilot = as_mission_planner(files["ardupilot.param"])
    assert as_qgroundcontrol(files["ardupilot.params"]) == ardupilot
    return ardupilot, as_qgroundcontrol(files["px4.params"]), notices


def hilly():
    return replace(scenario(depots=((0, 0), (300, 0))).area, terrain=SLOPE)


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


def test_with_no_highest_altitude_ardupilot_still_has_a_fence_to_arm_with():
    ardupilot, px4, notices = written(max_altitude_m=None)
    assert (ardupilot["FENCE_TYPE"], ardupilot["FENCE_ALT_MAX"], px4["GF_MAX_VER_DIST"]) == (0b101, 1000, 0)
    assert notices == []
    (notice,) = written(max_altitude_m=None, sorties=[sortie((0, 0), height_m=1100)])[2]
    assert "1105 m" in notice.message and "FENCE_ALT_MAX takes 10 to 1000 m" in notice.message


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
    ardupilot, px4, _ = written(hilly())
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


def test_a_ceiling_that_only_the_hills_take_out_of_range_is_warned_of():
    assert written(max_altitude_m=950)[2] == []
    ardupilot, _, (notice,) = written(hilly(), max_altitude_m=950)
    assert ardupilot["FENCE_ALT_MAX"] == 1000 and "asks for 1055 m" in notice.message


def test_hills_do_not_lift_the_return_above_a_low_ceiling():
    ardupilot, px4, _ = written(hilly(), min_altitude_m=0, max_altitude_m=20)
    assert ardupilot["RTL_ALT"] / 100 == ardupilot["RTL_ALT_M"] == px4["RTL_RETURN_ALT"] == 20


def known(firmware, **more):
    ardupilot, px4, _ = written(battery_mah=10_000, **more)
    ours = px4 if firmware == "PX4" else ardupilot
    return {
        name: (value, PUBLISHED[firmware][name])
        for name, value in ours.items()
        if name in PUBLISHED[firmware]
    }


def test_every_name_is_published_and_px4s_types_are_its_own():
    files, _ = made(battery_mah=10_000)
    ours = set(as_mission_planner(files["ardupilot.param"]))
    assert ours == {name for version in ("4.5", "4.6", "4.7") for name in PUBLISHED[f"ArduCopter {version}"]}
    types = {row[2]: {"6": "Int32", "9": "Float"}[row[4]] for row in five_columns(files["px4.params"])}
    assert types == {name: each["type"] for name, each in PUBLISHED["PX4"].items()}


@pytest.mark.parametrize("firmware", PUBLISHED)
@pytest.mark.parametrize(
    ("speed", "height_m", "reserve", "by_route"),
    [(0.01, 0.5, 0, False), (4, 60, 0.2, True), (99, 20_000, 0.9, True)],
)
def test_every_value_is_in_its_published_range(firmware, speed, height_m, reserve, by_route):
    keys = dict.fromkeys(("cruise_mps", "climb_mps", "descent_mps"), speed)
    keys |= dict.fromkeys(("min_altitude_m", "max_altitude_m"), height_m)
    for name, (value, facts) in known(firmware, reserve=reserve, by_route=by_route, **keys).items():
        if "bits" in facts:
            assert int(value) & ~sum(1 << each for each in facts["bits"]) == 0, name
        elif "choices" in facts:
            assert f"{value:g}" in facts["choices"], name
        else:
            assert facts.get("min", 0) <= value <= facts.get("max", float("inf")), name


@pytest.mark.parametrize("firmware", PUBLISHED)
def test_read_in_the_published_units_every_version_flies_the_same(firmware):
    found = {}
    for value, facts in known(firmware, reserve=0.2).values():
        if unit := facts.get("unit"):
            si = unit.replace("cm", "m").replace("s^2", "s/s")
            found.setdefault(si, []).append(value / 100 if "cm" in unit else value)
    ardupilot = {
        "m/s": [12, 5, 4, 0, 0.5, 0],
        "m/s/s": [2.5, 1],
        "m": [2, 10, 40, 125],
        "mAh": [10_000, 2000, 500],
    }
    px4 = {
        "m/s": [12, 12, 5, 5, 5, 4, 4, 0.6], "m/s/s": [2.5, 2, 2], "m": [2, 13, 12, 40, 0, 125], "deg": [0],
        "norm": [0.25, 0.2, 0.05], "s": [0],
    }  # fmt: skip
    assert found == (px4 if firmware == "PX4" else ardupilot)


@pytest.mark.parametrize("by_route", [False, True])
@pytest.mark.parametrize("firmware", PUBLISHED)
def test_the_actions_mean_in_the_published_lists_what_the_crew_is_told(firmware, by_route):
    settings = known(firmware, by_route=by_route)
    means = {
        name: facts["choices"][f"{value:g}"]
        for name, (value, facts) in settings.items()
        if "choices" in facts
    }
    if firmware == "PX4":
        assert means["COM_LOW_BAT_ACT"] == "Return at critical level, land at emergency level"
        assert means["NAV_RCL_ACT"] == means["NAV_DLL_ACT"] == "Return mode"
        assert ("using the mission path" if by_route else "via direct path") in means["RTL_TYPE"]
        return
    assert means["BATT_FS_CRT_ACT"] == "Land"
    for name in ("BATT_FS_LOW_ACT", "FS_THR_ENABLE", "FS_GCS_ENABLE", "FENCE_ACTION"):
        action = means[name].removeprefix("Enabled always ").removesuffix(" or Land")
        assert action == ("SmartRTL or RTL" if by_route else "RTL"), name


@pytest.mark.parametrize(("zones", "actions"), [((), (2, 0)), ((Zone("park", disc(400, 200, 9)),), (3, 2))])
def test_a_run_returns_by_its_route_only_where_the_straight_way_is_barred(tmp_path, zones, actions):
    write_flights(tmp_path, Flights((sortie((0, 0), (600, 0), (600, 600)),), 1, 1), with_zones(*zones))
    ardupilot = as_mission_planner((tmp_path / "ardupilot.param").read_text())
    px4 = as_qgroundcontrol((tmp_path / "px4.params").read_text())
    assert (ardupilot["BATT_FS_LOW_ACT"], px4["RTL_TYPE"]) == actions


def test_ardupilot_counts_down_from_what_a_worn_pack_holds():
    run, worn = scenario(), battery_type(battery_mah=10_000, battery_health=0.8, reserve=0.25)
    text = parameter_files(Failsafes.of(worn, run, (), ()), run.area, ())["ardupilot.param"]
    levels = {"BATT_CAPACITY": 8000, "BATT_LOW_MAH": 2000, "BATT_CRT_MAH": 500}
    assert as_mission_planner(text).items() >= levels.items()


def test_battery_levels_that_are_not_the_reserves_are_warned_of():
    (notice,) = made(autopilot="ardupilot", reserve=0.2)[1]
    assert "drone.battery_mah" in notice.message and "BATT_LOW_MAH to 20%" in notice.message
    assert made(autopilot="ardupilot", reserve=0.2, battery_mah=9000)[1] == []
    (notice,) = made(autopilot="px4", reserve=0.01)[1]
    assert "set to 0.05 of a battery" in notice.message


@pytest.mark.parametrize(
    ("autopilot", "names", "number"),
    [("ardupilot", {"ardupilot.param", "ardupilot.params"}, 3), ("px4", {"px4.params"}, 12)],
)
def test_a_named_autopilot_gets_only_its_own_files_and_words(tmp_path, autopilot, names, number):
    assert set(made(autopilot=autopilot)[0]) == names
    flown = sortie((0, 0), (600, 0), autopilot=autopilot, reserve=0.2)
    write_flights(tmp_path, Flights((flown,), 1, 1), with_zones())
    assert json.loads((tmp_path / "missions/S1.plan").read_text())["mission"]["firmwareType"] == number
    told = " ".join(Failsafes(flown.type, True, 1.0).explained())
    assert "at 20% left the drone returns, and at 5% it lands" in told
    assert ("SmartRTL" in told, "PX4" in told) == (autopilot == "ardupilot", autopilot == "px4")


def test_a_dji_type_has_no_parameter_files():
    assert made(autopilot="dji", dji_model="M350", cruise_mps=23) == ({}, [])


def test_slips_in_the_aircrafts_keys_are_mended_refused_or_named():
    keys = battery_type().drone.model_dump()
    assert Drone(**keys | {"dji_model": "350"}).dji_number == 89
    with pytest.raises(ValueError, match="make a battery of 4 V"):
        Drone(**keys | {"battery_wh": 480, "battery_mah": 120_000})
    assert any("dji_model is not used" in each.message for each in made(autopilot="px4", dji_model="M350")[1])


@pytest.mark.parametrize("by_route", [False, True])
def test_a_dji_crew_is_told_what_a_lost_link_does(by_route):
    said = " ".join(Failsafes(battery_type(autopilot="dji", dji_model="M350"), by_route, 1).explained())
    assert "Lost link: the aircraft flies straight" in said and ("holds included" in said) == by_route
