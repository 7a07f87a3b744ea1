"""The cheapest way to cut one tour into sorties: a shortest path over the moments of relief."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from data.model.arrays import Array, Integers
from planning.flights.legs import LegBuilder
from planning.flights.scheduling.tours import Tour

_MOMENTS_A_BATTERY = 160
# Arriving at the very end of a new station's grace costs this much of a sortie.
_LATENESS = 0.5
_TOO_EARLY_PRICE = 1e6

Cut = Integers
"""A column for each sortie: its first and last moment, and its two depots, as indexes into a `Splitter`."""


@dataclass(frozen=True, eq=False)
class Split:
    """Sortie k holds its tour from `moments_s[k]` to `moments_s[k + 1]`. Depots are given by index."""

    moments_s: Array
    points: Array
    """Where the tour's drone is at each of those moments."""
    origins: Integers
    targets: Integers
    launches_s: Array
    landings_s: Array


def moment_step_s(legs: LegBuilder) -> int:
    return max(1, round(legs.rules.endurance_s / _MOMENTS_A_BATTERY))


class Splitter:
    """One tour's possible sorties. Tables have a row for each of `depots` and a column for each moment."""

    def __init__(self, tour: Tour, legs: LegBuilder, not_before_s: float) -> None:
        rules, first = legs.rules, tour.hovers[0]
        arrivals_s = np.linspace(first.start_s, max(first.start_s, first.due_s - rules.step_s), 8)
        arrivals_s = np.unique(arrivals_s.round())
        self.moments_s = np.concatenate([arrivals_s, relief_moments_s(tour, legs), [tour.hovers[-1].end_s]])
        self._arrivals = len(arrivals_s)
        hovers = tour.hover_at(self.moments_s)
        self.points = np.array([hover.point for hover in tour.hovers])[hovers]

        trips = tour.trips(self.moments_s, legs)
        round_j = trips[:, :2].sum(axis=1)
        nearest = np.argsort(round_j, axis=1, kind="stable")[:, :2]
        self.depots = np.unique(nearest[np.isfinite(np.take_along_axis(round_j, nearest, axis=1))])
        trips = trips[:, :, self.depots]
        # A depot that does not serve a hover would take more than a battery, and no time.
        trips = np.where(np.isfinite(trips), trips, np.array([[2], [2], [0], [0]]) * rules.usable_j)
        out_j, back_j, out_s, back_s = np.ascontiguousarray(trips.transpose(1, 2, 0))
        early_s = rules.early_s * (np.arange(len(hovers)) >= self._arrivals)
        out_j, out_s = out_j + early_s * tour.powers_w[hovers], out_s + early_s
        self.launches_s, self.landings_s = self.moments_s - out_s, self.moments_s + back_s
        self._out = np.where(self.launches_s < not_before_s, _TOO_EARLY_PRICE, 1 + out_j / rules.usable_j)
        self._out[:, : self._arrivals] += np.linspace(0, _LATENESS, self._arrivals)
        self._back = back_j / rules.usable_j

        drawn_j = tour.drawn_j(self.moments_s)
        starting_j = np.where(out_j < rules.usable_j, drawn_j - out_j, np.inf)
        self._out[np.isinf(starting_j)] = self._back[back_j > rules.usable_j] = 2 * _TOO_EARLY_PRICE
        self._earliest = _earliest_starts(starting_j, drawn_j + back_j + rules.allowance_j - tour.usable_j)
        self._blocks = self._split_into_blocks()
        self._starts = [start for _, start, _, _ in self._blocks]

    def as_split(self, cut: Cut) -> Split:
        firsts, lasts, origins, targets = cut
        at = np.append(firsts, lasts[-1])
        times_s = self.launches_s[origins, firsts], self.landings_s[targets, lasts]
        return Split(
            self.moments_s[at], self.points[at], self.depots[origins], self.depots[targets], *times_s
        )

    def cost(self, cut: Cut) -> float:
        """In sorties, counting the energy of the trips and any lateness."""
        return float(self._out[cut[2], cut[0]].sum() + self._back[cut[3], cut[1]].sum())

    def span(self, first: int, last: int) -> slice:
        """The moments open to a subtour between two cuts. The tour's first drone may come at any time."""
        return slice(first if first >= self._arrivals else 0, last + 1)

    def cut(self, span: slice, launch_prices: Array | float = 0, landing_prices: Array | float = 0) -> Cut:
        """The sorties over a span that cost least, when each launch and landing has a price on top."""
        blocks = self._blocks[
            bisect_right(self._starts, span.start) : bisect_right(self._starts, span.stop - 1)
        ]
        base = min(span.start, *(low for low, _, _, _ in blocks))
        inside = slice(span.start - base, span.stop - base)
        out, back = np.full((2, len(self.depots), blocks[-1][2] - base), np.inf)
        out[:, inside], back[:, inside] = (
            self._out[:, span] + launch_prices,
            self._back[:, span] + landing_prices,
        )
        # From here on, `out` also holds the cost of getting to each moment.
        out[:, max(inside.start + 1, self._arrivals - base) : blocks[0][1] - base] = np.inf
        least = np.minimum.reduce
        for low, start, end, picks in blocks:
            # Column n is the cheapest start among the n moments before the block.
            cheapest = np.empty((len(out), start - low + 1))
            cheapest[:, 0] = np.inf
            np.minimum.accumulate(out[:, low - base : start - base][:, ::-1], axis=1, out=cheapest[:, 1:])
            block = slice(start - base, end - base)
            out[:, block] += least(least(cheapest.take(picks)) + back[:, block])
        last, sorties = span.stop - 1, []
        for low, start, _, _ in reversed(blocks):
            if last >= start:
                allowed = np.arange(low, start) >= self._earliest[:, :, last, None]
                totals = out[:, None, low - base : start - base] + back[:, last - base, None]
                depots, moment = divmod(int(np.where(allowed, totals, np.inf).argmin()), start - low)
                sorties.append((low + moment, last, *divmod(depots, len(out))))
                last = low + moment
        return np.array(sorties[::-1]).T

    def _split_into_blocks(self) -> list[tuple[int, int, int, Integers]]:
        """Blocks of moments, about half a sortie long, whose sorties all start before the block."""
        soonest = np.maximum.accumulate(self._earliest.min(axis=(0, 1)))
        blocks, start = [], self._arrivals
        while start < len(soonest):
            end = start + max(1, (int(np.searchsorted(soonest, start)) - start + 1) // 2)
            earliest = self._earliest[:, :, start:end]
            low = int(earliest.min())
            rows = np.arange(len(self.depots))[:, None, None] * (start - low + 1)
            blocks.append((low, start, end, rows + np.maximum(start - earliest, 0)))
            start = end
        return blocks


def relief_moments_s(tour: Tour, legs: LegBuilder) -> Array:
    """Evenly spread moments at which the tour's drone can be relieved, on one grid for all tours."""
    step_s = moment_step_s(legs)
    spans = [
        np.unique([first, *np.arange(first + -first % step_s, last, step_s), last])
        for first, last in tour.windows_s
        if first <= last
    ]
    return np.concatenate([np.empty(0), *spans])


def _earliest_starts(starting_j: Array, ending_j: Array) -> Integers:
    """For each depot out, depot back and last moment of a sortie, the first moment that it can start at."""
    rising_j = np.minimum.accumulate(starting_j[:, ::-1], axis=1)[:, ::-1]
    earliest = np.array([np.searchsorted(each, ending_j) for each in rising_j])
    # Should no battery last from one moment to the next, the tour is still cut, and the audit says so.
    previous = np.arange(ending_j.shape[1]) - 1
    return np.where(earliest.min(axis=(0, 1)) > previous, previous, earliest)
