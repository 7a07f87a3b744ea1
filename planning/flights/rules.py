"""The rules that every flight keeps, and the margins that planning leaves them."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil

from planning.physics.energy import EnergyModel

DEPOT_AREA_M = 50.0
"""Within this distance of a depot, neither the separation nor the lowest altitude applies."""
GRACE_S = 180.0
"""How long a new station may stand empty."""
ON_STATION_M = 20.0
_WAITING_S = 4
ROUNDING_M = 0.25
"""Room for positions being rounded in files, and read back on another projection."""


@dataclass(frozen=True)
class Rules:
    """One kind of drone, and the distance that it keeps from the others."""

    energy: EnergyModel
    separation_m: float

    @cached_property
    def on_station_m(self) -> float:
        """A drone holds a station from this far away, which leaves room for its relief."""
        return max(ON_STATION_M, 2 * self.separation_m)

    @cached_property
    def spacing_m(self) -> float:
        """The step by which one drone gives way to another."""
        return 1.15 * self.separation_m + 1

    @cached_property
    def usable_j(self) -> float:
        """What a sortie may take, less a trace for the rounding of its track."""
        return self.energy.usable_j * 0.9998

    @cached_property
    def endurance_s(self) -> float:
        return self.usable_j / self.energy.hover_w

    @cached_property
    def step_s(self) -> int:
        """The time to give way in any direction."""
        return ceil(self.energy.move_s(self.spacing_m, [self.spacing_m, -self.spacing_m]).max())

    @cached_property
    def swap_s(self) -> int:
        """A relief waits one step while the other drone leaves, and takes its place in the next."""
        return 2 * self.step_s

    @cached_property
    def allowance_j(self) -> float:
        """Kept in hand on each sortie for the relief's sidestep and for giving way."""
        sidestep_j = self.energy.move_j(self.spacing_m, 0)
        return float(3 * sidestep_j + _WAITING_S * self.energy.hover_w)

    @cached_property
    def rest_s(self) -> tuple[float, float]:
        """How long a drone and a battery stay on the ground."""
        return self.energy.drone.turnaround_min * 60, self.energy.drone.charge_min * 60
