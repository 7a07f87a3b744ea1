"""The cheapest way to cut one chain into sorties: a shortest path over the moments of relief."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Array, Integers
from planning.flights.chains import Chain
from planning.flights.ways import Ways

_MOMENTS_A_BATTERY = 160
# Arriving at the very end of a new station's grace costs this much of a sortie.
_LATENESS = 0.5


@dataclass(frozen=True, eq=False)
class Shifts:
    """Sortie k holds its chain from `moments_s[k]` to `moments_s[k + 1]`. Depots are given by index."""

    moments_s: Array
    origins: Integers
    targets: Integers
    launches_s: Array
    landings_s: Array
    cost: float
    """In sorties, counting the energy of the trips and any lateness."""


def moment_step_s(ways: Ways) -> int:
    return max(1, round(ways.rules.endurance_s / _MOMENTS_A_BATTERY))


class Cutter:
    """One chain's possible sorties. Tables have a row for each of `depots` and a column for each moment."""

    def __init__(self, chain: Chain, ways: Ways, not_before_s: float) -> None:
        rules, first = ways.rules, chain.posts[0]
        arrivals_s = np.linspace(first.start_s, max(first.start_s, first.due_s - 2 * rules.swap_s), 8)
        arrivals_s = np.unique(arrivals_s.round())
        self.moments_s = np.concatenate([arrivals_s, relief_moments_s(chain, ways), [chain.posts[-1].end_s]])
        self._lateness = np.linspace(0, _LATENESS, len(arrivals_s))

        trips = np.array([ways.trips(post.spot) for post in chain.posts])
        nearest = np.argsort(trips[:, :2].sum(axis=1), axis=1, kind="stable")[:, :2]
        self.depots = np.array([each for each in np.unique(nearest) if np.isfinite(trips[:, :, each]).all()])
        out_j, back_j, out_s, back_s = trips[:, :, self.depots][chain.post_at(self.moments_s)].transpose(
            1, 2, 0
        )
        self.launches_s, self.landings_s = self.moments_s - out_s, self.moments_s + back_s
        self._out = np.where(self.launches_s < not_before_s, 1e6, 1 + out_j / rules.usable_j)
        self._back = back_j / rules.usable_j

        drawn_j = chain.drawn_j(self.moments_s)
        self._earliest = _earliest_starts(
            drawn_j - out_j, drawn_j + back_j + rules.allowance_j - rules.usable_j
        )
        self._blocks = self._split()

    def cut(self, launch_prices: Array | float = 0, landing_prices: Array | float = 0) -> Shifts:
        """The sorties that cost least, when each launch and landing has a price on top, in sorties."""
        out, back = self._out + launch_prices, self._back + landing_prices
        costs = np.empty(len(self.moments_s))
        costs[: len(self._lateness)] = self._lateness
        for low, start, end, picks in self._blocks:
            # Column n is the cheapest start among the n moments before the block.
            cheapest = np.empty((len(out), start - low + 1))
            cheapest[:, 0] = np.inf
            np.minimum.accumulate(
                (costs[low:start] + out[:, low:start])[:, ::-1], axis=1, out=cheapest[:, 1:]
            )
            costs[start:end] = (cheapest.take(picks).min(axis=0) + back[:, start:end]).min(axis=0)
        return self._trace(costs + out, back)

    def _split(self) -> list[tuple[int, int, int, Integers]]:
        """Blocks of moments, about half a sortie long, whose sorties all start before the block."""
        soonest = np.maximum.accumulate(self._earliest.min(axis=(0, 1)))
        blocks, start = [], len(self._lateness)
        while start < len(soonest):
            end = start + max(1, (int(np.searchsorted(soonest, start)) - start + 1) // 2)
            earliest = self._earliest[:, :, start:end]
            low = int(earliest.min())
            rows = np.arange(len(self.depots))[:, None, None] * (start - low + 1)
            blocks.append((low, start, end, rows + np.maximum(start - earliest, 0)))
            start = end
        return blocks

    def _trace(self, starting: Array, back: Array) -> Shifts:
        """Follow the cheapest path back from the chain's end."""
        cuts, origins, targets = [len(self.moments_s) - 1], [], []
        for low, start, _, _ in reversed(self._blocks):
            if cuts[-1] < start:
                continue
            allowed = np.arange(low, start) >= self._earliest[:, :, cuts[-1], None]
            totals = np.where(allowed, starting[:, None, low:start] + back[:, cuts[-1], None], np.inf)
            origin, target, moment = np.unravel_index(totals.argmin(), totals.shape)
            cuts.append(low + int(moment))
            origins.append(origin)
            targets.append(target)
        at = np.array(cuts[::-1])
        out, home = (np.array(origins[::-1]), at[:-1]), (np.array(targets[::-1]), at[1:])
        cost = self._lateness[at[0]] + self._out[out].sum() + self._back[home].sum()
        depots = self.depots[out[0]], self.depots[home[0]]
        return Shifts(self.moments_s[at], *depots, self.launches_s[out], self.landings_s[home], float(cost))


def relief_moments_s(chain: Chain, ways: Ways) -> Array:
    """Evenly spread moments at which the chain's drone can be relieved."""
    step_s = moment_step_s(ways)
    spans = [
        np.append(np.arange(first, last, step_s), last) for first, last in chain.windows_s if first <= last
    ]
    return np.concatenate([np.empty(0), *spans])


def _earliest_starts(starting_j: Array, ending_j: Array) -> Integers:
    """For each depot out, depot back and last moment of a sortie, the first moment that it can start at."""
    rising_j = np.minimum.accumulate(starting_j[:, ::-1], axis=1)[:, ::-1]
    earliest = np.array([np.searchsorted(each, ending_j) for each in rising_j])
    # Should no battery last from one moment to the next, the chain is still cut, and the audit says so.
    previous = np.arange(ending_j.shape[1]) - 1
    return np.where(earliest.min(axis=(0, 1)) > previous, previous, earliest)
