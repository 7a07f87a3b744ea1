"""Quick choices of whom each station serves, which spare most linear programs."""

from functools import cached_property

import numpy as np

from data.model.arrays import Array, Integers


class Links:
    """Bundles of users, each with a sector, a station and the power that one of them takes."""

    def __init__(
        self, sector: Integers, station: Integers, watts: Array, weights: Array, stations: int
    ) -> None:
        self.sector, self.station, self.watts, self.stations = sector, station, watts, stations
        self._owners, self._queue = np.array([sector, station]), np.lexsort((watts, -weights))

    def filled(self, users: Array, overflow: Array, limits: Array, served: Array | None = None) -> Array:
        """Shaped (slot, bundle): who is served when the highest priority, and then the cheapest, go first.

        Each sector offers its overflow, each station takes what `limits` on users and power allow, and
        those turned away make room for others. It goes on from `served`, if that is given.
        """
        from planning.radio.admission_kernels import fill

        served = np.zeros(users.shape) if served is None else served.copy()
        users, overflow, limits = map(np.ascontiguousarray, (users, overflow, limits))
        fill(served, users, overflow, limits, self._owners, self.watts, self._queue)
        return served

    def balanced(self, users: Array, overflow: Array, limits: Array) -> tuple[Array, bool]:
        """For one slot: a choice that shifts each sector's overflow away from the fullest stations.

        Also gives whether it has proved that no choice serves everyone.
        """
        from planning.radio.admission_kernels import balance

        takes = np.array([1 / limits[0, self.station], self.watts / limits[1, self.station]])
        order = self._by_sector.copy()
        firsts = np.searchsorted(self.sector[order], np.arange(len(overflow) + 1))
        users, overflow = np.ascontiguousarray(users), np.ascontiguousarray(overflow)
        chosen, short = balance(users, overflow, takes, self.station, order, firsts, self.stations)
        return self.filled(users[None], overflow[None], limits, chosen[None])[0], short

    def loads(self, served: Array) -> tuple[Array, Array]:
        """Each shaped (slot, station): the users served, and the power sent."""
        from planning.radio.admission_kernels import sums

        return sums(served, self.station, self.stations), sums(
            served * self.watts, self.station, self.stations
        )

    @cached_property
    def _by_sector(self) -> Integers:
        return np.lexsort((self.watts, self.sector))
