"""The ground that no building stands on, which is where users are taken to be."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data.model.arrays import Array, Mask
from data.model.buildings import Buildings
from planning.sampling import ground_points

_LEAST_OPEN_SHARE = 0.02


def outdoors(points: Array, buildings: Buildings) -> Mask:
    return np.isinf(buildings.highest_roof_m(points, 0))


def open_points(shape: BaseGeometry, count: int, buildings: Buildings | None) -> Array:
    """About `count` points of equal weight. A shape that is wholly built over keeps its points."""
    points = ground_points(shape, count)
    if buildings is None:
        return points
    share = max(float(outdoors(points, buildings).mean()), _LEAST_OPEN_SHARE)
    more = ground_points(shape, round(count / share))
    kept = more[outdoors(more, buildings)]
    return kept if len(kept) else points


def least_open_m2(shape: BaseGeometry, buildings: Buildings | None) -> float:
    """Footprints that overlap are taken away twice, so it is never too much."""
    if buildings is None:
        return float(shape.area)
    built = buildings.shapes[buildings.tree.query(shape, "intersects")]
    return max(float(shape.area - shapely.area(shapely.intersection(built, shape)).sum()), 0.0)
