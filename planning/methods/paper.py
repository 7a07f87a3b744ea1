"""The paper's three methods."""

import numpy as np

from data.model.arrays import Integers
from planning.methods.problem import PlacementProblem, held, least_hold_and_update_j, update_j

# Averages that differ by less than this share differ only by rounding, so they tie.
_TIE = 1e-12


def lazy(problem: PlacementProblem) -> Integers:
    """The first slot's placement throughout, enlarged just enough to keep the limits."""
    return np.repeat(problem.enlarged()[None], problem.slots, axis=0)


def diligent(problem: PlacementProblem) -> Integers:
    """Every slot's ideal placement."""
    return problem.ideal


def smgd(problem: PlacementProblem) -> Integers:
    """Theorem 2: each update is at the slot that minimises the mean power since the last one."""
    updates = [0]
    while (following := _next_update(problem, updates[-1])) < problem.slots:
        updates.append(following)
    return held(problem, updates)


def _next_update(problem: PlacementProblem, start: int) -> int:
    """Eq. (46). A candidate gets its assignment solved only if its lower bound could still win."""
    holding_j = problem.holding_j(start)
    lengths = np.arange(1, len(holding_j) + 1)
    bounds = least_hold_and_update_j(problem, start, holding_j) / lengths
    means = np.full(len(lengths), np.inf)
    least = np.inf
    for index in np.argsort(bounds, kind="stable").tolist():
        if bounds[index] > least * (1 + _TIE):
            break
        means[index] = (holding_j[index] + update_j(problem, start, start + index + 1)) / lengths[index]
        least = min(least, means[index])
        if index == 0 and means[0] <= bounds.min() * (1 + _TIE):
            break
    return start + int(lengths[(means <= least * (1 + _TIE)).argmax()])
