"""Routes that keep clear of the no-fly zones."""

import numpy as np
import shapely

from data.area import Area
from data.arrays import Array, Mask
from planning.physics.visibility_graph import VisibilityGraph

CLEARANCE_M = 5.0
_TIGHT_M = 0.5
# Outlines are simplified by this much, so that a round zone does not become hundreds of waypoints.
_SMOOTHING_M = 1.0


class Zones:
    """Keeps the clearance, except beside a depot and where a narrow passage saves a long way round."""

    def __init__(self, area: Area) -> None:
        depots = shapely.points(area.depot_points[:, :2])
        room_m = np.inf if area.no_fly.is_empty else shapely.distance(area.no_fly, depots).min()
        tight = area.no_fly.buffer(min(_TIGHT_M, room_m / 4), join_style="mitre", mitre_limit=2)
        wide = area.no_fly.buffer(CLEARANCE_M + _SMOOTHING_M, join_style="mitre", mitre_limit=2)
        wide = wide.simplify(_SMOOTHING_M)
        yards = shapely.buffer(depots[shapely.intersects(wide, depots)], 4 * CLEARANCE_M, quad_segs=2)
        wide = wide.difference(shapely.union_all(yards)).union(tight) if len(yards) else wide
        self._wide, self._tight = VisibilityGraph(wide), VisibilityGraph(tight)
        self._shapes = wide, tight
        shapely.prepare(self._shapes)

    def roomy(self, points: Array) -> Mask:
        """Whether each point has the whole clearance."""
        return ~shapely.contains_xy(self._shapes[0], points[:, 0], points[:, 1])

    def outside(self, points: Array) -> Mask:
        """Whether a drone may be at each point at all."""
        return ~shapely.contains_xy(self._shapes[1], points[:, 0], points[:, 1])

    def in_sight(self, origin: Array, targets: Array) -> Mask:
        """Whether the straight line to each target enters no zone."""
        return ~self._tight.blocked(np.broadcast_to(origin, targets.shape), targets)

    def route(self, origin: Array, target: Array) -> Array | None:
        """The (x, y) corners of a route, with both its ends; None if there is none."""
        wide = self._wide.route(origin, target)
        if wide is not None and length_m(wide) <= 1.05 * length_m(wide[[0, -1]]) + 10 * CLEARANCE_M:
            return wide
        tight = self._tight.route(origin, target)
        if wide is None or tight is None:
            return tight
        return wide if length_m(wide) <= 1.05 * length_m(tight) + 10 * CLEARANCE_M else tight


def length_m(corners: Array) -> float:
    """The length of a route over the ground."""
    steps = corners[1:] - corners[:-1]
    return float(np.hypot(steps[:, 0], steps[:, 1]).sum())
