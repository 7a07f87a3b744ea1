"""Draws regions round a list of sites, and finds places for depots. Everything here is in metres."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.cluster.vq import kmeans, vq
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from data.model.arrays import Array, Integers

_MASTS_A_REGION = 6
_MOST_REGIONS = 200
_SAME_MAST_M = 20
_LEAST_REACH_M, _LONE_REACH_M, _MOST_REACH_M = 100, 300, 1000
"""How far from its mast a site's users are taken to be."""
_DEPOT_RANGE_M = 3000
"""About what the starter's drone can fly out and back, and still hold a station for a while."""
_MOST_DEPOTS = 200


def grouped_regions(points: Array, masts: Sequence[str]) -> list[BaseGeometry]:
    """Compact regions, from north to south, each with the ground nearest to a few neighbouring masts."""
    # On a grid of a metre, positions that differ only by rounding make no needle-thin cells.
    spots, spot_of = np.unique(points.round(), axis=0, return_inverse=True)
    mast_of = _masts(spots, spot_of, masts)
    centres = np.column_stack([np.bincount(mast_of, axis) / np.bincount(mast_of) for axis in spots.T])
    groups = _groups(centres)[mast_of]
    served = _served_ground(spots, centres)
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(spots), extend_to=served, ordered=True)
    )
    if len(spots) == 1:
        return [served]
    shapes = [shapely.union_all(cells[groups == each]).intersection(served) for each in np.unique(groups)]
    return sorted(shapes, key=lambda each: (-each.centroid.y, each.centroid.x))


def depot_points(regions: Sequence[BaseGeometry]) -> Array:
    """One depot in the middle, or as few as bring all of the map within range, each inside a region."""
    ground = shapely.union_all(regions)
    west, south, east, north = ground.bounds
    step_m = max(math.sqrt(ground.area / 400), max(east - west, north - south) / 300)
    grid = np.mgrid[west:east:step_m, south:north:step_m].reshape(2, -1).T
    inner = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(regions)))
    inside = np.vstack([grid[shapely.contains_xy(ground, *grid.T)], inner])
    samples = np.vstack([inside, shapely.get_coordinates(ground.simplify(step_m / 2))])
    count = 1
    while True:
        depots = inside[np.unique(KDTree(inside).query(kmeans(samples, count, iter=3, rng=0)[0])[1])]
        if vq(samples, depots)[1].max() <= _DEPOT_RANGE_M or count >= min(_MOST_DEPOTS, len(inside)):
            return depots
        count = min(count + 1 + count // 4, len(inside))


def _masts(spots: Array, spot_of: Integers, masts: Sequence[str]) -> Integers:
    """Each spot's mast: sites share one if the list says so, or if they all but share a position."""
    first: dict[str, int] = {}
    named = [
        (first.setdefault(mast, spot), spot)
        for mast, spot in zip(masts, spot_of.tolist(), strict=True)
        if mast
    ]
    near = KDTree(spots).query_pairs(_SAME_MAST_M, output_type="ndarray")
    links = np.vstack([near, np.array(named, dtype=int).reshape(-1, 2)])
    return connected_components(coo_array((np.ones(len(links)), links.T), (len(spots),) * 2), directed=False)[
        1
    ]


def _groups(centres: Array) -> Integers:
    """k-means over the masts, with far-flung ones split off so that no region spans a day's flying."""
    most = min(_MOST_REGIONS, len(np.unique(centres, axis=0)))
    count = min(most, max(1, round(len(centres) / _MASTS_A_REGION)))
    means = kmeans(centres, count, iter=10 if len(centres) < 2000 else 1, rng=0)[0]
    while len(means) < most and (distances := vq(centres, means)[1]).max() > _DEPOT_RANGE_M:
        means = np.vstack([means, centres[np.argmax(distances)]])
    return vq(centres, means)[0]


def _served_ground(spots: Array, centres: Array) -> BaseGeometry:
    """The ground near any site, reaching about half the way to a next mast beyond the outermost."""
    if len(centres) == 1:
        return shapely.multipoints(spots).convex_hull.buffer(_LONE_REACH_M, quad_segs=4)
    spacing_m = KDTree(centres).query(centres, k=2)[0][:, 1]
    reach_m, rim_m = np.clip(
        [1.5 * np.quantile(spacing_m, 0.75), np.median(spacing_m) / 2], _LEAST_REACH_M, _MOST_REACH_M
    )
    near = shapely.union_all(shapely.buffer(shapely.points(spots), reach_m, quad_segs=4))
    return near.intersection(shapely.multipoints(spots).convex_hull.buffer(rim_m, quad_segs=4))
