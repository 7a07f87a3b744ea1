"""Shares too few stations among regions: most users served first, then least energy."""

from collections.abc import Sequence

import numpy as np

from data.arrays import Array, Integers
from planning.regions.sizing import SAME_USERS


def ration(unserved: Sequence[Array], energy: Sequence[Array], cap: int) -> Integers:
    """The best count for each region within `cap` in all: a multiple-choice knapsack, solved exactly.

    Each region gives its unserved users and its energy for every count from zero to the one it wants.
    """
    # Complex numbers order by their real part first, and whole multiples of SAME_USERS add exactly.
    best = np.zeros(cap + 1, dtype=complex)
    choices = []
    for users, joules in zip(unserved, energy, strict=True):
        costs = (np.round(users / SAME_USERS) + 1j * joules)[: cap + 1]
        offers = np.full((len(costs), cap + 1), np.inf, dtype=complex)
        for count, cost in enumerate(costs):
            offers[count, count:] = best[: cap + 1 - count] + cost
        choices.append(offers.argmin(axis=0))
        best = offers[choices[-1], np.arange(cap + 1)]
    counts = []
    for choice in reversed(choices):
        counts.append(int(choice[cap]))
        cap -= counts[-1]
    return np.array(counts[::-1])
