"""Stations that are settled before the search begins, such as trucks', pins, and other types'."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from data.model.arrays import Array
from planning.vehicles.drone_type import DroneType


@dataclass(frozen=True, eq=False)
class FixedStations:
    """The search counts their users, and places the others round them."""

    stations: Array
    types: tuple[DroneType, ...]

    def __len__(self) -> int:
        return len(self.types)

    @cached_property
    def key(self) -> bytes:
        return self.stations.tobytes() + repr([each.name for each in self.types]).encode()

    @cached_property
    def untethered(self) -> Array:
        """The (x, y) of those that other stations must keep away from. A tether has a zone instead."""
        return self.stations[[not each.tethered for each in self.types], :2]

    def plus(self, stations: Array, drone_type: DroneType) -> "FixedStations":
        rows = np.vstack([self.stations, stations]) if len(self) else stations
        return FixedStations(rows, (*self.types, *[drone_type] * len(stations)))

    @cached_property
    def limits(self) -> Array:
        """Shaped (2, station), as `DroneType.limits`."""
        return np.array([each.limits for each in self.types]).reshape(-1, 2).T

    def limits_after(self, count: int, others: DroneType) -> Array:
        """Those of so many `others`, and then these stations' own."""
        return np.concatenate([others.limits[:, None].repeat(count, axis=1), self.limits], axis=1)


NO_STATIONS = FixedStations(np.empty((0, 3)), ())
