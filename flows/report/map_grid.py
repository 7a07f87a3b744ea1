"""Shapes and points as the small whole numbers that the map is drawn from."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data.model.area import Area
from data.model.arrays import Array, Integers

_GRID = 50_000
"""Steps across the longer side of the map."""
_OUTLINE_STEPS = 8
"""How far a simplified outline may stray."""


@dataclass(frozen=True)
class MapGrid:
    """Whole steps east and south of the map's north-west corner, as on a screen."""

    west_m: float
    north_m: float
    step_m: float
    size: list[int]

    @classmethod
    def over(cls, area: Area) -> "MapGrid":
        things = [*(each.shape for each in area.regions), shapely.multipoints(area.depot_points)]
        west, south, east, north = shapely.total_bounds(things).tolist()
        step_m = max(east - west, north - south) / _GRID
        return cls(west, north, step_m, [round((east - west) / step_m), round((north - south) / step_m)])

    def steps(self, points: Array) -> Array:
        return (points[:, :2] - [self.west_m, self.north_m]) / [self.step_m, -self.step_m]

    def metres(self, steps: Array) -> Array:
        return np.asarray(steps * [self.step_m, -self.step_m] + [self.west_m, self.north_m])

    def points(self, points: Array) -> Integers:
        return self.steps(points).round().astype(np.int64)

    def rings(self, shape: BaseGeometry) -> list[list[int]]:
        """Outlines and holes alike, as x, y, x, y, …. What lies far off the map is cut away."""
        near = shapely.box(-_GRID, -_GRID, 2 * _GRID, 2 * _GRID)
        drawn = shapely.make_valid(shapely.transform(shape, self.steps)) & near
        drawn = drawn.simplify(min(_OUTLINE_STEPS, drawn.area**0.5 / 200))
        rings = shapely.get_rings(shapely.get_parts(drawn))
        return [shapely.get_coordinates(each)[:-1].round().astype(int).ravel().tolist() for each in rings]
