"""The energy of going from one set of counts to another, remembered."""

from collections.abc import Iterable, Mapping
from itertools import accumulate, groupby
from operator import itemgetter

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
        self._both_ways: dict[int, dict[tuple[int, int], tuple[float, float]]] = {}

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
            self.prepare([(region, count)])
        return self._stations[region, count]

    def prepare(self, wanted: Iterable[tuple[int, int]]) -> None:
        """Lay out many (region, count) pairs, and price their trips to the depots a region at a time."""
        missing = sorted({pair for pair in wanted if pair not in self._stations})
        self._catalogue.prepare(missing)
        for region, pairs in groupby(missing, itemgetter(0)):
            counts = [count for _, count in pairs]
            trips = self.mover.stations(np.vstack([self._catalogue.stations(region, n) for n in counts]))
            for count, end in zip(counts, accumulate(counts), strict=True):
                self._stations[region, count] = StationTrips(trips.rows[end - count : end])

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

    def steps_j(self, region: int, counts: list[int], band: int) -> Array:
        """Shaped (before, after): one region's changes among rising counts, up to `band` places apart.

        A fall is priced as the rise undone, with each drone going back to where it came from.
        """
        size, known = len(counts), self._both_ways.setdefault(region, {})
        pairs = [(low, high) for low in range(size) for high in range(low + 1, min(low + band + 1, size))]
        if missing := [(low, high) for low, high in pairs if (counts[low], counts[high]) not in known]:
            solved = self.mover.both_ways_j([self.stations(region, count) for count in counts], missing)
            known.update(zip([(counts[low], counts[high]) for low, high in missing], solved, strict=True))
        moving_j = np.where(np.eye(size), 0, np.inf)
        for low, high in pairs:
            moving_j[low, high], moving_j[high, low] = known[counts[low], counts[high]]
        return moving_j

    def depot_energies_j(self, counts: Integers) -> tuple[Array, Array]:
        """For each row of counts, the energy of launching all its drones, and of landing them all."""
        self.prepare(_pairs(counts))
        totals = np.zeros((2, len(counts)))
        for region, column in enumerate(counts.T):
            values, which = np.unique(column, return_inverse=True)
            each = [self.stations(region, count) for count in values.tolist()]
            totals += np.array([[one.launch_j.sum(), one.landing_j.sum()] for one in each])[which].T
        return totals[0], totals[1]


def _pairs(counts: Integers) -> Iterable[tuple[int, int]]:
    return ((region, count) for region, column in enumerate(counts.T) for count in np.unique(column).tolist())
