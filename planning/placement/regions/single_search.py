"""One region planned alone: any count in any slot, its drones going only to and from depots."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from data.model.arrays import Array, Integers
from planning.placement.regions.problem import RegionProblem
from planning.placement.regions.viterbi import cheapest_path, cheapest_so_far

# Counts this far beyond the ideal ones are tried, and further while the best path uses the outermost.
_MARGIN = 2
# Up to this many (choices × stations)², every move between two choices is solved.
_AFFORDABLE = 1e8


@dataclass(frozen=True, eq=False)
class CountChoices:
    """The counts worth trying in a region, in order, and the energy of moving from one to another."""

    counts: Integers
    moving_j: Array


def region_by_region(problem: RegionProblem) -> tuple[Integers, list[CountChoices]]:
    """One Viterbi pass for each region. Under caps, each takes only what the others leave."""
    counts = problem.ideal.copy()
    spans = [_widened(problem, region, column) for region, column in enumerate(counts.T)]
    problem.sizing.catalogue.prepare((region, n) for region, span in enumerate(spans) for n in span.tolist())
    found = []
    for region, span in enumerate(spans):
        while True:
            choices = choices_among(problem, region, span)
            holding_j = holding_table_j(problem, counts, region, span)
            if problem.caps is not None:
                spare = problem.caps - counts.sum(axis=1) + counts[:, region]
                holding_j[span > spare[:, None]] = np.inf
            if problem.previous is not None:
                before = int(problem.previous[region])
                holding_j[0] += [_move_j(problem, region, before, count) for count in span.tolist()]
            moving_j = np.broadcast_to(choices.moving_j, (problem.slots, len(span), len(span)))
            counts[:, region] = span[cheapest_path(cheapest_so_far(holding_j, moving_j), moving_j)]
            further = np.union1d(span, _widened(problem, region, counts[:, region]))
            if len(further) == len(span) or not np.isin(span[[0, -1]], counts[:, region]).any():
                break
            span = further
        found.append(choices)
    return counts, found


def holding_table_j(problem: RegionProblem, counts: Integers, region: int, choices: Integers) -> Array:
    """The energy of each option in each slot; infinite where it would serve fewer users than `counts`."""
    sizing, users_high = problem.sizing, problem.users_high[:, region, None]
    serves = sizing.unserved_users(region, choices, users_high) <= sizing.unserved_users(
        region, counts[:, region, None], users_high
    )
    return np.where(
        serves, sizing.power_w(region, choices, problem.users[:, region, None]) * problem.slot_s, np.inf
    )


def choices_among(problem: RegionProblem, region: int, counts: Integers) -> CountChoices:
    """In a very large region only near counts are solved, and a jump is priced as a chain of steps."""
    size, values = len(counts), counts.tolist()
    band = size if (size * values[-1]) ** 2 <= _AFFORDABLE else 2
    moving_j = np.where(np.eye(size), 0, np.inf)
    for low in range(size):
        for high in range(low + 1, min(low + band + 1, size)):
            both_j = problem.move_costs.both_ways_j(region, values[low], values[high])
            moving_j[low, high], moving_j[high, low] = both_j
    return CountChoices(
        counts, moving_j if band == size else floyd_warshall(csgraph_from_dense(moving_j, np.inf))
    )


def _move_j(problem: RegionProblem, region: int, before: int, after: int) -> float:
    return problem.move_costs.energy_j(((region, before, after),) if before != after else ())


def _widened(problem: RegionProblem, region: int, used: Integers) -> Integers:
    """The counts round those used, without any that cannot serve a single slot or that nothing calls for."""
    if problem.previous is not None and problem.previous[region] > 0:
        used = np.append(used, problem.previous[region])
    if not used.any():
        return np.zeros(1, dtype=np.int64)
    bound = problem.sizing.capacity_bound[region]
    span = np.arange(max(used.min() - _MARGIN, 0), min(used.max() + _MARGIN + 1, len(bound)))
    return span[(span >= used.min()) | (bound[span] >= problem.users_high[:, region].min())]
