"""What hills and buildings add to the loss of a link."""

import numpy as np

from data.model.area import Area
from data.model.arrays import Array, Integers
from planning.airspace.obstacles import ground_surface, roof_surface

_USER_M = 1.5
# Reflections fill a street's shadow, so that a building takes no more than this.
_MOST_BUILDING_DB = 18.0
_MOST_REMEMBERED = 20_000_000


def knife_edge(v: Array) -> Array:
    """ITU-R P.526's loss J(v) behind a single edge, as a factor."""
    shifted = v.clip(-1) - 0.1
    return np.where(v > -0.78, 10**0.69 * (np.sqrt(shifted**2 + 1) + shifted) ** 2, 1)


class Shadows:
    """Factors of at least 1. It remembers the links that it has traced, by users and station."""

    def __init__(self, area: Area, wavelength_m: float) -> None:
        self._area, self._wavelength_m = area, wavelength_m
        self._known: dict[tuple[int, bytes], np.ndarray] = {}
        self._size = 0

    def of(self, users: Array, ground_m: Array, stations: Array, user: Integers, station: Integers) -> Array:
        """For the links from each `user` to its `station`. Stations are rows of (x, y, elevation)."""
        if self._size > _MOST_REMEMBERED:
            self._known, self._size = {}, 0
        crowd, order = hash(users.tobytes()), station.argsort(kind="stable")
        used, firsts = np.unique(station[order], return_index=True)
        factors, groups = np.empty(len(user)), []
        for index, links in zip(used, np.split(order, firsts[1:]), strict=False):
            if (key := (crowd, stations[index].tobytes())) not in self._known:
                self._known[key] = np.zeros(len(users), dtype=np.float32)
                self._size += len(users) + 100
            groups.append((known := self._known[key], links))
            factors[links] = known[user[links]]
        if len(new := np.flatnonzero(factors == 0)):
            starts = np.column_stack([users[user[new]], ground_m[user[new]] + _USER_M])
            factors[new] = self._traced(starts, stations[station[new]]).astype(np.float32)
            for known, links in groups:
                known[user[links]] = factors[links]
        return factors

    def _traced(self, users: Array, stations: Array) -> Array:
        area, factors = self._area, np.ones(len(users))
        if area.terrain:
            factors = knife_edge(ground_surface(area.terrain).worst_edge(users, stations, self._wavelength_m))
        if area.buildings:
            edges = roof_surface(area.buildings).worst_edge(users, stations, self._wavelength_m)
            blocked = knife_edge(edges).clip(max=10 ** (_MOST_BUILDING_DB / 10))
            factors = np.maximum(factors, np.where(edges > 0, blocked, 1))
        return factors
