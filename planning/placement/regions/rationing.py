"""Shares too few stations among regions: most users served first, then least energy."""

from collections.abc import Sequence

import numpy as np

from data.model.arrays import Array, Integers
from planning.placement.regions.sizing import SAME_USERS


def ration(unserved: Sequence[Array], energy: Sequence[Array], cap: int) -> Integers:
    """The best count for each region within `cap` in all: a multiple-choice knapsack, solved exactly.

    Each region gives its unserved users and its energy for every count from zero to the one it wants.
    """
    # For each cap: the unserved, in whole multiples of SAME_USERS so that they add exactly, and the energy.
    best = np.zeros((2, cap + 1))
    choices = []
    for users, joules in zip(unserved, energy, strict=True):
        costs = np.column_stack([np.round(users / SAME_USERS), joules])[: cap + 1]
        offers = np.full((2, len(costs), cap + 1), np.inf)
        for count, cost in enumerate(costs):
            offers[:, count, count:] = best[:, : cap + 1 - count] + cost[:, None]
        choices.append(np.where(offers[0] == offers[0].min(axis=0), offers[1], np.inf).argmin(axis=0))
        best = offers[:, choices[-1], np.arange(cap + 1)]
    counts = []
    for choice in reversed(choices):
        counts.append(int(choice[cap]))
        cap -= counts[-1]
    return np.array(counts[::-1])
