"""A tethered drone, as other drones must see it."""

from dataclasses import dataclass

import pandas as pd
import shapely

from data.model.area import Zone
from data.model.arrays import Array

_LEAST_M = 3.0
# An octagon's sides are this much nearer than its corners.
_OCTAGON = 0.92


@dataclass(frozen=True, eq=False)
class Tether:
    """`top` is (x, y, altitude)."""

    drone: str
    top: Array
    start: pd.Timestamp
    end: pd.Timestamp

    def zone(self, separation_m: float) -> Zone:
        """Round the whole tether. Its ceiling allows for ground that falls away at 45°."""
        radius_m = max(separation_m, _LEAST_M) / _OCTAGON
        shape = shapely.Point(self.top[:2]).buffer(radius_m, quad_segs=2)
        return Zone(
            f"the tether of {self.drone}", shape, self.start, self.end, ceiling_m=self.top[2] + 2 * radius_m
        )
