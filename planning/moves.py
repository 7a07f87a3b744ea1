"""The cheapest change of placement, eq. (38)-(43)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from data.model.area import Area
from data.model.arrays import Array, Integers
from data.model.terrain import Terrain
from planning.airspace.visibility_graph import VisibilityGraph
from planning.plan import Move
from planning.vehicles.air import heading_of
from planning.vehicles.energy import EnergyModel

# Flights priced in one go. Larger arrays leave the processor's cache, and each is fresh memory to map.
_BLOCK = 12_000


@dataclass(frozen=True, eq=False)
class StationTrips:
    """Rows of (x, y, altitude, energy of its launch and of its landing, nearest depot, elevation)."""

    rows: Array

    @staticmethod
    def joined(parts: Sequence["StationTrips"]) -> "StationTrips":
        return StationTrips(np.concatenate([part.rows for part in parts]) if parts else np.empty((0, 7)))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def points(self) -> Array:
        return self.rows[:, :3]

    @cached_property
    def places(self) -> Array:
        """Rows of (x, y, elevation)."""
        return self.rows.take([0, 1, 6], axis=1)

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

    def __init__(
        self, energy: EnergyModel, depots: Array, routes: VisibilityGraph, terrain: Terrain | None = None
    ) -> None:
        self.energy, self._terrain = energy, terrain
        self.depots = self._places(depots)
        self.routes = routes

    def stations(self, points: Array, strict: bool = False) -> StationTrips:
        """Rows of (x, y, altitude), with what it costs to reach and to leave each.

        Zones may have cut off an earlier plan's station. It costs the straight way, or if `strict` infinity.
        """
        points = points[:, :3]
        distances_m = self.routes.lengths_m(
            np.repeat(points, len(self.depots), axis=0), np.tile(self.depots, (len(points), 1))
        ).reshape(len(points), len(self.depots))
        cut_off = np.isinf(distances_m).all(axis=1) & (not strict)
        distances_m[cut_off] = cdist(points[cut_off, :2], self.depots[:, :2])
        places = self._places(points)
        ways = distances_m, places[:, 2, None] - self.depots[:, 2], heading_of(places[:, None] - self.depots)
        launch_j, landing_j = (
            self.energy.move_j(*ways),
            self.energy.move_j(ways[0], -ways[1], ways[2] + np.pi),
        )
        depot = np.lexsort((distances_m, launch_j + landing_j))[:, 0]
        own = np.arange(len(points)), depot
        return StationTrips(np.column_stack([points, launch_j[own], landing_j[own], depot, places[:, 2]]))

    def _places(self, points: Array) -> Array:
        return points + self._terrain.at(points)[:, None] * [0, 0, 1] if self._terrain else points

    def straight_j(self, before: StationTrips, after: StationTrips) -> Array:
        """Shaped (before, after): each flight, if no zone were in its way."""
        old, new = before.places, after.places
        flights_j, elevations_m = cdist(old[:, :2], new[:, :2]), new[:, 2].copy()
        rows = _BLOCK // max(len(new), 1) + 1
        for start in range(0, len(old), rows):
            some, block = old[start : start + rows, None], flights_j[start : start + rows]
            heading = heading_of(new - some) if self.energy.air.winds else None
            block[:] = self.energy.move_j(block, elevations_m - some[..., 2], heading)
        return flights_j

    def _straight_extra_j(self, before: StationTrips, after: StationTrips) -> Array:
        """Shaped (before, after): what a straight flight takes beyond a landing and a launch, if negative."""
        extra_j = self.straight_j(before, after)
        extra_j -= before.landing_j[:, None]
        extra_j -= after.launch_j.copy()
        return np.minimum(extra_j, 0, out=extra_j)

    def assign(self, before: StationTrips, after: StationTrips) -> Assignment:
        """The cheapest way from one placement to another, with any number of depots.

        Every drone could land and every new station get a launch. A direct flight replaces one of
        each, so the best assignment is the one that saves most.
        """
        extra_j = self._straight_extra_j(before, after)
        routed = np.full(len(before), self.routes.is_open)
        while True:
            origins, targets = linear_sum_assignment(extra_j)
            direct = extra_j[origins, targets] < 0
            origins, targets = origins[direct], targets[direct]
            # A detour only costs more, so just the rows whose chosen line is blocked need true routes.
            unsure = ~routed[origins]
            if not unsure.any():
                break
            rows = origins[unsure]
            rows = rows[self.routes.blocked(before.points[rows], after.points[targets[unsure]])]
            if not len(rows):
                break
            routed[rows] = True
            which, columns = np.nonzero(extra_j[rows] < 0)
            pairs = rows[which], columns
            flown_j = self._routed_j(before.places[pairs[0]], after.places[columns])
            extra_j[pairs] = np.fmin(flown_j - before.landing_j[pairs[0]] - after.launch_j[columns], 0)
        return self.priced(before, after, origins, targets)

    def both_ways_j(
        self, placements: Sequence[StationTrips], pairs: Sequence[tuple[int, int]]
    ) -> list[tuple[float, float]]:
        """For each pair of placements: the cheapest change, and undoing it with each drone going back."""
        sizes = [len(each) for each in placements]
        if self.routes.is_open and sum(sizes) ** 2 <= sum(2 * sizes[a] * sizes[b] + _BLOCK for a, b in pairs):
            return self._both_ways_at_once_j(placements, pairs)
        found = []
        for first, second in pairs:
            there = self.assign(placements[first], placements[second])
            back = self.priced(placements[second], placements[first], there.targets, there.origins)
            found.append((there.total_j, back.total_j))
        return found

    def _both_ways_at_once_j(
        self, placements: Sequence[StationTrips], pairs: Sequence[tuple[int, int]]
    ) -> list[tuple[float, float]]:
        """In open air, one table of flights serves every pair."""
        stations = StationTrips.joined(placements)
        extra_j = self.straight_j(stations, stations) - stations.landing_j[:, None] - stations.launch_j
        worth_j, back_j = np.minimum(extra_j, 0), np.where(extra_j < 0, extra_j.T, 0)
        own = [slice(*ends) for ends in pairwise(accumulate(map(len, placements), initial=0))]
        landings_j = [each.landing_j.sum() for each in placements]
        launches_j = [each.launch_j.sum() for each in placements]
        found = []
        for first, second in pairs:
            block = own[first], own[second]
            flown = linear_sum_assignment(worth_j[block])
            there_j = landings_j[first] + launches_j[second] + worth_j[block][flown].sum()
            undone_j = landings_j[second] + launches_j[first] + back_j[block][flown].sum()
            found.append((float(there_j), float(undone_j)))
        return found

    def priced(
        self, before: StationTrips, after: StationTrips, origins: Integers, targets: Integers
    ) -> Assignment:
        """What it takes if just these drones fly on, whether that is the cheapest way or not."""
        flown_j = self._routed_j(before.places[origins], after.places[targets])
        total_j = flown_j.sum() + _others(before.landing_j, origins) + _others(after.launch_j, targets)
        return Assignment(origins, targets, flown_j, float(total_j))

    def _routed_j(self, origins: Array, targets: Array) -> Array:
        lengths_m = self.routes.lengths_m(origins, targets)
        heading = heading_of(targets - origins) if self.energy.air.winds else None
        return self.energy.move_j(lengths_m, targets[:, 2] - origins[:, 2], heading)


def _others(values: Array, taken: Integers) -> float:
    rest = values.copy()
    rest[taken] = 0
    return rest.sum()


def least_move_j(launch_j: Array, landing_j: Array, before: Integers | int, after: Integers | slice) -> Array:
    """A lower bound on moves between placements, given the energy of launching and of landing each.

    Launching one placement and moving to another cannot beat launching the second at once, and
    the same holds for landings.
    """
    return np.maximum(launch_j[after] - launch_j[before], landing_j[before] - landing_j[after]).clip(0) * (
        1 - 1e-9
    )


def moves_at(
    time: pd.Timestamp,
    update: tuple[StationTrips, StationTrips, Assignment],
    regions: Sequence[Sequence[str]],
    area: Area,
) -> Iterator[Move]:
    """Every flight of an update. `regions` has that of each station before it, and of each after it."""
    (before, after, assignment), (leaves, enters) = update, regions
    for origin, target, energy_j in zip(
        assignment.origins, assignment.targets, assignment.flown_j.tolist(), strict=True
    ):
        ends = before.points[origin], after.points[target]
        yield Move(time, *ends, leaves[origin], enters[target], None, energy_j / 3600)
    for origin in np.setdiff1d(np.arange(len(before)), assignment.origins):
        depot, energy_wh = before.depot[origin], before.landing_j[origin] / 3600
        ends = before.points[origin], area.depot_points[depot]
        yield Move(time, *ends, leaves[origin], None, area.depots[depot].name, energy_wh)
    for target in np.setdiff1d(np.arange(len(after)), assignment.targets):
        depot, energy_wh = after.depot[target], after.launch_j[target] / 3600
        ends = area.depot_points[depot], after.points[target]
        yield Move(time, *ends, None, enters[target], area.depots[depot].name, energy_wh)
