"""One QGroundControl `.plan` for each sortie.

The format is that of the QGroundControl developer guide ("Plan File Format"), and the commands are
MAVLink's common set. Altitudes are above the launch point, which is the model's flat ground.
"""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data.area import Area
from data.arrays import Array
from data.scenario import Scenario
from planning.flights import Sortie

WAYPOINT, LOITER_TIME, LAND, TAKE_OFF, CHANGE_SPEED = 16, 19, 21, 22, 178
_FRAME_MISSION, _FRAME_RELATIVE_ALTITUDE = 2, 3
_RELATIVE_ALTITUDE_MODE = 1
_GENERIC_AUTOPILOT, _QUADROTOR = 0, 2
_GROUND_SPEED, _SAME_THROTTLE = 1, -1
# Stored positions are rounded, so a drone that stands still may seem to move this far.
_STILL_M = 0.02

Json = dict[str, Any]


def write_missions(folder: Path, sorties: Sequence[Sortie], scenario: Scenario) -> None:
    """Write `SORTIE.plan` for each. The map must be geographic."""
    folder.mkdir(exist_ok=True)
    fences = _fences(scenario.area)
    for sortie in sorties:
        plan = {
            "fileType": "Plan",
            "version": 1,
            "groundStation": "uavplan",
            "mission": _mission(sortie, scenario),
            "geoFence": {"version": 2, "circles": [], "polygons": fences},
            # The guide has moved on to version 3, but QGroundControl and MAVSDK both load version 2.
            "rallyPoints": {"version": 2, "points": []},
        }
        (folder / f"{sortie.id}.plan").write_text(json.dumps(plan, allow_nan=False) + "\n", "utf-8")


def _mission(sortie: Sortie, scenario: Scenario) -> Json:
    places = np.column_stack([_lat_lon(sortie.track, scenario.area), sortie.track[:, 2].round(2)]).tolist()
    cruise_mps = scenario.settings.drone.cruise_mps
    items = [
        {"type": "SimpleItem", "doJumpId": number, "autoContinue": True, **item}
        for number, item in enumerate(_items(sortie, places, cruise_mps), start=1)
    ]
    return {
        "version": 2,
        "firmwareType": _GENERIC_AUTOPILOT,
        "vehicleType": _QUADROTOR,
        "globalPlanAltitudeMode": _RELATIVE_ALTITUDE_MODE,
        "cruiseSpeed": cruise_mps,
        "hoverSpeed": cruise_mps,
        "plannedHomePosition": places[0],
        "items": items,
    }


def _items(sortie: Sortie, places: list[list[float]], cruise_mps: float) -> Iterator[Json]:
    """A track rises straight from its depot, and comes straight down to one."""
    steps, seconds = np.diff(sortie.track, axis=0).tolist(), np.diff(sortie.elapsed_s).tolist()
    yield _go(TAKE_OFF, places[1])
    speed_mps = None
    for (east_m, north_m, rise_m), duration_s, place in list(zip(steps, seconds, places[1:], strict=True))[
        1:-1
    ]:
        level_m = (east_m**2 + north_m**2) ** 0.5
        # Each leg is flown at the track's own speed, because the separation rests on its timing.
        wanted_mps = min(round(level_m / duration_s, 2), cruise_mps) if level_m > _STILL_M else speed_mps
        wanted_mps = cruise_mps if wanted_mps is None else max(wanted_mps, 0.01)
        if wanted_mps != speed_mps:
            speed_mps = wanted_mps
            params = [_GROUND_SPEED, speed_mps, _SAME_THROTTLE, 0, 0, 0, 0]
            yield {"command": CHANGE_SPEED, "frame": _FRAME_MISSION, "params": params}
        still = max(level_m, abs(rise_m)) <= _STILL_M
        yield _go(LOITER_TIME, place, round(duration_s, 3)) if still else _go(WAYPOINT, place)
    yield _go(LAND, places[-1])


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


def _fences(area: Area) -> list[Json]:
    """Every zone as exclusion polygons: clockwise, and with the first corner not repeated."""
    pieces = shapely.orient_polygons(list(_without_holes(area.no_fly)), exterior_cw=True)
    rings = [_lat_lon(shapely.get_coordinates(piece)[:-1], area) for piece in pieces]
    return [{"version": 1, "inclusion": False, "polygon": ring.tolist()} for ring in rings]


def _without_holes(shape: BaseGeometry) -> Iterator[BaseGeometry]:
    """A fence has no holes, and drones may fly in one, so a zone is cut in two through each."""
    for part in shapely.get_parts(shape):
        if part.area and not part.interiors:
            yield part
        elif part.area:
            west, south, east, north = part.bounds
            cut = shapely.Polygon(part.interiors[0]).point_on_surface().x
            for left, right in ((west - 1, cut), (cut, east + 1)):
                yield from _without_holes(part & shapely.box(left, south - 1, right, north + 1))


def _lat_lon(points: Array, area: Area) -> Array:
    return area.projection.from_metres(points[:, :2])[:, ::-1].round(7)
