"""Where a drone may be, and the routes that keep it there."""

from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data.area import Area
from data.arrays import Array, Mask
from data.settings.hardware import Drone
from planning.physics.visibility_graph import VisibilityGraph

CLEARANCE_M = 5.0
"""Between a track and a zone, except beside a depot and where a narrow passage saves a long way round."""
STATION_CLEARANCE_M = 15.0
"""Between a station and a zone. It leaves a drone space to make way for its relief."""
_TIGHT_M = 0.5
# Outlines are simplified by this much, so that a round zone does not become hundreds of waypoints.
_SMOOTHING_M = 1.0
# A gap narrower than twice this is no way through to a station.
_PASSAGE_M = 6.0
_WORLD_M = 1e5


class Airspace:
    """The no-fly zones and the drone's range of altitudes. Points are shaped (point, 2 or 3)."""

    def __init__(self, area: Area, drone: Drone) -> None:
        self.no_fly, self._area = area.no_fly, area
        self.lowest_m, self.ceiling_m = drone.min_altitude_m, drone.max_altitude_m or np.inf
        self._depots = shapely.points(area.depot_points[:, :2])

    @cached_property
    def shortest(self) -> VisibilityGraph:
        """Routes with no clearance at all, by which the paper's moves are costed."""
        return VisibilityGraph(self.no_fly)

    @cached_property
    def reachable(self) -> BaseGeometry:
        """What drones can get to from a depot."""
        depots, regions = shapely.multipoints(self._depots), [each.shape for each in self._area.regions]
        everything = shapely.geometrycollections([self.no_fly, depots, *regions])
        world = everything.envelope.buffer(_WORLD_M, join_style="mitre")
        parts = shapely.get_parts(world - self.no_fly.buffer(min(_PASSAGE_M, self._depot_room_m / 3)))
        return shapely.union_all(parts[shapely.dwithin(parts, depots, 1e-3)])

    @cached_property
    def for_stations(self) -> BaseGeometry:
        """The part of `reachable` that is well clear of the zones."""
        shape = self.reachable - self.no_fly.buffer(STATION_CLEARANCE_M)
        shapely.prepare(shape)
        return shape

    def has_clearance(self, points: Array) -> Mask:
        return self._wide.outside(points)

    def outside(self, points: Array) -> Mask:
        """Whether a drone may be at each point at all."""
        return self._tight.outside(points)

    def in_sight(self, origin: Array, targets: Array) -> Mask:
        """Whether the straight line to each target enters no zone."""
        return ~self._tight.blocked(np.broadcast_to(origin, targets.shape), targets)

    def route(self, origin: Array, target: Array) -> Array | None:
        """The (x, y) corners of a route to fly, with both its ends; None if there is none."""
        wide = self._wide.route(origin, target)
        if wide is not None and length_m(wide) <= 1.05 * length_m(wide[[0, -1]]) + 10 * CLEARANCE_M:
            return wide
        tight = self._tight.route(origin, target)
        if wide is None or tight is None:
            return tight
        return wide if length_m(wide) <= 1.05 * length_m(tight) + 10 * CLEARANCE_M else tight

    @cached_property
    def _depot_room_m(self) -> float:
        return np.inf if self.no_fly.is_empty else float(shapely.distance(self.no_fly, self._depots).min())

    @cached_property
    def _tight(self) -> VisibilityGraph:
        return VisibilityGraph(_grown(self.no_fly, min(_TIGHT_M, self._depot_room_m / 4)))

    @cached_property
    def _wide(self) -> VisibilityGraph:
        wide = _grown(self.no_fly, CLEARANCE_M + _SMOOTHING_M).simplify(_SMOOTHING_M)
        yards = shapely.buffer(
            self._depots[shapely.intersects(wide, self._depots)], 4 * CLEARANCE_M, quad_segs=2
        )
        if len(yards):
            wide = wide.difference(shapely.union_all(yards)).union(self._tight.obstacles)
        return VisibilityGraph(wide)


def length_m(corners: Array) -> float:
    """The length of a route over the ground."""
    steps = corners[1:] - corners[:-1]
    return float(np.hypot(steps[:, 0], steps[:, 1]).sum())


def _grown(shape: BaseGeometry, distance_m: float) -> BaseGeometry:
    return shape.buffer(distance_m, join_style="mitre", mitre_limit=2)
