"""One QGroundControl `.plan` for each sortie.

The format is that of the QGroundControl developer guide ("Plan File Format"), and the commands are
MAVLink's common set. Altitudes are above the launch point.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from data.model.scenario import Scenario
from planning.flights import Sortie
from planning.missions.fences import Fences
from planning.missions.waypoints import Course, courses
from planning.vehicles.energy import EnergyModel

WAYPOINT, LAND, TAKE_OFF, CHANGE_SPEED = 16, 21, 22, 178
_FRAME_MISSION, _FRAME_RELATIVE_ALTITUDE = 2, 3
_RELATIVE_ALTITUDE_MODE = 1
_GENERIC_AUTOPILOT, _QUADROTOR = 0, 2
_FIRMWARES = {"ardupilot": 3, "px4": 12}
_GROUND_SPEED, _SAME_THROTTLE = 1, -1
_SAME_S = 0.15

Json = dict[str, Any]


def mission_plans(sorties: Sequence[Sortie], scenario: Scenario) -> Iterator[tuple[str, Json]]:
    """Each sortie's name and the content of its `.plan`. The map must be geographic."""
    fences = Fences(scenario)
    for course in courses(sorties, scenario.area):
        sortie = course.sortie
        plan = {
            "fileType": "Plan",
            "version": 1,
            "groundStation": "uavplan",
            "mission": _mission(course),
            "geoFence": {"version": 2, "circles": [], "polygons": fences.of(sortie)},
            # The guide has moved on to version 3, but QGroundControl and MAVSDK both load version 2.
            "rallyPoints": {"version": 2, "points": []},
        }
        yield sortie.id, plan


def _mission(course: Course) -> Json:
    sortie = course.sortie
    cruise_mps = sortie.type.drone.cruise_mps
    items = [
        {"type": "SimpleItem", "doJumpId": number, "autoContinue": True, **item}
        for number, item in enumerate(_items(course), start=1)
    ]
    return {
        "version": 2,
        "firmwareType": _FIRMWARES.get(sortie.type.drone.autopilot or "", _GENERIC_AUTOPILOT),
        "vehicleType": _QUADROTOR,
        "globalPlanAltitudeMode": _RELATIVE_ALTITUDE_MODE,
        "cruiseSpeed": cruise_mps,
        "hoverSpeed": cruise_mps,
        "plannedHomePosition": [*course.home[:2], round(sortie.track[0, 2], 2)],
        "items": items,
    }


def _items(course: Course) -> Iterator[Json]:
    energy, (top, *onward) = EnergyModel(course.sortie.type), course.waypoints
    yield _go(TAKE_OFF, top.place)
    speed_mps = energy.drone.cruise_mps
    yield _speed(speed_mps)
    if top.hold_s:
        yield _go(WAYPOINT, top.place, top.hold_s)
    climbs_s = energy.move_s(0, [each.rise_m for each in onward]).tolist()
    for each, climb_s in zip(onward, climbs_s, strict=True):
        # A leg into the wind is slower, and so is the glide down to a high pad.
        if abs(max(each.level_m / speed_mps, climb_s) - each.seconds) > _SAME_S:
            speed_mps = min(max(round(each.level_m / each.seconds, 2), 0.01), energy.drone.cruise_mps)
            yield _speed(speed_mps)
        yield _go(WAYPOINT, each.place, each.hold_s)
    yield _go(LAND, course.pad)


def _speed(speed_mps: float) -> Json:
    params = [_GROUND_SPEED, speed_mps, _SAME_THROTTLE, 0, 0, 0, 0]
    return {"command": CHANGE_SPEED, "frame": _FRAME_MISSION, "params": params}


def _go(command: int, place: list[float], seconds: float = 0) -> Json:
    # The fourth parameter is the yaw, which null leaves to the autopilot.
    return {
        "command": command,
        "frame": _FRAME_RELATIVE_ALTITUDE,
        "params": [seconds, 0, 0, None, *place],
        "Altitude": place[2],
        "AltitudeMode": _RELATIVE_ALTITUDE_MODE,
        "AMSLAltAboveTerrain": None,
    }
