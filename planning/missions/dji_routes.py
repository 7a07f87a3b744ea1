"""The two documents of a DJI route, as values.

Elements, units and ranges are those of WPML 1.0.2, in DJI's Cloud API reference. A route has no item
for the take-off or the landing: the aircraft rises to the first waypoint, and lands under the last.
"""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from math import hypot
from typing import Any

from data.model.area import Area
from planning.flights import Sortie
from planning.flights.failsafe import return_height_m
from planning.missions.waypoints import Course, Waypoint, courses

Elements = dict[str, Any]
"""By name, a value, more elements, or a list of those where the element repeats."""

_STOP, _TURN = "toPointAndStopWithDiscontinuityCurvature", "coordinateTurn"
_THIRD_PARTY_PAYLOAD = 65534
_MOST_TRANSIT_MPS = 15.0
_LEAST_TAKE_OFF_M, _MOST_TAKE_OFF_M = 2.0, 1500.0
# Older interfaces refuse neighbours within 0.5 m.
_LEAST_LEG_M = 0.6
_TURN_M = 2.0
_HEADING = {
    "waypointHeadingMode": "followWayline",
    "waypointHeadingAngle": 0,
    "waypointPoiPoint": "0.000000,0.000000,0.000000",
    "waypointHeadingAngleEnable": 0,
    "waypointHeadingPathMode": "followBadArc",
    "waypointHeadingPoiIndex": 0,
}


def dji_routes(
    sorties: Sequence[Sortie], area: Area, blocked: Container[str]
) -> Iterator[tuple[str, dict[str, Elements]]]:
    """For each sortie of a DJI type, its name and its documents by their place in the archive.

    `blocked` names the sorties whose straight way home crosses something.
    """
    for course in courses([each for each in sorties if each.type.drone.autopilot == "dji"], area):
        config = _config(course, course.sortie.id in blocked)
        waypoints = _spaced(course.waypoints)
        documents = {
            "wpmz/template.kml": {
                "author": "uavplan",
                # The launch time, so that the same plan gives the same route.
                **dict.fromkeys(("createTime", "updateTime"), round(1000 * course.sortie.launch.timestamp())),
                "missionConfig": config,
                "Folder": _template(course.sortie, waypoints),
            },
            "wpmz/waylines.wpml": {"missionConfig": config, "Folder": _wayline(course.sortie, waypoints)},
        }
        yield course.sortie.id, documents


def _config(course: Course, blocked: bool) -> Elements:
    drone = course.sortie.type.drone
    return {
        "flyToWaylineMode": "safely",
        "finishAction": "autoLand",
        "exitOnRCLost": "goContinue" if blocked else "executeLostAction",
        "executeRCLostAction": "goBack",
        "takeOffSecurityHeight": min(max(course.waypoints[0].place[2], _LEAST_TAKE_OFF_M), _MOST_TAKE_OFF_M),
        "globalTransitionalSpeed": min(drone.cruise_mps, _MOST_TRANSIT_MPS),
        "globalRTHHeight": return_height_m(drone),
        "droneInfo": {"droneEnumValue": drone.dji_number, "droneSubEnumValue": 0},
        "payloadInfo": {
            "payloadEnumValue": _THIRD_PARTY_PAYLOAD,
            "payloadSubEnumValue": 0,
            "payloadPositionIndex": 0,
        },
    }


def _spaced(waypoints: list[Waypoint]) -> list[Waypoint]:
    """A step too short for a leg is spent holding. A route needs two waypoints, so a lone one gets a twin."""
    kept = waypoints[:1]
    for each in waypoints[1:]:
        if _length_m(each) >= _LEAST_LEG_M:
            kept.append(each)
        else:
            kept[-1] = replace(kept[-1], hold_s=kept[-1].hold_s + each.hold_s + round(each.seconds))
    if len(kept) == 1:
        lat, lon, height_m = kept[0].place
        kept.append(Waypoint([lat, lon, round(height_m - 1, 2)], 0, -1, 1, 0))
    return kept


def _template(sortie: Sortie, waypoints: list[Waypoint]) -> Elements:
    """What DJI Pilot 2 shows and edits."""
    own = dict.fromkeys(
        ("useGlobalHeight", "useGlobalSpeed", "useGlobalHeadingParam", "useGlobalTurnParam"), 0
    )
    return {
        "templateType": "waypoint",
        "templateId": 0,
        "waylineCoordinateSysParam": {
            "coordinateMode": "WGS84",
            "heightMode": "relativeToStartPoint",
            "positioningType": "GPS",
        },
        "autoFlightSpeed": sortie.type.drone.cruise_mps,
        "globalHeight": waypoints[0].place[2],
        "caliFlightEnable": 0,
        "gimbalPitchMode": "manual",
        "globalWaypointHeadingParam": _HEADING,
        "globalWaypointTurnMode": _STOP,
        "globalUseStraightLine": 1,
        "Placemark": [
            _placemark(waypoints, at, {"ellipsoidHeight": each.place[2], "height": each.place[2], **own})
            for at, each in enumerate(waypoints)
        ],
        "payloadParam": {"payloadPositionIndex": 0},
    }


def _wayline(sortie: Sortie, waypoints: list[Waypoint]) -> Elements:
    """What the aircraft flies."""
    return {
        "templateId": 0,
        "executeHeightMode": "relativeToStartPoint",
        "waylineId": 0,
        "distance": round(sum(map(_length_m, waypoints[1:])), 2),
        "duration": round(float(sortie.elapsed_s[-1]), 2),
        "autoFlightSpeed": sortie.type.drone.cruise_mps,
        "Placemark": [
            _placemark(waypoints, at, {"executeHeight": each.place[2]}) for at, each in enumerate(waypoints)
        ],
    }


def _placemark(waypoints: list[Waypoint], at: int, heights: Elements) -> Elements:
    """Its speed is that of the leg that leaves it, along the slope: a route has no rate of climb."""
    here, onward = waypoints[at], waypoints[min(at + 1, len(waypoints) - 1)]
    stops = here.hold_s or at in (0, len(waypoints) - 1)
    turn_m = 0 if stops else round(min(_TURN_M, _length_m(here) / 3, _length_m(onward) / 3), 2)
    return {
        "Point": {"coordinates": f"{here.place[1]:.7f},{here.place[0]:.7f}"},
        "index": at,
        **heights,
        "waypointSpeed": max(round(_length_m(onward) / onward.seconds, 2), 0.01),
        "waypointHeadingParam": _HEADING,
        "waypointTurnParam": {
            "waypointTurnMode": _STOP if stops else _TURN,
            "waypointTurnDampingDist": turn_m,
        },
        "useStraightLine": 1,
        "actionGroup": [_hover(at, sum(bool(each.hold_s) for each in waypoints[:at]), here.hold_s)]
        if here.hold_s
        else [],
    }


def _hover(at: int, group: int, hold_s: int) -> Elements:
    return {
        "actionGroupId": group,
        "actionGroupStartIndex": at,
        "actionGroupEndIndex": at,
        "actionGroupMode": "sequence",
        "actionTrigger": {"actionTriggerType": "reachPoint"},
        "action": {
            "actionId": 0,
            "actionActuatorFunc": "hover",
            "actionActuatorFuncParam": {"hoverTime": hold_s},
        },
    }


def _length_m(waypoint: Waypoint) -> float:
    return hypot(waypoint.level_m, waypoint.rise_m)
