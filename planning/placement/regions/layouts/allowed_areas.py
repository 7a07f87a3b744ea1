"""Where a region's stations may stand."""

import numpy as np
from shapely.geometry.base import BaseGeometry

from data.model.arrays import Array
from planning.airspace.airspace import Airspace
from planning.sampling import confine


def allowed_areas(
    shape: BaseGeometry, airspace: Airspace, altitude_m: float, inset_m: float, reach: BaseGeometry | None
) -> tuple[BaseGeometry, ...]:
    """Ever wider shapes for a region's stations. A layout takes the first in which it is evenly spread.

    The first lies inside the region, clear of its neighbours' stations. The last lets one station
    serve a ring from its middle, or a region under a zone from the zone's edge.
    """
    inside, widest = shape.buffer(-inset_m, join_style="mitre"), shape.convex_hull
    zones = airspace.layer(altitude_m).obstacles
    clear = None if zones.is_empty else airspace.for_stations(altitude_m)
    if clear is not None and not clear.contains(widest):
        inside &= clear
        if zones.intersects(widest):
            widest = clear
        else:
            widest &= clear if clear.intersects(widest) else airspace.solid.reachable
    options = [inside, widest]
    if reach is not None and not reach.contains(shape.convex_hull):
        options = [each & reach for each in options] + options
    return tuple(each for each in options if each.area > 0)


def apart(points: Array, allowed_area: BaseGeometry, gap_m: float) -> Array:
    """The points, with each that shares a corner with an earlier one slid along the allowed area's edge."""
    points = points.copy()
    for index in range(1, len(points)):
        origin = points[index].copy()
        for attempt in range(1, 200):
            if np.hypot(*(points[:index] - points[index]).T).min() >= gap_m:
                break
            spiral = gap_m * (1 + attempt / 2) * np.array([np.cos(2.4 * attempt), np.sin(2.4 * attempt)])
            points[index] = confine(origin + spiral, allowed_area)
    return points
