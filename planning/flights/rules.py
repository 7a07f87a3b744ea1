"""The rules that every flight keeps, and the margins that planning leaves them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from data.model.arrays import Array
from planning.flights.beside import Beside
from planning.flights.charging import charged_s
from planning.vehicles.energy import EnergyModel

GRACE_S = 180.0
"""How long a new station may stand empty."""
ON_STATION_M = 20.0
_WAITING_S = 4
# A leg may start or end with a slow descent, whose ramp is shorter than level flight's.
_MOST_RAMP_S = 3.5
ROUNDING_M = 0.25
"""Room for positions being rounded in files, and read back on another projection."""


def on_station_m(separation_m: float) -> float:
    """A drone holds a station from this far away, which leaves room for its relief."""
    return max(ON_STATION_M, 2 * separation_m)


@dataclass(frozen=True)
class Rules:
    """One type of drone, and the distance that it keeps from the others."""

    energy: EnergyModel
    separation_m: float
    timing_s: float
    """How early or late any sortie may run."""
    chargers: tuple[float, ...] = ()
    """At each depot. They may be infinite, as they are if none are given."""
    pilots: float = np.inf
    beside: Beside | None = None

    def ready_s(
        self, kind: int, depot: int, landings_s: Array, earlier_s: Sequence[float] | Array = ()
    ) -> Array:
        """When drones (0) or batteries (1) that land at a depot can fly again, after those of `earlier_s`."""
        chargers = self.chargers[depot] if kind and self.chargers else np.inf
        if self.beside and np.isfinite(chargers):
            # Its queue has the earlier batteries of every type.
            return self.beside.queues[depot].full_s(landings_s, self.rest_s[kind], chargers)
        return charged_s(landings_s, self.rest_s[kind], chargers, earlier_s)

    @cached_property
    def on_station_m(self) -> float:
        return on_station_m(self.separation_m)

    @cached_property
    def spacing_m(self) -> float:
        """The step by which one drone gives way to another."""
        return 1.15 * self.separation_m + 1

    @cached_property
    def slip_s(self) -> int:
        """How far two sorties can run against each other, and a second for how a vehicle starts and stops."""
        return ceil(2 * self.timing_s) + 1

    @cached_property
    def usable_j(self) -> float:
        """What a sortie may take, less the hovering if it runs late and a trace for rounding."""
        return self.energy.usable_j * 0.9998 - self.timing_s * self.energy.hover_w

    @cached_property
    def endurance_s(self) -> float:
        return max(self.usable_j / self.energy.hover_w, 1)

    @cached_property
    def step_s(self) -> int:
        """The time to give way in any direction, from rest to rest."""
        steps = (
            self.spacing_m
            * 1.5
            * np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]])
        )
        return int(
            max(self.energy.as_flown(np.array([0 * each, each]), False, False)[0][-1] for each in steps)
        )

    @cached_property
    def early_s(self) -> int:
        """A relief has stopped beside the station this long before the other drone starts to leave.

        Both hold the station while they stop and start, so that counts toward the slip.
        """
        level = np.array([self.energy.drone.cruise_mps, 0, 0])
        return max(ceil(self.slip_s - 2 * min(self.energy.ramp_s(level, 1), _MOST_RAMP_S)), 1)

    @cached_property
    def wait_s(self) -> int:
        """It then waits until the other has left for certain, before it takes that one's place."""
        return self.slip_s + self.step_s

    @cached_property
    def swap_s(self) -> int:
        return self.wait_s + self.step_s

    @cached_property
    def allowance_j(self) -> float:
        """Kept in hand on each sortie for the relief's sidestep and for giving way."""
        sidestep_j = self.energy.move_j(self.spacing_m, 0)
        return float(3 * sidestep_j + _WAITING_S * self.energy.hover_w)

    @cached_property
    def rest_s(self) -> tuple[float, float]:
        """How long a drone and a battery stay on the ground."""
        return self.energy.drone.turnaround_min * 60, self.energy.drone.charge_min * 60
