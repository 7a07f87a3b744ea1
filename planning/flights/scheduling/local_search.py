"""Improves the tours' cuts, one subtour (a few sorties in a row) at a time.

Each depot's peak is smoothed to log Σ exp(sharpness · load) / sharpness, so that a briefer peak is a
lower one. Its slope is a price on each launch and landing. A subtour is cut again at those prices,
and the new cut stays if it lowers the smoothed peaks by more than it costs.

Under a limit the logarithm is left out, for with it a depot that is short once may as well be short often.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from data.model.arrays import Array, Integers
from planning.flights.scheduling.depot_load import Stock, TimeGrid
from planning.flights.scheduling.params import StaggerParams
from planning.flights.scheduling.splitting import Cut, Splitter

_FORBIDDEN_PRICE = 1e4


class LocalSearch:
    """The cuts as they stand, and the load that they put on the depots."""

    def __init__(
        self,
        splitters: Sequence[Splitter],
        cuts: Sequence[Cut],
        grid: TimeGrid,
        stock: Stock,
        params: StaggerParams,
    ) -> None:
        self.splitters, self.cuts, self.grid = splitters, list(cuts), grid
        self._taken = [grid.taken(each.launches_s) for each in splitters]
        self._returned = [grid.returned(each.landings_s) for each in splitters]
        self._rows = [_as_index(each.depots) for each in splitters]
        self.load = grid.stocked(stock)
        for tour, cut in enumerate(cuts):
            self.load[:, splitters[tour].depots] += self._own(tour, cut, slice(0, len(grid.times_s)))
        self.params, self.random = params, np.random.default_rng(params.seed)
        self.weigh(1, np.ones(2), 0)

    def weigh(
        self, sharpness: float, unit_costs: Array, bias: Array | float, levels: Array | None = None
    ) -> None:
        """Set what a drone and a battery cost, in sorties, and which moments count more.

        Given the `levels` that each depot may not pass, the cost is that of one step above them.
        """
        self._sharpness, self._unit_costs, self._limited = sharpness, unit_costs[:, None], levels is not None
        above = self.load - (self.load.max(axis=2) if levels is None else levels)[:, :, None]
        self.weights = np.exp(np.clip(sharpness * above + bias, -50, 50))
        self._totals = self.weights.sum(axis=2)

    def shares(self) -> Array:
        """How much each moment (column) matters for drones and for batteries."""
        scale = self._unit_costs if self._limited else 1 / self._totals
        shares = (self.weights * scale[:, :, None]).sum(axis=1)
        return shares / shares.sum()

    def recut(self, tour: int, first: int, stop: int) -> None:
        """Try another cut for the tour's sorties from `first` up to `stop`."""
        splitter, whole, sharpness = self.splitters[tour], self.cuts[tour], self._sharpness
        old, rows = whole[:, first:stop], self._rows[tour]
        span = splitter.span(old[0, 0], old[1, -1])
        taken, returned = self._taken[tour][:, span], self._returned[tour][:, :, span]
        steps = slice(int(taken.min()), int(returned.max()) + 1)
        own, weights = self._own(tour, old, steps), self.weights[:, rows, steps]
        totals, after = self._totals[:, rows], self.weights[:, rows, steps.stop :].sum(axis=2)
        before = np.maximum(totals - after - weights.sum(axis=2), 0)

        # The subtour's own mean load stays in, or its hours would look quieter than they are.
        width = (
            (splitter.moments_s[old[1, -1]] - splitter.moments_s[old[0, 0]]) / old.shape[1] / self.grid.step_s
        )
        mean = uniform_filter1d(own, max(1, round(width)), axis=2, mode="nearest")
        later = (weights * np.exp(sharpness * (mean - own)))[:, :, ::-1].cumsum(axis=2)[:, :, ::-1]
        later += after[:, :, None]
        later *= (self._unit_costs * (sharpness if self._limited else 1 / (before + later[:, :, 0])))[
            :, :, None
        ]
        # A launch pays for all later moments at its depot, and a landing gets back those after its rest.
        places = np.arange(len(taken))[:, None] * later.shape[2] - steps.start
        launch = (later[0] + later[1]).take(places + taken)
        landing = -later[0].take(places + returned[0]) - later[1].take(places + returned[1])
        if len(taken) > 1:
            self._restrict_depots(splitter, old, span, launch, landing)
        new = splitter.cut(span, launch, landing)
        if np.array_equal(new, old):
            return

        change = self._own(tour, new, steps) - own
        weights, carried = weights * np.exp(sharpness * change), np.exp(sharpness * change[:, :, -1])
        now = before + weights.sum(axis=2) + after * carried
        gain = (
            self._unit_costs * (totals - now if self._limited else np.log(totals / now) / sharpness)
        ).sum()
        if gain > splitter.cost(new) - splitter.cost(old) - 1e-9:
            self.cuts[tour] = np.hstack([whole[:, :first], new, whole[:, stop:]])
            self.load[:, rows, steps] += change
            self.weights[:, rows, steps], self._totals[:, rows] = weights, now
            if change[:, :, -1].any():
                self.load[:, rows, steps.stop :] += change[:, :, -1:]
                self.weights[:, rows, steps.stop :] *= carried[:, :, None]

    def _restrict_depots(
        self, splitter: Splitter, old: Cut, span: slice, launch: Array, landing: Array
    ) -> None:
        """Prices hold only for small changes, so depots may change for a few sorties at a time."""
        rows = np.arange(len(splitter.depots))[:, None]
        if self.random.random() < (
            self.params.one_depot_chance if span == slice(0, len(splitter.moments_s)) else 0
        ):
            # Or the whole tour moves to one depot, where it shares the spare drones of others.
            barred = _FORBIDDEN_PRICE * (rows != self.random.integers(len(rows)))
            launch += barred
            landing += barred
            return
        moments, middles = np.arange(span.start, span.stop), (old[0] + old[1]) / 2
        centre, width = (
            self.random.uniform(span.start, span.stop),
            self.random.uniform(*self.params.free_sorties),
        )
        barred = _FORBIDDEN_PRICE * (np.abs(moments - centre) > width * len(moments) / old.shape[1])
        nearest = np.searchsorted(middles, moments)
        launch += barred * (rows != old[2].take(nearest, mode="clip"))
        landing += barred * (rows != old[3].take(nearest - 1, mode="clip"))

    def _own(self, tour: int, cut: Cut, steps: slice) -> Array:
        """The load of some sorties on their tour's depots: launches so far, less what is ready again."""
        firsts, lasts, origins, targets = cut
        depots, length = len(self.splitters[tour].depots), steps.stop - steps.start
        changes: list[list[tuple[int, int]]] = [[] for _ in range(2 * depots)]
        taken = (self._taken[tour][origins, firsts] - steps.start).tolist()
        for kind, returned in enumerate((self._returned[tour][:, targets, lasts] - steps.start).tolist()):
            for where, when, change in ((origins, taken, 1), (targets, returned, -1)):
                for depot, step in zip(where.tolist(), when, strict=True):
                    changes[kind * depots + depot].append((step, change))
        # The load changes at few steps, so runs of it are quicker to lay out than a running sum.
        levels, runs = [], []
        for row in changes:
            level = since = 0
            for step, change in (*sorted(row), (length, 0)):
                levels.append(level)
                runs.append(step - since)
                level, since = level + change, step
        return np.array(levels, dtype=float).repeat(runs).reshape(2, depots, length)


def _as_index(depots: Integers) -> Integers | slice:
    """A slice where one will do, for it picks their rows without a copy."""
    return slice(depots[0], depots[-1] + 1) if len(depots) and np.ptp(depots) < len(depots) else depots
