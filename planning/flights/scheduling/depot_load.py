"""How many drones and batteries each depot is short of over time. The peaks are the fleet."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from data.model.arrays import Array, Integers

Stock = Sequence[tuple[int, int, float]]
"""Drones (0) and batteries (1) that earlier flights left: which kind, at which depot, and when ready."""


@dataclass(frozen=True, eq=False)
class TimeGrid:
    """Counts on a grid of times. A load has the axes (drones or batteries, depot, time)."""

    start_s: float
    end_s: float
    step_s: float
    depots: int
    rest_s: tuple[float, float]

    @cached_property
    def times_s(self) -> Array:
        return np.arange(self.start_s, self.end_s + 2 * self.step_s, self.step_s)

    def taken(self, launches_s: Array) -> Integers:
        """The step in which each launch takes its drone and battery. Step 0 is before all of them."""
        return self._steps((launches_s - self.start_s) / self.step_s - 0.25)

    def returned(self, landings_s: Array) -> Integers:
        """The first step by which the drone and the battery are ready again, with a little time in hand."""
        return self._steps((np.add.outer(self.rest_s, landings_s) - self.start_s) / self.step_s + 1.25)

    def stocked(self, stock: Stock) -> Array:
        """The load before any new launch: what is in stock counts as taken until it is ready."""
        changes = np.zeros((2, self.depots, len(self.times_s)))
        for kind, depot, ready_s in stock:
            changes[kind, depot, 0] += 1
            changes[kind, depot, self.returned(np.array(ready_s - self.rest_s[kind]))[kind]] -= 1
        return changes.cumsum(axis=2)

    def _steps(self, steps: Array) -> Integers:
        return np.clip(steps, 1, len(self.times_s) - 1).astype(np.int64)


def fleet_size(load: Array) -> Array:
    """The drones and the batteries that a load takes."""
    return load.max(axis=2).sum(axis=1)


def allotted(load: Array, limits: Array) -> Array:
    """Each depot's share of a limited fleet, such that the load is above it for the least time."""
    levels = load.max(axis=2)
    for kind in np.flatnonzero(np.isfinite(limits)):
        spare = int(limits[kind] - levels[kind].sum())
        levels[kind] += max(spare, 0) // levels.shape[1]
        for _ in range(-spare):
            steps_above = (load[kind] >= levels[kind, :, None]).sum(axis=1)
            # Step 0 holds the stock, which is where it is.
            levels[kind, np.where(levels[kind] > load[kind, :, 0], steps_above, np.inf).argmin()] -= 1
    return levels
