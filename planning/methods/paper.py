"""The paper's three methods."""

import numpy as np

from data.arrays import Integers
from planning.regions.problem import RegionProblem as Problem

# Averages that differ by less than this share differ only by rounding, so they tie.
_TIE = 1e-12


def lazy(problem: Problem) -> Integers:
    """The first slot's placement throughout, enlarged just enough to keep the limits."""
    cap = None if problem.caps is None else int(problem.caps.min())
    peak = problem.users_high.max(axis=0, keepdims=True)
    # With no users to send to, the count that draws least is the smallest.
    counts = problem.sizing.suited_counts(np.zeros_like(peak), peak, cap, least=problem.ideal[0])[0]
    if cap is not None and counts.sum() > cap:
        counts = problem.rationed(counts, slice(None), cap)
    return np.tile(counts, (problem.slots, 1))


def diligent(problem: Problem) -> Integers:
    """Every slot's ideal placement."""
    return problem.ideal


def smgd(problem: Problem) -> Integers:
    """Theorem 2: each update is at the slot that minimises the mean power since the last one."""
    updates = [0]
    while (following := _next_update(problem, updates[-1])) < problem.slots:
        updates.append(following)
    return problem.held(updates)


def _next_update(problem: Problem, start: int) -> int:
    """Eq. (46). A candidate gets its assignment solved only if its lower bound could still win."""
    holding_j = problem.holding_j(start)
    lengths = np.arange(1, len(holding_j) + 1)
    bounds = (holding_j + problem.least_update_j(start, start + len(holding_j))) / lengths
    means = np.full(len(lengths), np.inf)
    least = np.inf
    for index in np.argsort(bounds, kind="stable").tolist():
        if bounds[index] > least * (1 + _TIE):
            break
        means[index] = (holding_j[index] + problem.update_j(start, start + index + 1)) / lengths[index]
        least = min(least, means[index])
        if index == 0 and means[0] <= bounds.min() * (1 + _TIE):
            break
    return start + int(lengths[(means <= least * (1 + _TIE)).argmax()])
