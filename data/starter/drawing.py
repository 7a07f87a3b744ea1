"""Makes up regions and depots, in the user's own coordinates."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from data.model.area import Projection, Region
from data.model.arrays import Array, Mask
from data.readers.maps.coordinates import unwrap_longitudes
from data.readers.maps.layer import FeatureLayer, Shapes, numbered
from data.readers.sites.loading import containing_regions
from data.starter.grouping import depot_points, grouped_regions

_SQUARE_M = 500
_STRAY_M = 300_000
"""A site this far from the middle one has a wrong position, such as 0, 0."""


def regions_round(sites: FeatureLayer, local: bool) -> FeatureLayer:
    """Regions that hold these sites."""
    given = shapely.get_coordinates(sites.shapes)
    projection = _projection(given, local)
    points = projection.to_metres(given)
    near = np.hypot(*(points - projection.to_metres(_middle(given))).T) < _STRAY_M
    metres = grouped_regions(points[near], sites.where(near).fields["mast"])
    names = [f"region-{number:0{len(str(len(metres)))}}" for number in range(1, len(metres) + 1)]
    drawn = _layer(shapely.transform(metres, projection.from_metres), names)
    return _layer(
        shapely.set_precision((drawn if local else unwrap_longitudes(drawn)).shapes, 1e-2 if local else 1e-7),
        names,
    )


def regions_holding(regions: FeatureLayer, sites: FeatureLayer, local: bool) -> Mask:
    """Which regions hold any of these sites."""
    projection, names = _projection(shapely.get_coordinates(regions.shapes), local), regions.fields["name"]
    held = list(map(Region, names, shapely.transform(regions.shapes, projection.to_metres)))
    found = set(containing_regions(projection.to_metres(shapely.get_coordinates(sites.shapes)), held))
    return np.array([name in found for name in names])


def squares(names: Sequence[str]) -> FeatureLayer:
    """A stand-in map in metres."""
    rows, columns = np.divmod(np.arange(len(names)), math.ceil(math.sqrt(len(names))))
    x_m, y_m = columns * _SQUARE_M, rows * _SQUARE_M
    return _layer(shapely.box(x_m, y_m, x_m + _SQUARE_M, y_m + _SQUARE_M), list(names))


def depots_for(regions: FeatureLayer, local: bool) -> list[dict[str, float]]:
    """Each depot's position, as a scenario gives it."""
    projection = _projection(shapely.get_coordinates(regions.shapes), local)
    metres = shapely.make_valid(shapely.transform(regions.shapes, projection.to_metres))
    points = projection.from_metres(depot_points(list(metres))).round(1 if local else 6)
    return [dict(zip(projection.columns, each, strict=True)) for each in points.tolist()]


def _middle(points: Array) -> Array:
    """The point nearest to the median."""
    return points[np.argmin(np.hypot(*(points - np.median(points, axis=0)).T))]


def _projection(points: Array, local: bool) -> Projection:
    return Projection(None if local else tuple(_middle(points).tolist()))


def _layer(shapes: Shapes, names: list[str]) -> FeatureLayer:
    return FeatureLayer("The regions", shapes, {"name": names}, numbered(len(names)))
