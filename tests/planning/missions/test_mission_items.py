"""Missions of hand-made sorties, item by item. The numbers are MAVLink's and QGroundControl's."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from data.model.area import Zone
from planning.missions.mission_items import mission_plans
from tests.flows.store.made_up import CENTRE, sortie, with_zones

WAYPOINT, LAND, TAKE_OFF, SPEED = 16, 21, 22, 178
# Seconds since the last corner, and the corner. The depot is at 500 m, and it lands 20 m higher.
UP = [(0, 0, 0, 500), (18, 0, 0, 580)]
DOWN = [(12.5, 600, 0, 530), (25.5, 600, 0, 520)]


def plan(*rows, zones=(), **drone):
    table = np.array(rows, dtype=float)
    flown = replace(sortie((0, 0), **drone), elapsed_s=table[:, 0].cumsum(), track=table[:, 1:])
    ((name, found),) = mission_plans([flown], with_zones(*zones))
    assert name == flown.id
    return found


def items(*rows, **drone):
    return plan(*rows, **drone)["mission"]["items"]


def orders(*rows, **drone):
    """Between take-off and landing: each speed, and each waypoint's hold."""
    return [
        ("speed", each["params"][1]) if each["command"] == SPEED else ("hold", each["params"][0])
        for each in items(*rows, **drone)[1:-1]
    ]


def test_heights_are_above_the_launch_point_and_say_so():
    mission = plan(*UP, (25, 300, 0, 612.34), (25, 600, 0, 580), *DOWN)["mission"]
    going = [each for each in mission["items"] if each["command"] != SPEED]
    assert [each["command"] for each in going] == [TAKE_OFF, WAYPOINT, WAYPOINT, LAND]
    assert [each["params"][6] for each in going] == [80, 112.34, 80, 20]
    assert [each["Altitude"] for each in going] == [80, 112.34, 80, 20]
    # MAV_FRAME_GLOBAL_RELATIVE_ALT is 3, and QGroundControl's relative mode is 1.
    assert {(each["frame"], each["AltitudeMode"]) for each in going} == {(3, 1)}
    assert mission["globalPlanAltitudeMode"] == 1
    assert mission["plannedHomePosition"] == [CENTRE[1], CENTRE[0], 500]


def test_positions_are_latitude_then_longitude_to_a_centimetre():
    rows = [*UP, (25, 123.45, 234.56, 580), (50, 600, 0, 580), *DOWN]
    lat_lon = np.array([each["params"][4:6] for each in items(*rows) if each["command"] != SPEED])
    points = with_zones().area.projection.to_metres(lat_lon[:, ::-1])
    assert points == pytest.approx(np.array([(0, 0), (123.45, 234.56), (600, 0), (600, 0)]), abs=0.01)


def test_a_plan_has_the_documented_fields_and_its_fence():
    found = plan(
        *UP, (40, 600, 0, 580), *DOWN, zones=[Zone("mill", shapely.box(9, 50, 99, 99))], cruise_mps=15
    )
    mission, fence = found["mission"], found["geoFence"]
    assert [each["version"] for each in (found, mission, fence, found["rallyPoints"])] == [1, 2, 2, 2]
    assert [mission[key] for key in ("firmwareType", "vehicleType", "cruiseSpeed", "hoverSpeed")] == [
        0,
        2,
        15,
        15,
    ]
    assert len(fence["polygons"]) == 1
    take_off, speed, *_ = mission["items"]
    assert take_off["params"][:4] == [0, 0, 0, None]
    # A speed over the ground, with the throttle left alone, in MAV_FRAME_MISSION.
    assert (speed["frame"], speed["params"]) == (2, [1, 15, -1, 0, 0, 0, 0])
    assert [(each["doJumpId"], each["autoContinue"]) for each in mission["items"]] == [
        (number, True) for number in (1, 2, 3, 4)
    ]


@pytest.mark.parametrize(("wait_s", "hold_s"), [(107.8, 100), (8.4, 1), (8.2, 0), (1, 0)])
def test_a_hold_is_the_wait_less_the_stop_and_the_start(wait_s, hold_s):
    # Each loses (12 m/s / 2.5 m/s² + 3 s) / 2 = 3.9 s. Rounding has moved the waiting drone by 1 cm.
    rows = [*UP, (25, 300, 0, 580), (wait_s, 300.01, 0, 580), (25, 600, 0, 580), *DOWN]
    assert orders(*rows) == [("speed", 12), ("hold", hold_s), ("hold", 0)]


def test_a_drone_waits_over_its_pads():
    rows = [*UP, (13.9, 0, 0, 580), (50, 600, 0, 580), (23.9, 600, 0, 580), *DOWN]
    assert orders(*rows) == [("speed", 12), ("hold", 10), ("hold", 20)]
    assert items(*rows)[2]["params"][4:] == items(*rows)[0]["params"][4:]


def test_a_leg_into_the_wind_is_flown_as_slowly_as_it_was_planned():
    rows = [*UP, (30, 0, 200, 580), (30, 0, 400, 580), (25, 0, 100, 580), (5, 0, 0, 580), (25, 0, 0, 500)]
    speeds = [("speed", 12), ("speed", 6.67), ("hold", 0), ("hold", 0), ("speed", 12), ("hold", 0)]
    assert orders(*rows) == [*speeds, ("speed", 12), ("hold", 0)]  # never above the cruise speed


def test_a_leg_that_its_climb_or_descent_slows_needs_no_other_speed():
    rows = [*UP, (8, 10, 0, 620), (10, 20, 0, 580), (2, 20, 0, 590), (25, 20, 0, 500)]
    assert orders(*rows) == [("speed", 12), ("hold", 0), ("hold", 0), ("hold", 0)]


def test_a_descent_on_the_way_to_the_pad_is_no_part_of_the_landing():
    assert [each["params"][6] for each in items(*UP, (50, 600, 0, 560), *DOWN)[2:]] == [60, 20]


def test_a_short_step_is_flown_and_a_slightly_slower_leg_gets_its_speed():
    rows = [*UP, (0.1, 0.5, 0, 580), (50.5, 600, 0, 580), *DOWN]
    assert orders(*rows) == [("speed", 12), ("hold", 0), ("speed", 11.87), ("hold", 0)]


def test_a_very_slow_leg_keeps_its_timing():
    assert ("speed", 0.5) in orders(*UP, (20, 10, 0, 580), (50, 600, 0, 580), *DOWN)
