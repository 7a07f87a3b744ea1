"""A pool as it looks when each of its slots is cut into equal parts. Nothing is searched twice."""

from typing import Any

import numpy as np

from data.model.arrays import Array, Integers
from planning.placement.sites.pool import Pool


class FinerPool:
    """It stands in for a `Pool`, and passes on whatever names no slot."""

    def __init__(self, pool: Pool, parts: int) -> None:
        self._pool, self._parts, self.slots = pool, parts, pool.slots * parts
        whole = np.arange(self.slots) // parts
        self.spaces, self.slack = [pool.spaces[each] for each in whole.tolist()], pool.slack[whole]
        self.high = pool.high.of_slots(whole)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._pool, name)

    def figures(self, number: int, start: int, stop: int) -> tuple[Array, Array]:
        whole = np.arange(start, stop) // self._parts
        unserved, power_w = self._pool.figures(number, int(whole[0]), int(whole[-1]) + 1)
        return unserved[whole - whole[0]], power_w[whole - whole[0]]

    def at(self, number: int, slot: int) -> tuple[float, float]:
        return self._pool.at(number, slot // self._parts)

    def ranked(self, slot: int, cap: int) -> tuple[Integers, Array]:
        return self._pool.ranked(slot // self._parts, cap)

    def search(self, slot: int, cap: int, before: int) -> int:
        return self._pool.search(slot // self._parts, cap, before)

    def busiest(self, number: int, slot: int, cap: int) -> int:
        return self._pool.busiest(number, slot // self._parts, cap)

    def unlimited(self, slot: int) -> int | None:
        return self._pool.unlimited(slot // self._parts)
