"""A quick choice of whom each station serves: the highest priority first, and then the cheapest."""

import numpy as np

from data.model.arrays import Array, Integers
from planning.radio.service import SAME_USERS

_MOST_ROUNDS = 5


class Links:
    """Bundles of users, each with a sector, a station and the power that one of them takes."""

    def __init__(
        self, sector: Integers, station: Integers, watts: Array, weights: Array, stations: int
    ) -> None:
        self.sector, self.station, self.watts, self.stations = sector, station, watts, stations
        self._sectors, self._stations = (_Queues(each, watts, weights) for each in (sector, station))

    def filled(self, users: Array, overflow: Array, limits: Array, served: Array | None = None) -> Array:
        """Shaped (slot, bundle): who is served when the highest priority, and then the cheapest, go first.

        Each sector offers its overflow, each station takes what `limits` on users and power allow, and
        those turned away make room for others. It goes on from `served`, if that is given.
        """
        served = np.zeros_like(users) if served is None else served.copy()
        for _ in range(_MOST_ROUNDS):
            room = [(limit - load).clip(0) for limit, load in zip(limits, self.loads(served), strict=True)]
            has_room = (room[0] > 1e-9) & (room[1] > 1e-9 * np.minimum(limits[1], 1))
            left = (overflow - self._sectors.sums(served, overflow.shape[1])).clip(0)
            offered = self._sectors.first((users - served) * has_room[:, self.station], left)
            by_power = self._stations.first(offered * self.watts, room[1]) / self.watts
            taken = np.minimum(self._stations.first(offered, room[0]), by_power)
            served += taken
            if (offered - taken).sum() < SAME_USERS / 10:
                break
        return served

    def loads(self, served: Array) -> tuple[Array, Array]:
        """Each shaped (slot, station): the users served, and the power sent."""
        return self._stations.sums(served, self.stations), self._stations.sums(
            served * self.watts, self.stations
        )


class _Queues:
    """The bundles of each owner, in the order in which it takes them."""

    def __init__(self, owner: Integers, watts: Array, weights: Array) -> None:
        self._order = np.lexsort((watts, -weights, owner))
        self._owner = owner[self._order]
        self._head = np.searchsorted(self._owner, self._owner)
        self._firsts = np.unique(self._head)

    def first(self, amounts: Array, room: Array) -> Array:
        """As much of each amount as its owner's room takes, after those before it."""
        ordered = amounts[:, self._order]
        before = ordered.cumsum(axis=1) - ordered
        taken = np.empty_like(amounts)
        taken[:, self._order] = np.minimum(
            (room[:, self._owner] - before + before[:, self._head]).clip(0), ordered
        )
        return taken

    def sums(self, amounts: Array, owners: int) -> Array:
        sums = np.zeros((len(amounts), owners))
        if len(self._firsts):
            sums[:, self._owner[self._firsts]] = np.add.reduceat(
                amounts[:, self._order], self._firsts, axis=1
            )
        return sums
