"""Where a region's stations may stand."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data.area import Area
from data.arrays import Array

# Leaves a drone space to make way for its relief.
STATION_CLEARANCE_M = 15.0
# A gap narrower than twice this is no way through.
_PASSAGE_M = 6.0
_WORLD_M = 1e5


@dataclass(frozen=True)
class Sky:
    """What drones can get to from a depot, and the part of that which is well clear of the zones."""

    reachable: BaseGeometry
    clear: BaseGeometry


def open_sky(area: Area) -> Sky | None:
    """None where there are no zones."""
    if area.no_fly.is_empty:
        return None
    depots = shapely.multipoints(area.depot_points[:, :2])
    everything = shapely.geometrycollections([area.no_fly, depots, *(each.shape for each in area.regions)])
    world = everything.envelope.buffer(_WORLD_M, join_style="mitre")
    passage_m = min(_PASSAGE_M, area.no_fly.distance(depots) / 3)
    parts = shapely.get_parts(world - area.no_fly.buffer(passage_m))
    reachable = shapely.union_all(parts[shapely.dwithin(parts, depots, 1e-3)])
    return Sky(reachable, reachable - area.no_fly.buffer(STATION_CLEARANCE_M))


def allowed_areas(
    shape: BaseGeometry, area: Area, sky: Sky | None, inset_m: float, reach: BaseGeometry | None
) -> tuple[BaseGeometry, ...]:
    """Ever wider shapes for a region's stations. A layout takes the first in which it is evenly spread.

    The first lies inside the region, clear of its neighbours' stations. The last lets one station
    serve a ring from its middle, or a region under a zone from the zone's edge.
    """
    inside, widest = shape.buffer(-inset_m, join_style="mitre"), shape.convex_hull
    if sky and not sky.clear.contains(widest):
        inside &= sky.clear
        if area.no_fly.intersects(widest):
            widest = sky.clear
        else:
            widest &= sky.clear if sky.clear.intersects(widest) else sky.reachable
    options = [inside, widest]
    if reach is not None and not reach.contains(shape.convex_hull):
        options = [each & reach for each in options] + options
    return tuple(each for each in options if each.area > 0)


def confine(points: Array, allowed_area: BaseGeometry) -> Array:
    """The points, with each that is outside the allowed area moved to its nearest edge."""
    flat = points.reshape(-1, 2).copy()
    outside = ~shapely.intersects_xy(allowed_area, flat[:, 0], flat[:, 1])
    if outside.any():
        lines = shapely.shortest_line(shapely.points(flat[outside]), allowed_area)
        flat[outside] = shapely.get_coordinates(lines)[1::2]
    return flat.reshape(points.shape)


def apart(points: Array, allowed_area: BaseGeometry, gap_m: float) -> Array:
    """The points, with each that shares a corner of the allowed area with an earlier one slid along the edge."""
    points = points.copy()
    for index in range(1, len(points)):
        origin = points[index].copy()
        for attempt in range(1, 200):
            if np.hypot(*(points[:index] - points[index]).T).min() >= gap_m:
                break
            spiral = gap_m * (1 + attempt / 2) * np.array([np.cos(2.4 * attempt), np.sin(2.4 * attempt)])
            points[index] = confine(origin + spiral, allowed_area)
    return points
