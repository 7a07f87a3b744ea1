"""How many drones and batteries each depot is short of over time. The peaks are the fleet."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from data.arrays import Array, Integers
from planning.flights.shifts import Shifts

Stock = Sequence[tuple[int, int, float]]
"""Drones (0) and batteries (1) that earlier flights left: which kind, at which depot, and when ready."""


@dataclass(frozen=True, eq=False)
class Ledger:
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

    def returned(self, landings_s: Array, kind: int) -> Integers:
        """The first step by which each is ready again, with a little time in hand."""
        return self._steps((landings_s + self.rest_s[kind] - self.start_s) / self.step_s + 1.25)

    def load(self, all_shifts: Sequence[Shifts], stock: Stock = ()) -> Array:
        """Launches so far, less what has landed and is ready again."""
        changes = np.zeros((2, self.depots, len(self.times_s)))
        for shifts in all_shifts:
            for kind in (0, 1):
                np.add.at(changes[kind], (shifts.origins, self.taken(shifts.launches_s)), 1)
                np.add.at(changes[kind], (shifts.targets, self.returned(shifts.landings_s, kind)), -1)
        for kind, depot, ready_s in stock:
            changes[kind, depot, 0] += 1
            changes[kind, depot, self.returned(np.array(ready_s - self.rest_s[kind]), kind)] -= 1
        return changes.cumsum(axis=2)

    def _steps(self, steps: Array) -> Integers:
        return np.minimum(np.maximum(steps, 1), len(self.times_s) - 1).astype(np.int64)


def fleet_size(load: Array) -> Array:
    """The drones and the batteries that a load takes."""
    return load.max(axis=2).sum(axis=1)


def soft_peaks(load: Array, sharpness: float) -> tuple[Array, Array]:
    """Each depot's peak, smoothed so that a briefer peak is a lower one, and each moment's share in it."""
    top = load.max(axis=2, keepdims=True)
    shares = np.exp(np.maximum(sharpness * (load - top), -50))
    total = shares.sum(axis=2, keepdims=True)
    return (top + np.log(total) / sharpness)[:, :, 0], shares / total
