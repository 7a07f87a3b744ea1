"""The energy of going from one set of counts to another, remembered."""

from collections.abc import Iterable, Mapping

import numpy as np

from data.model.arrays import Array, Integers
from planning.moves import Assignment, Mover, StationTrips
from planning.placement.regions.layouts.catalogue import Catalogue

# In place of a count: the stations that an earlier plan left in a region, where they are not a layout.
INHERITED = -1

Change = tuple[tuple[int, int, int], ...]
"""(region, count before, count after) for each region that changes, by region."""


def change_between(before: Integers, after: Integers) -> Change:
    """Regions that keep their stations are left out: by the triangle inequality, those drones stay put."""
    regions = np.flatnonzero(before != after)
    return tuple(zip(regions.tolist(), before[regions].tolist(), after[regions].tolist(), strict=True))


class MoveCosts:
    def __init__(self, mover: Mover, catalogue: Catalogue) -> None:
        self.mover = mover
        self._catalogue = catalogue
        self._stations: dict[tuple[int, int], StationTrips] = {}
        self._assignments: dict[Change, Assignment] = {}
        self._both_ways: dict[tuple[int, int, int], tuple[float, float]] = {}

    def __getstate__(self) -> dict[str, object]:
        """Assignments are large, and of little use for another day."""
        return vars(self) | {"_assignments": {}}

    def inherit(self, stations: Mapping[int, Array]) -> Integers:
        """Take over an earlier plan's stations, and return the counts that stand for them."""
        self._assignments = {
            change: each
            for change, each in self._assignments.items()
            if all(before != INHERITED for _, before, _ in change)
        }
        counts = np.zeros(len(self._catalogue.specs), dtype=np.int64)
        for region, points in stations.items():
            # Files round positions to about a centimetre.
            same = np.allclose(points, self._catalogue.stations(region, len(points)), rtol=0, atol=0.05)
            counts[region] = len(points) if same else INHERITED
            self._stations[region, INHERITED] = self.mover.stations(points)
        return counts

    def stations(self, region: int, count: int) -> StationTrips:
        if (region, count) not in self._stations:
            self._stations[region, count] = self.mover.stations(self._catalogue.stations(region, count))
        return self._stations[region, count]

    def assign(self, change: Change) -> tuple[StationTrips, StationTrips, Assignment]:
        """The changing regions' stations before and after, in the regions' order, and who flies where."""
        before = StationTrips.joined([self.stations(region, count) for region, count, _ in change])
        after = StationTrips.joined([self.stations(region, count) for region, _, count in change])
        if change not in self._assignments:
            self._assignments[change] = self.mover.assign(before, after)
        return before, after, self._assignments[change]

    def energy_j(self, change: Change) -> float:
        """Of the cheapest assignment over all the changing regions at once."""
        return (self._assignments.get(change) or self.assign(change)[2]).total_j

    def both_ways_j(self, region: int, fewer: int, more: int) -> tuple[float, float]:
        """Of one region's change, and of undoing it with each drone going back to where it came from."""
        if (key := (region, fewer, more)) not in self._both_ways:
            before, after = self.stations(region, fewer), self.stations(region, more)
            there = self.mover.assign(before, after)
            back = self.mover.priced(after, before, there.targets, there.origins)
            self._both_ways[key] = there.total_j, back.total_j
        return self._both_ways[key]

    def depot_energies_j(self, counts: Integers) -> tuple[Array, Array]:
        """For each row of counts, the energy of launching all its drones, and of landing them all."""
        self._catalogue.prepare(_pairs(counts))
        totals = np.zeros((2, len(counts)))
        for region, column in enumerate(counts.T):
            values, which = np.unique(column, return_inverse=True)
            each = [self.stations(region, count) for count in values.tolist()]
            totals += np.array([[one.launch_j.sum(), one.landing_j.sum()] for one in each])[which].T
        return totals[0], totals[1]


def _pairs(counts: Integers) -> Iterable[tuple[int, int]]:
    return ((region, count) for region, column in enumerate(counts.T) for count in np.unique(column).tolist())
