"""Tells from bounds alone which zones could reach the flying area, so that the rest cost next to nothing."""

import numpy as np
import shapely

from data.model.area import Area
from data.model.arrays import Array, Mask
from data.model.errors import InputError
from data.readers.maps.coordinates import METRES_PER_DEGREE
from data.readers.maps.layer import FeatureLayer
from data.readers.zones.raw import RawZone

_BULGE = 0.05
"""How far a box may bulge beyond its outline's points in other coordinates, as a share of its size."""


def bounds_layer(zones: list[RawZone]) -> FeatureLayer:
    """Nine points on each zone's bounding box. The zones share a file and a coordinate system."""
    boxes = np.array([_bounds(each) for each in zones])
    shares = np.array([(x, y) for x in (0, 0.5, 1) for y in (0, 0.5, 1)])
    points = boxes[:, None, :2] + shares * (boxes[:, None, 2:] - boxes[:, None, :2])
    points = np.clip(points, boxes[:, None, :2], boxes[:, None, 2:])
    return FeatureLayer(
        zones[0].place, shapely.multipoints(points), {}, [each.label for each in zones], zones[0].crs
    )


def could_reach(zones: list[RawZone], boxes: FeatureLayer, area: Area, within_m: float) -> Mask:
    """`boxes` is their `bounds_layer`, in the scenario's coordinates."""
    reach_m = within_m + np.array([max(each.radius_m for each in zone.figures) for zone in zones])
    bounds = shapely.bounds(boxes.shapes)
    half = (bounds[:, 2:] - bounds[:, :2]) / 2
    west, south, east, north = flying_bounds(area)
    apart = abs(bounds[:, :2] + half - ((west + east) / 2, (south + north) / 2))
    reach = np.column_stack([reach_m, reach_m])
    if area.projection.geographic:
        apart[:, 0] = abs((apart[:, 0] + 180) % 360 - 180)
        reach = reach / METRES_PER_DEGREE
        reach[:, 0] /= np.cos(np.radians(np.minimum(max(abs(south), abs(north)) + reach[:, 1], 90)))
        # A zone that is drawn across the 180th meridian lies outside its own bounds.
        half[half[:, 0] > 90, 0] = 180
    slack = (half + reach) * (1 + _BULGE) + ((east - west) / 2, (north - south) / 2)
    return np.asarray((apart <= slack).all(axis=1))


def flying_bounds(area: Area) -> Array:
    """In users' coordinates. Longitudes run on past 180 rather than jump."""
    outline = area.flying_area.exterior
    corners = area.projection.from_metres(shapely.get_coordinates(outline.segmentize(outline.length / 64)))
    if centre := area.projection.centre:
        corners[:, 0] = (corners[:, 0] - centre[0] + 180) % 360 - 180 + centre[0]
    return np.concatenate([corners.min(axis=0), corners.max(axis=0)])


def _bounds(zone: RawZone) -> tuple[float, float, float, float]:
    if not zone.figures:
        raise InputError(
            f"{zone.where}: it has no shape. Draw it as the area that drones must keep out of, or delete it."
        )
    x, y = np.concatenate([ring for figure in zone.figures for ring in figure.rings]).T
    return x.min(), y.min(), x.max(), y.max()
