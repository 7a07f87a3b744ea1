"""Times the reliefs and picks their depots, so that the fleet is small.

Each chain in turn is cut again, with a price on the moments at which the other chains already take
most drones and batteries. The new cut stays if it lowers the smoothed peaks by more than it costs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from data.arrays import Array, Integers
from planning.flights.chains import Chain
from planning.flights.load import Ledger, Stock, fleet_size, soft_peaks
from planning.flights.shifts import Cutter, Shifts, moment_step_s
from planning.flights.ways import Ways

# One per cent more sorties is as bad as this many per cent more drones, or more batteries.
_SORTIE_WEIGHT = 3.0
_SHARPNESS = 0.7, 3.0
_MOST_STEPS = 12_000
_BARRED = 1e4


@dataclass(frozen=True, eq=False)
class Timetable:
    """Each chain's sorties before they are routed, and the load that they put on the depots."""

    shifts: tuple[Shifts, ...]
    load: Array
    times_s: Array


def stagger(
    chains: Sequence[Chain],
    ways: Ways,
    stock: Stock,
    not_before_s: float,
    rounds: int,
    limits: Array | None = None,
) -> Timetable:
    """Cut every chain. Given `limits` on drones and batteries, aim for those and stop on meeting them."""
    cutters = [Cutter(chain, ways, not_before_s) for chain in chains]
    search = _Search(cutters, _ledger(cutters, ways), stock, ways.rules.endurance_s)
    best, least, idle = search.timetable(), search.rank(limits), 0
    for sharpness in np.geomspace(*_SHARPNESS, rounds):
        if not cutters or idle >= 6 or (limits is not None and (fleet_size(best.load) <= limits).all()):
            break
        idle = 0 if search.improve(sharpness, limits) else idle + 1
        if search.rank(limits) < least:
            best, least = search.timetable(), search.rank(limits)
    return best


def _ledger(cutters: Sequence[Cutter], ways: Ways) -> Ledger:
    start_s = min((cutter.launches_s.min() for cutter in cutters), default=0)
    end_s = max((cutter.landings_s.max() for cutter in cutters), default=0)
    step_s = max(min(moment_step_s(ways) / 2, (end_s - start_s) / 1000), (end_s - start_s) / _MOST_STEPS, 1)
    return Ledger(start_s - 2 * step_s, end_s, step_s, len(ways.depots), ways.rules.rest_s)


class _Search:
    """The cuts as they stand."""

    def __init__(self, cutters: Sequence[Cutter], ledger: Ledger, stock: Stock, endurance_s: float) -> None:
        self.cutters, self.ledger, self.endurance_s = cutters, ledger, endurance_s
        self.shifts = [cutter.cut() for cutter in cutters]
        self.load = ledger.load(self.shifts, stock)
        self.random = np.random.default_rng(0)
        sorties = max(sum(len(each.origins) for each in self.shifts), 1)
        self.worth = sorties / _SORTIE_WEIGHT / np.maximum(fleet_size(self.load), 1)
        """What a drone and a battery are worth, in sorties."""
        self.worth = np.maximum(self.worth, (4, 2))

    def timetable(self) -> Timetable:
        return Timetable(tuple(self.shifts), self.load, self.ledger.times_s)

    def rank(self, limits: Array | None) -> tuple[float, float]:
        size = fleet_size(self.load)
        excess = 0 if limits is None else np.maximum(size - limits, 0) @ self.worth
        return float(excess), float(size @ self.worth + sum(each.cost for each in self.shifts))

    def improve(self, sharpness: float, limits: Array | None) -> bool:
        """One round over all chains. Says whether any changed."""
        worth = self.worth
        if limits is not None:
            worth = worth * np.select([fleet_size(self.load) > limits, np.isfinite(limits)], [6, 2], 0.2)
        order = self.random.permutation(len(self.cutters))
        return sum(self._recut(index, sharpness, worth) for index in order) > 0

    def _recut(self, index: int, sharpness: float, worth: Array) -> bool:
        old, cutter, ledger = self.shifts[index], self.cutters[index], self.ledger
        own = ledger.load([old])
        others = self.load - own
        # The chain's own mean load stays in, or its hours would look quieter than they are.
        width = max(1, round(min(np.diff(old.moments_s).mean(), self.endurance_s) / ledger.step_s))
        shares = soft_peaks(others + uniform_filter1d(own, width, axis=2, mode="nearest"), sharpness)[1]
        new = cutter.cut(*self._prices(cutter, old, shares * worth[:, None, None]))
        if np.array_equal(new.launches_s, old.launches_s) and np.array_equal(new.landings_s, old.landings_s):
            return False
        load = others + ledger.load([new])
        gain = (soft_peaks(self.load, sharpness)[0] - soft_peaks(load, sharpness)[0]).sum(axis=1) @ worth
        if gain <= new.cost - old.cost + 1e-6:
            return False
        self.shifts[index], self.load = new, load
        return True

    def _prices(self, cutter: Cutter, old: Shifts, shares: Array) -> tuple[Array, Array]:
        """A launch pays for all later moments at its depot, and a landing gets back those after its rest."""
        later = shares[:, :, ::-1].cumsum(axis=2)[:, :, ::-1]
        rows, ledger = cutter.depots[:, None], self.ledger
        launch = later.sum(axis=0)[rows, ledger.taken(cutter.launches_s)]
        landing = -sum(later[kind][rows, ledger.returned(cutter.landings_s, kind)] for kind in (0, 1))
        # Prices hold only for small changes, so depots may change for a few sorties at a time.
        centre_s = self.random.choice(cutter.moments_s)
        fixed = np.abs(cutter.moments_s - centre_s) > self.endurance_s * self.random.uniform(-1, 3)
        middles_s = (old.moments_s[1:] + old.moments_s[:-1]) / 2
        nearest: Integers = np.searchsorted(middles_s, cutter.moments_s)
        origins = old.origins[np.minimum(nearest, len(old.origins) - 1)]
        targets = old.targets[np.maximum(nearest - 1, 0)]
        return launch + _BARRED * (fixed & (rows != origins)), landing + _BARRED * (fixed & (rows != targets))
