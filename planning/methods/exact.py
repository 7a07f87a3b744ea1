"""The optimum of the paper's problem P2: by Lemma 2, a shortest path over update times."""

import heapq

import numpy as np

from data.model.arrays import Array, Integers
from planning.methods.problem import PlacementProblem, held, least_hold_and_update_j, update_j


def exact(problem: PlacementProblem) -> Integers:
    """The cheapest of all choices of update times."""
    plan = cheaper_than(problem, np.inf)
    assert plan is not None, "updating in every slot is always a path"
    return plan


def cheaper_than(problem: PlacementProblem, limit_j: float) -> Integers | None:
    """The optimum, unless it takes `limit_j` or more.

    A* search. An edge waits in the queue at its lower bound, and its assignment is solved only
    if it comes to the front while its end is still open.
    """
    holding_j = [problem.holding_j(slot) for slot in range(problem.slots)]
    bounds_j = [least_hold_and_update_j(problem, slot, each) for slot, each in enumerate(holding_j)]
    to_go_j = _least_to_go(bounds_j)
    reached_j: dict[int, float] = {}
    came_from: dict[int, int] = {}
    first_j = problem.first_move_j(problem.ideal[0])
    # (estimate of the whole plan, edge's end, edge's start, true energy up to its end or -1 if unsolved)
    queue = [(first_j + to_go_j[0], 0, -1, first_j)]
    while problem.slots not in reached_j:
        if not queue or queue[0][0] >= limit_j:
            return None
        _, slot, start, energy_j = heapq.heappop(queue)
        if slot in reached_j:
            continue
        if energy_j < 0:
            energy_j = reached_j[start] + holding_j[start][slot - start - 1] + update_j(problem, start, slot)
            heapq.heappush(queue, (energy_j + to_go_j[slot], slot, start, energy_j))
            continue
        reached_j[slot], came_from[slot] = energy_j, start
        if slot < problem.slots:
            estimates_j = energy_j + bounds_j[slot] + to_go_j[slot + 1 : slot + 1 + len(bounds_j[slot])]
            for end, estimate_j in enumerate(estimates_j.tolist(), slot + 1):
                if end not in reached_j:
                    heapq.heappush(queue, (estimate_j, end, slot, -1.0))
    updates = [came_from[problem.slots]]
    while updates[-1]:
        updates.append(came_from[updates[-1]])
    return held(problem, updates[::-1])


def _least_to_go(bounds_j: list[Array]) -> Array:
    to_go_j = np.zeros(len(bounds_j) + 1)
    for slot, edges_j in reversed(list(enumerate(bounds_j))):
        to_go_j[slot] = (edges_j + to_go_j[slot + 1 : slot + 1 + len(edges_j)]).min()
    return to_go_j
