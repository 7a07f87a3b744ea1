"""What one type's sorties share with those of other types: the chargers, and the limit on drones aloft."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers
from planning.flights.charging import charged_s

_AHEAD_S = 0.002


@dataclass(frozen=True, eq=False)
class ChargerQueue:
    """The batteries that come to one depot's chargers whatever is planned now."""

    busy_s: Array
    """When those that have landed already are full."""
    landings_s: Array
    charges_s: Array
    due_s: Array
    """When each is counted on to be full."""

    def full_s(self, landings_s: Array, charge_s: float, chargers: float) -> Array:
        """For new batteries that join the queue."""
        return self._with(landings_s, charge_s, chargers)[len(self.landings_s) :]

    def delaying(self, landings_s: Array, charge_s: float, chargers: float) -> list[int]:
        """The new batteries that make another late: for each late one, the last to land before it."""
        alone, shared = (
            self._with(each, charge_s, chargers)[: len(self.landings_s)] for each in (np.empty(0), landings_s)
        )
        late_s, order = self.landings_s[shared > np.maximum(self.due_s, alone)], landings_s.argsort()
        return sorted({*order[(np.searchsorted(landings_s[order], late_s, "right") - 1).clip(0)].tolist()})

    def _with(self, landings_s: Array, charge_s: float, chargers: float) -> Array:
        # Of two that land at once either may be first, so the new one is tried a moment ahead.
        queued_s = np.append(self.landings_s, landings_s - _AHEAD_S)
        charges_s = np.append(self.charges_s, np.full(len(landings_s), charge_s + _AHEAD_S))
        return charged_s(queued_s, charges_s, chargers, self.busy_s)


@dataclass(frozen=True, eq=False)
class Beside:
    """Other types' sorties, which are fixed. It has a queue for each depot."""

    launches_s: Array
    landings_s: Array
    queues: Sequence[ChargerQueue]

    def aloft(self, moments_s: Array) -> Integers:
        launched = np.searchsorted(np.sort(self.launches_s), moments_s, "right")
        return launched - np.searchsorted(np.sort(self.landings_s), moments_s, "left")

    def crowding(self, launches_s: Array, landings_s: Array, room: Array) -> Iterator[tuple[int, int]]:
        """(new sortie, drones too many) wherever one of these launches while new ones fill the sky.

        `room` is how many may be aloft at each of these launches, beside the new ones.
        """
        for moment_s, free in zip(self.launches_s, room - self.aloft(self.launches_s), strict=True):
            flying = np.flatnonzero((launches_s <= moment_s) & (moment_s <= landings_s))
            if len(flying) > max(free, 0):
                yield int(flying[launches_s[flying].argmax()]), int(len(flying) - max(free, 0))


def seconds_after(zero: pd.Timestamp, moments: Sequence[pd.Timestamp]) -> Array:
    return np.array([(each - zero).total_seconds() for each in moments], dtype=float)
