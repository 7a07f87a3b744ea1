"""One QGroundControl `.plan` for each sortie.

The format is that of the QGroundControl developer guide ("Plan File Format"), and the commands are
MAVLink's common set. Altitudes are above the launch point.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import hypot
from typing import Any

import numpy as np

from data.model.area import Area
from data.model.arrays import Array
from data.model.scenario import Scenario
from planning.flights import Sortie
from planning.missions.fences import Fences
from planning.vehicles.energy import EnergyModel

WAYPOINT, LAND, TAKE_OFF, CHANGE_SPEED = 16, 21, 22, 178
_FRAME_MISSION, _FRAME_RELATIVE_ALTITUDE = 2, 3
_RELATIVE_ALTITUDE_MODE = 1
_GENERIC_AUTOPILOT, _QUADROTOR = 0, 2
_FIRMWARES = {"ardupilot": 3, "px4": 12}
_GROUND_SPEED, _SAME_THROTTLE = 1, -1
# Stored positions are rounded, so a drone that stands still may seem to move this far.
_STILL_M = 0.02
# ArduPilot keeps a hold in whole seconds.
_LEAST_HOLD_S = 0.5001
_SAME_S = 0.15

Json = dict[str, Any]


def mission_plans(sorties: Sequence[Sortie], scenario: Scenario) -> Iterator[tuple[str, Json]]:
    """Each sortie's name and the content of its `.plan`. The map must be geographic."""
    fences = Fences(scenario)
    corners = _lat_lon(np.vstack([np.empty((0, 3)), *(each.track for each in sorties)]), scenario.area)
    ends = np.cumsum([len(each.track) for each in sorties], dtype=int)
    for sortie, lat_lon in zip(sorties, np.split(corners, ends)[:-1], strict=True):
        plan = {
            "fileType": "Plan",
            "version": 1,
            "groundStation": "uavplan",
            "mission": _mission(sortie, lat_lon),
            "geoFence": {"version": 2, "circles": [], "polygons": fences.of(sortie)},
            # The guide has moved on to version 3, but QGroundControl and MAVSDK both load version 2.
            "rallyPoints": {"version": 2, "points": []},
        }
        yield sortie.id, plan


def _mission(sortie: Sortie, lat_lon: Array) -> Json:
    heights_m = (sortie.track[:, 2] - sortie.track[0, 2]).round(2)
    places = np.column_stack([lat_lon, heights_m]).tolist()
    cruise_mps = sortie.type.drone.cruise_mps
    items = [
        {"type": "SimpleItem", "doJumpId": number, "autoContinue": True, **item}
        for number, item in enumerate(_items(sortie, places), start=1)
    ]
    return {
        "version": 2,
        "firmwareType": _FIRMWARES.get(sortie.type.drone.autopilot or "", _GENERIC_AUTOPILOT),
        "vehicleType": _QUADROTOR,
        "globalPlanAltitudeMode": _RELATIVE_ALTITUDE_MODE,
        "cruiseSpeed": cruise_mps,
        "hoverSpeed": cruise_mps,
        "plannedHomePosition": [*places[0][:2], round(sortie.track[0, 2], 2)],
        "items": items,
    }


def _items(sortie: Sortie, places: list[list[float]]) -> Iterator[Json]:
    """A track rises straight from its depot, and comes straight down to one."""
    energy = EnergyModel(sortie.type)
    steps, seconds = np.diff(sortie.track, axis=0).tolist(), np.diff(sortie.elapsed_s).tolist()
    levels_m = [hypot(east_m, north_m) for east_m, north_m, _ in steps]
    climbs_s = energy.move_s(0, [rise_m for _, _, rise_m in steps]).tolist()
    landing = len(steps) - 1
    while levels_m[landing - 1] <= _STILL_M and steps[landing - 1][2] < -_STILL_M:
        landing -= 1
    moves = [at for at in range(1, landing) if max(map(abs, steps[at])) > _STILL_M]
    ramps_s = [0, *(energy.ramp_s(steps[at], seconds[at]) for at in moves), 0]
    # A wait in the track includes the time that stopping and starting lose, and a hold does not.
    holds_s = [
        sum(seconds[before + 1 : after]) - sum(ramps)
        for (before, after), ramps in zip(pairwise([0, *moves, landing]), pairwise(ramps_s), strict=True)
    ]
    holds_s = [round(each) if each >= _LEAST_HOLD_S else 0 for each in holds_s]
    yield _go(TAKE_OFF, places[1])
    speed_mps = energy.drone.cruise_mps
    yield _speed(speed_mps)
    if holds_s[0]:
        yield _go(WAYPOINT, places[1], holds_s[0])
    for at, hold_s in zip(moves, holds_s[1:], strict=True):
        # Into the wind a leg is slower, and the separation rests on its timing.
        if abs(max(levels_m[at] / speed_mps, climbs_s[at]) - seconds[at]) > _SAME_S:
            speed_mps = min(max(round(levels_m[at] / seconds[at], 2), 0.01), energy.drone.cruise_mps)
            yield _speed(speed_mps)
        yield _go(WAYPOINT, places[at + 1], hold_s)
    yield _go(LAND, places[-1])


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


def _lat_lon(points: Array, area: Area) -> Array:
    return area.projection.from_metres(points[:, :2])[:, ::-1].round(7)
