"""Lower bounds on the moves between a plan's placements, from each station's nearest neighbours.

When a region's count changes, all its stations shift. Each new one must be reached from somewhere, and
each old one must be left for somewhere. Either sum bounds the move, and adds up region by region.
"""

import numpy as np
from scipy.spatial import KDTree

from data.model.arrays import Array, Integers
from planning.moves import Mover, StationTrips
from planning.placement.regions.move_costs import MoveCosts

# With more stations than this in all of a region's layouts, its table would cost more than it saves.
_MOST_STATIONS = 1500


class MoveBounds:
    """`counts` has a row for each placement, and a column for each region."""

    def __init__(self, move_costs: MoveCosts, counts: Integers) -> None:
        used = [np.unique(column, return_inverse=True) for column in counts.T]
        layouts = [
            [move_costs.stations(region, count) for count in values.tolist()]
            for region, (values, _) in enumerate(used)
        ]
        joined = [StationTrips.joined(each) for each in layouts]
        points = StationTrips.joined(joined).points[:, :2]
        owners = np.repeat(np.arange(len(joined)), [len(each) for each in joined])
        tables = [
            _table_j(move_costs.mover, own, _gaps_m(points, owners == region))
            if len(own) > 1 and len(joined[region]) <= _MOST_STATIONS
            else np.zeros((2, len(own), len(own)))
            for region, own in enumerate(layouts)
        ]
        sizes = np.array([len(each) for each in layouts])
        self._tables_j = np.hstack([each.reshape(2, -1) for each in tables])
        self._columns = np.column_stack([which for _, which in used])
        self._rows = np.cumsum(sizes**2) - sizes**2 + self._columns * sizes

    def least_j(self, before: int, after: slice) -> Array:
        """From one placement to each of some others."""
        sums_j = self._tables_j.take(self._rows[before] + self._columns[after], axis=1).sum(axis=2)
        return sums_j.max(axis=0) * (1 - 1e-9)


def _gaps_m(points: Array, own: np.ndarray) -> Array:
    """From each of a region's stations, at most the distance to the nearest of another region."""
    low, high = points[own].min(axis=0), points[own].max(axis=0)
    reach_m = float((high - low).max()) / 2
    x, y = np.abs(points - (low + high) / 2).T
    near = ~own & (np.maximum(x, y) <= 2 * reach_m)
    return np.minimum(KDTree(points[near], balanced_tree=False).query(points[own])[0], reach_m)


def _table_j(mover: Mover, layouts: list[StationTrips], gaps_m: Array) -> Array:
    """Shaped (2, layout before, layout after): for leaving the old stations, and for reaching the new."""
    stations = StationTrips.joined(layouts)
    flights_j, abroad_j = mover.straight_j(stations, stations), mover.energy.least_level_j(gaps_m)
    member = np.repeat(np.eye(len(layouts)), [len(each) for each in layouts], axis=1).astype(bool)

    def sums_j(from_layout_j: Array, depot_j: Array) -> Array:
        nearest_j = np.array([from_layout_j[rows].min(axis=0, initial=np.inf) for rows in member])
        return np.minimum(nearest_j, np.minimum(depot_j, abroad_j)) @ member.T

    return np.array([sums_j(flights_j.T, stations.landing_j).T, sums_j(flights_j, stations.launch_j)])
