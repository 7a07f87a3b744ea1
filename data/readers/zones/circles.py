"""Checks circles' radii, and draws polygons that contain the circles."""

import math

import numpy as np
import shapely

from data.model.area import Projection
from data.model.arrays import Array
from data.model.errors import InputError
from data.readers.limits import MOST_MAP_WIDTH_M
from data.readers.zones.heights import number

_FEWEST_CORNERS = 32
_EXCESS_M = 1.0
"""How far a corner may stand out from the circle."""
_LONGEST_SIDE_M = 1500.0
_SPARE_M = 0.01
"""Covers the rounding of a stored copy, and the bending of a side by the projection."""


def checked_radius_m(value: object, unit_in_m: float = 1.0) -> float:
    radius_m = number(value) * unit_in_m
    if not 0 < radius_m <= MOST_MAP_WIDTH_M:
        cause = "a circle has no radius" if value is None else f'"{value}" is not the radius of a circle'
        raise InputError(
            f"{cause}. Give a number of metres above 0 and up to {MOST_MAP_WIDTH_M / 1000:,.0f} km."
        )
    return radius_m


def circle(centre: Array, radius_m: float, projection: Projection) -> shapely.Polygon:
    """In metres, with sides that lie just outside the circle on the ellipsoid round `centre`."""
    count = max(
        _FEWEST_CORNERS,
        math.ceil(math.pi / math.acos(radius_m / (radius_m + _EXCESS_M))),
        math.ceil(math.tau * radius_m / _LONGEST_SIDE_M),
    )
    reach_m = np.full(count, radius_m / math.cos(math.pi / count) + _SPARE_M)
    bearings = -np.arange(count) * math.tau / count
    if not projection.geographic:
        return shapely.Polygon(centre + (reach_m * np.array([np.sin(bearings), np.cos(bearings)])).T)
    import pyproj

    lons, lats = np.tile(centre, (count, 1)).T
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(lons, lats, np.degrees(bearings), reach_m)
    return shapely.Polygon(projection.to_metres(np.column_stack([lon, lat])))
