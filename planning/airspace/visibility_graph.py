"""The shortest way round no-fly zones, on the graph of their corners."""

from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from shapely.geometry.base import BaseGeometry

from data.model.arrays import Array, Integers, Mask

# A route may run along an edge, so only what reaches this far into a zone counts as entering it.
_SKIN_M = 1e-3
_MOST_REMEMBERED = 10_000_000


class VisibilityGraph:
    """Level flight between (x, y) points that lie outside `obstacles`, turning only within `bounds`."""

    def __init__(self, obstacles: BaseGeometry, bounds: BaseGeometry | None = None) -> None:
        self.is_open = obstacles.is_empty
        self.obstacles, self._bounds = obstacles, bounds
        self._core = obstacles.buffer(-_SKIN_M, join_style="mitre")
        shapely.prepare([obstacles, self._core])
        self._box: list[float] = shapely.bounds(obstacles).tolist()
        self._sights: dict[bytes, tuple[Array, Array]] = {}

    def lengths_m(self, origins: Array, targets: Array) -> Array:
        """The length of the shortest route from each origin to its own target; infinite if there is none."""
        origins, targets = origins[:, :2], targets[:, :2]
        lengths = np.hypot(*(targets - origins).T)
        for pair in np.flatnonzero(self.blocked(origins, targets)):
            ways = self._sight(origins[pair])[1] + self._sight(targets[pair])[0]
            lengths[pair] = ways.min(initial=np.inf)
        return lengths

    def route(self, origin: Array, target: Array) -> Array | None:
        """The (x, y) corners of the shortest route, with both its ends; None if there is none."""
        origin, target = origin[:2], target[:2]
        if self.is_beside(origin, target) or not self.blocked(origin[None], target[None])[0]:
            return np.array([origin, target])
        between_m, previous = self._graph
        ways = self._sight(origin)[1] + self._sight(target)[0]
        if not np.isfinite(ways).any():
            return None
        backwards = [int(ways.argmin())]
        first = int((self._sight(origin)[0] + between_m[backwards[0]]).argmin())
        while backwards[-1] != first:
            backwards.append(previous[first, backwards[-1]])
        return np.vstack([origin, self._corners[0][backwards[::-1]], target])

    def is_beside(self, origin: Array, target: Array) -> bool:
        """Whether a line misses even the box round all obstacles, which is quick to see."""
        west, south, east, north = self._box
        (x, y), (to_x, to_y) = origin[:2].tolist(), target[:2].tolist()
        if (
            self.is_open
            or max(x, to_x) < west
            or min(x, to_x) > east
            or max(y, to_y) < south
            or min(y, to_y) > north
        ):
            return True
        sides = [(to_x - x) * (b - y) - (to_y - y) * (a - x) for a in (west, east) for b in (south, north)]
        return min(sides) > 0 or max(sides) < 0

    def outside(self, points: Array) -> Mask:
        return ~shapely.contains_xy(self.obstacles, points[:, 0], points[:, 1])

    def blocked(self, origins: Array, targets: Array) -> Mask:
        """Whether each straight line enters an obstacle."""
        if self.is_open or not len(origins):
            return np.zeros(len(origins), dtype=bool)
        lines = shapely.linestrings(np.stack([origins[:, :2], targets[:, :2]], axis=1))
        return shapely.intersects(self._core, lines)

    @cached_property
    def _corners(self) -> tuple[Array, Array, Array]:
        """The corners that stick out, which alone a shortest route turns at, and their two edges."""
        shapes = shapely.orient_polygons(shapely.remove_repeated_points(self.obstacles))
        found = [np.empty((3, 0, 2))]
        for ring in shapely.get_rings(shapely.get_parts(shapes)):
            points = shapely.get_coordinates(ring)[:-1]
            back, ahead = np.roll(points, 1, axis=0) - points, np.roll(points, -1, axis=0) - points
            found.append(np.stack([points, back, ahead])[:, _cross(ahead, back) > 0])
        points, back, ahead = np.concatenate(found, axis=1)
        kept = slice(None) if self._bounds is None else shapely.intersects_xy(self._bounds, *points.T)
        return points[kept], back[kept], ahead[kept]

    def _grazes(self, point: Array) -> Mask:
        """The corners that a line from `point` can pass without heading into their obstacle."""
        corners, back, ahead = self._corners
        toward = corners - point
        sides = _cross(toward, back) * _cross(toward, ahead)
        return sides >= -2 * _SKIN_M * np.hypot(*toward.T) * np.hypot(*back.T) * np.hypot(*ahead.T)

    @cached_property
    def _graph(self) -> tuple[Array, Integers]:
        """The distance between every two corners, and the corner before the last on that route."""
        corners = self._corners[0]
        grazes = np.array([self._grazes(corner) for corner in corners], dtype=bool).reshape(
            len(corners), len(corners)
        )
        first, second = np.nonzero(np.triu(grazes & grazes.T, 1))
        clear = ~self.blocked(corners[first], corners[second])
        first, second = first[clear], second[clear]
        if not len(corners):
            return np.empty((0, 0)), np.empty((0, 0), dtype=np.int64)
        lengths_m = np.maximum(np.hypot(*(corners[first] - corners[second]).T), 1e-6)
        edges = csr_array((lengths_m, (first, second)), grazes.shape)
        return shortest_path(edges, directed=False, return_predecessors=True)

    def _sight(self, point: Array) -> tuple[Array, Array]:
        """From a point to each corner: the straight distance where it is in sight, and the shortest one."""
        key = point.tobytes()
        if key not in self._sights:
            if len(self._sights) * len(self._corners[0]) > _MOST_REMEMBERED:
                self._sights.clear()
            corners = self._corners[0]
            seen = np.flatnonzero(self._grazes(point))
            seen = seen[~self.blocked(np.broadcast_to(point, (len(seen), 2)), corners[seen])]
            straight = np.full(len(corners), np.inf)
            straight[seen] = np.hypot(*(corners[seen] - point).T)
            shortest = (straight[seen, None] + self._graph[0][seen]).min(axis=0, initial=np.inf)
            self._sights[key] = straight, shortest
        return self._sights[key]


def _cross(first: Array, second: Array) -> Array:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
