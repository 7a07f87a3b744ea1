"""The rules that every flight keeps, and the margins that planning leaves them."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, inf

import numpy as np

from data.arrays import Array
from data.settings.hardware import Drone
from planning.physics.moves import move_energy_j

DEPOT_AREA_M = 50.0
"""Within this distance of a depot, neither the separation nor the lowest altitude applies."""
GRACE_S = 180.0
"""How long a new station may stand empty."""
ON_STATION_M = 20.0
ROUNDING_M = 0.25
"""Room for positions being rounded in files, and read back on another projection."""


@dataclass(frozen=True)
class Rules:
    """One kind of drone, and the distance that it keeps from the others."""

    drone: Drone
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
    def ceiling_m(self) -> float:
        return self.drone.max_altitude_m or inf

    @cached_property
    def usable_j(self) -> float:
        """What a sortie may take, less a trace for the rounding of its track."""
        return self.drone.battery_wh * 3600 * (1 - (self.drone.reserve or 0)) * 0.9998

    @cached_property
    def endurance_s(self) -> float:
        return self.usable_j / self.drone.hover_w

    @cached_property
    def step_s(self) -> int:
        """The time to give way in any direction."""
        return ceil(self.spacing_m / min(self.drone.cruise_mps, self.drone.climb_mps, self.drone.descent_mps))

    @cached_property
    def swap_s(self) -> int:
        """A relief waits one step while the other drone leaves, and takes its place in the next."""
        return 2 * self.step_s

    @cached_property
    def allowance_j(self) -> float:
        """Kept in hand on each sortie for the relief's sidestep and for giving way."""
        sidestep_j = move_energy_j(np.array(self.spacing_m), np.array(0.0), self.drone)
        return float(3 * sidestep_j + 4 * self.drone.hover_w)

    @cached_property
    def rest_s(self) -> tuple[float, float]:
        """How long a drone and a battery stay on the ground."""
        return self.drone.turnaround_min * 60, self.drone.charge_min * 60

    def axis_times_s(self, track: Array) -> Array:
        """For each segment (column), the time that its level flight, climb and descent take at full speed."""
        steps, drone = np.diff(track, axis=0), self.drone
        rise_m = steps[:, 2]
        level_s = np.hypot(steps[:, 0], steps[:, 1]) / drone.cruise_mps
        return np.maximum([level_s, rise_m / drone.climb_mps, -rise_m / drone.descent_mps], 0)

    def flown_j(self, times_s: Array, track: Array) -> float:
        """Each segment's move energy, eq. (41), plus hovering for any time left over."""
        moving_s, drone = self.axis_times_s(track), self.drone
        left_over_s = np.maximum(np.diff(times_s) - moving_s.sum(axis=0), 0).sum()
        powers_w = [drone.cruise_w, drone.climb_w, drone.descent_w]
        return float(moving_s.sum(axis=1) @ powers_w + drone.hover_w * left_over_s)
