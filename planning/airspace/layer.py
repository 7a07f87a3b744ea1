"""Zones as seen from one height: flat shapes, and the routes round them."""

from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data.model.area import Area
from data.model.arrays import Array, Mask
from data.model.errors import InputError
from planning.airspace.visibility_graph import VisibilityGraph

CLEARANCE_M = 5.0
"""Between a track and a zone, except beside a depot and where a narrow passage saves a long way round."""
MOST_CORNERS = 8000
"""Of the zones that matter, once simplified."""
_TIGHT_M = 0.5
# Outlines are simplified by this much, so that a round zone does not become hundreds of waypoints.
_SMOOTHING_M = 1.0
# Up to so many corners, even the tightest routes follow the outlines exactly.
_FEW_CORNERS = 400
# A gap narrower than twice this is no way through to a station.
_PASSAGE_M = 6.0


class Layer:
    """Points are shaped (point, 2 or 3). Nothing leaves the area's `flying_area`."""

    def __init__(self, area: Area, obstacles: BaseGeometry) -> None:
        self.obstacles, self._bounds = obstacles, area.flying_area
        depots = shapely.points(area.depot_points[:, :2])
        self._depots = depots[~shapely.intersects(obstacles, depots)]
        self._many_corners = shapely.get_num_coordinates(obstacles) > _FEW_CORNERS

    @cached_property
    def shortest(self) -> VisibilityGraph:
        """Routes with next to no clearance, by which the paper's moves are costed."""
        return self._tight if self._many_corners else self._graph(self.obstacles)

    @cached_property
    def reachable(self) -> BaseGeometry:
        """What drones can get to from a depot."""
        parts = shapely.get_parts(
            self._bounds - self.obstacles.buffer(min(_PASSAGE_M, self._depot_room_m / 3))
        )
        return shapely.union_all(parts[shapely.dwithin(parts, shapely.multipoints(self._depots), 1e-3)])

    def has_clearance(self, points: Array) -> Mask:
        return self._wide.outside(points) & shapely.intersects_xy(self._bounds, points[:, 0], points[:, 1])

    def is_clear(self, point: Array) -> bool:
        """The same for one point."""
        x, y = point[:2].tolist()
        clear = self._wide.is_beside(point, point) or self._wide.outside(point[None])[0]
        return bool(clear and shapely.intersects_xy(self._bounds, x, y))

    def outside(self, points: Array) -> Mask:
        """Whether a drone may be at each point at all."""
        return self._tight.outside(points)

    def is_outside(self, point: Array) -> bool:
        """The same for one point."""
        return self._tight.is_beside(point, point) or bool(self.outside(point[None])[0])

    def in_sight(self, origin: Array, targets: Array) -> Mask:
        """Whether the straight line to each target enters no zone."""
        return ~self._tight.blocked(np.broadcast_to(origin, targets.shape), targets)

    def route(self, origin: Array, target: Array) -> Array | None:
        """The (x, y) corners of a route to fly, with both its ends; None if there is none."""
        wide = self._wide.route(origin, target)
        if wide is not None and (
            len(wide) == 2 or length_m(wide) <= 1.05 * length_m(wide[[0, -1]]) + 10 * CLEARANCE_M
        ):
            return wide
        tight = self._tight.route(origin, target)
        if wide is None or tight is None:
            return tight
        return wide if length_m(wide) <= 1.05 * length_m(tight) + 10 * CLEARANCE_M else tight

    @cached_property
    def _depot_room_m(self) -> float:
        distances_m = shapely.distance(self.obstacles, self._depots)
        return float(np.nan_to_num(distances_m, nan=np.inf).min(initial=np.inf))

    @cached_property
    def _tight(self) -> VisibilityGraph:
        exact = _grown(self.obstacles, min(_TIGHT_M, self._depot_room_m / 4))
        return self._graph(self._smoothed(_TIGHT_M, exact) if self._many_corners else exact)

    @cached_property
    def _wide(self) -> VisibilityGraph:
        return self._graph(self._smoothed(CLEARANCE_M, self._tight.obstacles))

    def _smoothed(self, clearance_m: float, beside_depots: BaseGeometry) -> BaseGeometry:
        shape = _grown(self.obstacles, clearance_m + _SMOOTHING_M).simplify(_SMOOTHING_M)
        yards = shapely.buffer(
            self._depots[shapely.intersects(shape, self._depots)], 4 * CLEARANCE_M, quad_segs=2
        )
        if not len(yards):
            return shape
        near = shapely.union_all(yards)
        return shape.difference(near).union(beside_depots & near.buffer(1, join_style="mitre"))

    def _graph(self, obstacles: BaseGeometry) -> VisibilityGraph:
        # What lies well beyond the bounds only makes the graph larger.
        obstacles = obstacles if self._bounds.contains(obstacles) else obstacles & self._bounds.buffer(50)
        if (corners := shapely.get_num_coordinates(obstacles)) > MOST_CORNERS:
            raise InputError(
                f"area.no_fly: the zones and tall buildings have {corners:,} corners, even when simplified, "
                f"and the limit is {MOST_CORNERS:,}. Merge zones, raise the ceiling, or plan in parts."
            )
        return VisibilityGraph(obstacles, self._bounds)


def length_m(corners: Array) -> float:
    """The length of a route over the ground."""
    steps = corners[1:] - corners[:-1]
    return float(np.hypot(steps[:, 0], steps[:, 1]).sum())


def _grown(shape: BaseGeometry, distance_m: float) -> BaseGeometry:
    return shape.buffer(distance_m, join_style="mitre", mitre_limit=2)
