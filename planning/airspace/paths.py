"""The corners of a flight: up or down, a slope over a route, and up or down again."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from math import atan2, cos, dist, sin

import numpy as np

from data.model.arrays import Array
from planning.airspace.airspace import Airspace
from planning.airspace.layer import Layer
from planning.airspace.profile import over_ground

# Drones rise and come down vertically to this height, where neither the floor nor a station is in the way.
_TAKE_OFF_M = 30.0
_LEAST_TAKE_OFF_M = 1.0


@dataclass(frozen=True)
class Detour:
    """How far to pass over a depot or under a station at each end, and where and how far to swerve."""

    first_m: float = 0
    last_m: float = 0
    along: float = 0
    aside_m: float = 0


def corners_between(
    airspace: Airspace, origin: Array, target: Array, detour: Detour, takes_off: bool, lands: bool
) -> list[Array]:
    """Ways that keep out of the zones. Where some have floors or ceilings, each of those levels is tried.

    The ends and the corners are in elevation.
    """
    places = np.array([origin, target])
    origin, target = airspace.area.with_altitude(places).round(6) if airspace.area.terrain else places
    ends = (origin, detour.first_m, takes_off), (target, detour.last_m, lands)
    lowest_m = max(
        min(_TAKE_OFF_M, *(end[2] for end, _, grounded in ends if not grounded)),
        airspace.lowest_m,
        _LEAST_TAKE_OFF_M,
    )

    def within(height_m: float) -> float:
        return min(max(height_m, lowest_m), airspace.ceiling_m)

    # Higher over a depot and lower under a station, for neither costs energy.
    sloped = [within(lowest_m + shift_m if grounded else end[2] - shift_m) for end, shift_m, grounded in ends]
    ways = [_way(airspace, origin, target, sloped, detour)]
    if ways[0] is None or len(ways[0]) > 4 + bool(detour.aside_m):
        shift_m = (detour.first_m + detour.last_m) / 2
        levels_m = {within(level_m + sign * shift_m) for level_m in airspace.levels_m for sign in (-1, 1)}
        ways += [_way(airspace, origin, target, [each, each], detour) for each in sorted(levels_m)]
    found = [each for each in ways if each is not None]
    if not airspace.uneven:
        return found
    cruises = [
        over_ground(airspace, each[1:-1], airspace.band_m(*sorted(each[[1, -2], 2]))) for each in found
    ]
    return [np.vstack([places[0], each, places[1]]) for each in cruises if each is not None]


def _way(
    airspace: Airspace, origin: Array, target: Array, heights_m: list[float], detour: Detour
) -> Array | None:
    for end, height_m in zip((origin, target), heights_m, strict=True) if airspace.zones else ():
        if not airspace.layer(*sorted([end[2], height_m])).is_outside(end):
            return None
    corners = _route(airspace.layer(*sorted(heights_m)), origin[:2], target[:2], detour)
    if corners is None:
        return None
    points, (first_m, last_m) = corners.tolist(), heights_m
    covered_m = [0, *accumulate(dist(*pair) + 1e-9 for pair in pairwise(points))]
    slope = [
        [x, y, first_m + (last_m - first_m) * each / covered_m[-1]]
        for (x, y), each in zip(points, covered_m, strict=True)
    ]
    return np.array([origin.tolist(), *slope, target.tolist()], dtype=float)


def _route(layer: Layer, origin: Array, target: Array, detour: Detour) -> Array | None:
    if not detour.aside_m:
        return layer.route(origin, target)
    (x, y), (east_m, north_m) = origin.tolist(), (target - origin).tolist()
    heading, along, aside_m = atan2(north_m, east_m), detour.along, detour.aside_m
    via = np.array(
        [x + along * east_m - aside_m * sin(heading), y + along * north_m + aside_m * cos(heading)]
    )
    if not layer.is_clear(via):
        return None
    there, onward = layer.route(origin, via), layer.route(via, target)
    return None if there is None or onward is None else np.concatenate([there, onward[1:]])
