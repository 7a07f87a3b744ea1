"""The energy of a move, eq. (41), and the cheapest change of placement, eq. (38)-(43)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from data.arrays import Array, Integers
from data.settings.hardware import Drone
from planning.physics.visibility_graph import VisibilityGraph


def move_energy_j(distance_m: Array, rise_m: Array, drone: Drone) -> Array:
    """Level flight over a distance plus a climb or a descent, eq. (41)."""
    climb_j_per_m, descent_j_per_m = drone.climb_w / drone.climb_mps, drone.descent_w / drone.descent_mps
    vertical_j = np.maximum(rise_m * climb_j_per_m, -rise_m * descent_j_per_m)
    return distance_m * (drone.cruise_w / drone.cruise_mps) + vertical_j


@dataclass(frozen=True, eq=False)
class Stations:
    """Rows of (x, y, altitude, energy of a launch to it, energy of a landing from it, nearest depot)."""

    rows: Array

    @staticmethod
    def joined(parts: Sequence["Stations"]) -> "Stations":
        return Stations(np.concatenate([part.rows for part in parts]) if parts else np.empty((0, 6)))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def points(self) -> Array:
        return self.rows[:, :3]

    @property
    def launch_j(self) -> Array:
        return self.rows[:, 3]

    @property
    def landing_j(self) -> Array:
        return self.rows[:, 4]

    @property
    def depot(self) -> Integers:
        return self.rows[:, 5].astype(np.int64)


@dataclass(frozen=True, eq=False)
class Assignment:
    """The drone at station `origins[k]` flies to station `targets[k]`. All others land, or are launched."""

    origins: Integers
    targets: Integers
    flown_j: Array
    total_j: float


class Mover:
    """Moves one kind of drone between stations and depots in one airspace."""

    def __init__(self, drone: Drone, depots: Array, airspace: VisibilityGraph) -> None:
        self.drone = drone
        self.depots = depots
        self.airspace = airspace

    def stations(self, points: Array) -> Stations:
        """Rows of (x, y, altitude), with what it costs to reach and to leave each."""
        distances_m = self.airspace.lengths_m(
            np.repeat(points, len(self.depots), axis=0), np.tile(self.depots, (len(points), 1))
        ).reshape(len(points), len(self.depots))
        nearest_m = distances_m.min(axis=1)
        launch_j = move_energy_j(nearest_m, points[:, 2], self.drone)
        landing_j = move_energy_j(nearest_m, -points[:, 2], self.drone)
        return Stations(np.column_stack([points, launch_j, landing_j, distances_m.argmin(axis=1)]))

    def _straight_extra_j(self, before: Stations, after: Stations) -> Array:
        """What each straight flight takes beyond a landing and a launch, where that is negative.

        Eq. (41), rearranged to pass over the matrix as few times as possible: a flight climbs to
        the higher of its two altitudes, and descends from there.
        """
        drone = self.drone
        climb, descent = drone.climb_w / drone.climb_mps, drone.descent_w / drone.descent_mps
        cruise, old_m, new_m = drone.cruise_w / drone.cruise_mps, before.rows[:, 2], after.rows[:, 2]
        extra_j = cdist(before.rows[:, :2] * cruise, after.rows[:, :2] * cruise)
        extra_j += np.maximum.outer(old_m * (climb + descent), new_m * (climb + descent))
        extra_j -= (before.landing_j + old_m * climb)[:, None]
        extra_j -= after.launch_j + new_m * descent
        return np.minimum(extra_j, 0, out=extra_j)

    def assign(self, before: Stations, after: Stations) -> Assignment:
        """The cheapest way from one placement to another, with any number of depots.

        Every drone could land and every new station get a launch. A direct flight replaces one of
        each, so the best assignment is the one that saves most.
        """
        extra_j = self._straight_extra_j(before, after)
        routed = np.full(len(before), self.airspace.is_open)
        while True:
            origins, targets = linear_sum_assignment(extra_j)
            direct = extra_j[origins, targets] < 0
            origins, targets = origins[direct], targets[direct]
            # A detour only costs more, so just the rows whose chosen line is blocked need true routes.
            unsure = ~routed[origins]
            if not unsure.any():
                break
            rows = origins[unsure]
            rows = rows[self.airspace.blocked(before.points[rows], after.points[targets[unsure]])]
            if not len(rows):
                break
            routed[rows] = True
            which, columns = np.nonzero(extra_j[rows] < 0)
            pairs = rows[which], columns
            flown_j = self._routed_j(before.points[pairs[0]], after.points[columns])
            extra_j[pairs] = np.fmin(flown_j - before.landing_j[pairs[0]] - after.launch_j[columns], 0)
        flown_j = self._routed_j(before.points[origins], after.points[targets])
        total_j = flown_j.sum() + _others(before.landing_j, origins) + _others(after.launch_j, targets)
        return Assignment(origins, targets, flown_j, float(total_j))

    def _routed_j(self, origins: Array, targets: Array) -> Array:
        lengths_m = self.airspace.lengths_m(origins, targets)
        return move_energy_j(lengths_m, targets[:, 2] - origins[:, 2], self.drone)


def _others(values: Array, taken: Integers) -> float:
    rest = values.copy()
    rest[taken] = 0
    return rest.sum()
