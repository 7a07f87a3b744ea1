"""Each station's true cell, and exact integrals over it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from data.model.arrays import Array

_roots, _weights = np.polynomial.legendre.leggauss(8)
_ALONG, _WEIGHTS = (_roots + 1) / 2, _weights / 2

Radial = Callable[[Array], Array]
"""Something that depends only on a user's ground distance from the station."""


def cell_shapes(shape: BaseGeometry, stations: Array) -> np.ndarray:
    """The part of a region that is nearest to each station."""
    if len(stations) == 1:
        return np.array([shape])
    diagram = shapely.voronoi_polygons(shapely.multipoints(stations[:, :2]), extend_to=shape, ordered=True)
    tiles = shapely.get_parts(diagram)
    broken = ~shapely.is_valid(tiles)  # four stations on one circle can leave a knot at their shared corner
    tiles[broken] = shapely.convex_hull(tiles[broken])
    return shapely.intersection(tiles, shape)


@dataclass(frozen=True, eq=False)
class Integral:
    """An integral over each cell, and its derivative by each station's x and y: (cell, 2·station)."""

    values: Array
    jacobian: Array


class VoronoiCells:
    """The cells' edges, which by Green's theorem give every integral and its derivatives."""

    def __init__(self, shape: BaseGeometry, stations: Array) -> None:
        parts, cell_of_part = shapely.get_parts(cell_shapes(shape, stations), return_index=True)
        rings, part_of_ring = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        is_edge = ring[:-1] == ring[1:]
        self._stations = stations
        self._cell = cell_of_part[part_of_ring[ring[:-1][is_edge]]]
        self._tail = corners[:-1][is_edge] - stations[self._cell]
        self._edge = np.diff(corners, axis=0)[is_edge]
        self._nodes = self._tail[:, None] + _ALONG[:, None] * self._edge[:, None]
        self._distance_m = np.hypot(self._nodes[..., 0], self._nodes[..., 1])

    def total(self, disc_mean: Radial) -> Array:
        """∫ f over each cell, given the mean of f over a disc of each radius."""
        fan_m2 = (self._tail[:, 0] * self._edge[:, 1] - self._tail[:, 1] * self._edge[:, 0]) / 2
        fans = fan_m2 * (disc_mean(self._distance_m) @ _WEIGHTS)
        return np.asarray(np.bincount(self._cell, fans, len(self._stations)), dtype=float)

    def integral(self, value: Radial, disc_mean: Radial) -> Integral:
        """`total`, and how it move_costs as stations move."""
        count = len(self._stations)
        weighted = value(self._distance_m) * _WEIGHTS
        jacobian = np.zeros((count, count, 2))
        # The station moves under a fixed cell ...
        outward = self._edge[:, ::-1] * [1, -1]
        np.add.at(jacobian, (self._cell, self._cell), -outward * weighted.sum(axis=1)[:, None])
        # ... and each edge that it shares with a neighbour moves too.
        shared, other = self._shared_edges()
        own = self._cell[shared]
        between = self._stations[other] - self._stations[own]
        swept = weighted[shared] * (np.hypot(*self._edge[shared].T) / np.hypot(*between.T))[:, None]
        moment = (swept[..., None] * self._nodes[shared]).sum(axis=1)
        np.add.at(jacobian, (own, own), moment)
        np.add.at(jacobian, (own, other), swept.sum(axis=1)[:, None] * between - moment)
        return Integral(self.total(disc_mean), jacobian.reshape(count, 2 * count))

    def _shared_edges(self) -> tuple[np.ndarray, np.ndarray]:
        middles = self._stations[self._cell] + self._tail + self._edge / 2
        distance_m, near = KDTree(self._stations).query(middles, k=2)
        shared = np.flatnonzero(distance_m[:, 1] - distance_m[:, 0] <= 1e-7 * distance_m[:, 0])
        return shared, np.where(near[:, 0] == self._cell, near[:, 1], near[:, 0])[shared]
