"""Where users are taken to be: on ground that no building stands on, as densely as `users.density` says."""

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from data.model.area import Area
from data.model.arrays import Array, Mask
from data.model.buildings import Buildings
from planning.sampling import ground_points

_LEAST_OPEN_SHARE = 0.02
_SURVEY_POINTS = 4096
_MOST_CANDIDATES = 200_000


def outdoors(points: Array, buildings: Buildings) -> Mask:
    return np.isinf(buildings.highest_roof_m(points, 0))


def open_points(shape: BaseGeometry, count: int, area: Area) -> Array:
    """About `count` points of equal weight. They are even on a shape where the density has nobody."""
    if area.density is None or not (share := _filled_share(shape, area)):
        return _even_points(shape, count, area.buildings)
    # So many that even on the densest ground no candidate need be taken twice.
    wanted = max(round(min(2 * count / share, _MOST_CANDIDATES)), _SURVEY_POINTS)
    candidates = _even_points(shape, wanted, area.buildings)
    # In a tree's order neighbours follow each other, so equal steps along it leave no clumps.
    candidates = candidates[KDTree(candidates, leafsize=1).indices]
    people = np.cumsum(area.density.at(candidates))
    if not people[-1]:
        return _even_points(shape, count, area.buildings)
    return candidates[np.searchsorted(people, (np.arange(count) + 0.5) * people[-1] / count)]


def least_open_m2(shape: BaseGeometry, area: Area) -> float:
    """The ground that a shape's users would fill if all stood as densely as the densest.

    Buildings that overlap are taken away twice, which errs toward too little.
    """
    open_m2 = float(shape.area)
    if buildings := area.buildings:
        built = buildings.shapes[buildings.tree.query(shape, "intersects")]
        open_m2 = max(float(open_m2 - shapely.area(shapely.intersection(built, shape)).sum()), 0.0)
    return open_m2 * (_filled_share(shape, area) or 1.0) if open_m2 else 0.0


def _filled_share(shape: BaseGeometry, area: Area) -> float:
    """The mean density on a shape's open ground, over the highest round it; 0 where there is nobody."""
    if area.density is None:
        return 1.0
    mean = float(area.density.at(_even_points(shape, _SURVEY_POINTS, area.buildings)).mean())
    return mean and mean / area.density.extremes_m(shape)[1]


def _even_points(shape: BaseGeometry, count: int, buildings: Buildings | None) -> Array:
    """A shape that is wholly built over keeps its points."""
    points = ground_points(shape, count)
    if buildings is None:
        return points
    share = max(float(outdoors(points, buildings).mean()), _LEAST_OPEN_SHARE)
    more = ground_points(shape, round(count / share))
    kept = more[outdoors(more, buildings)]
    return kept if len(kept) else points
