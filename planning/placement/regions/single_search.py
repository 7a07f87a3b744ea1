"""One region planned alone: any count in any slot, its drones going only to and from depots."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from data.model.arrays import Array, Integers
from planning.placement.regions.problem import RegionProblem
from planning.placement.regions.viterbi import cheapest_paths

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
    spans = {region: _widened(problem, region, column) for region, column in enumerate(counts.T)}
    problem.move_costs.prepare((region, n) for region, span in spans.items() for n in span.tolist())
    found: dict[int, CountChoices] = {}
    for waiting in [spans] if problem.caps is None else [{region: span} for region, span in spans.items()]:
        while waiting:
            found |= {region: choices_among(problem, region, span) for region, span in waiting.items()}
            for size in {len(span) for span in waiting.values()}:
                _replan(problem, counts, {at: found[at] for at, span in waiting.items() if len(span) == size})
            further = {
                region: np.union1d(span, _widened(problem, region, counts[:, region]))
                for region, span in waiting.items()
                if counts[:, region].min() == span[0] or counts[:, region].max() == span[-1]
            }
            waiting = {region: span for region, span in further.items() if len(span) > len(waiting[region])}
    return counts, list(found.values())


def _replan(problem: RegionProblem, counts: Integers, choices: dict[int, CountChoices]) -> None:
    """Writes the best paths into `counts`. The regions have equally many choices, so one pass takes all."""
    holding_j = np.stack([_holding_j(problem, counts, at, each.counts) for at, each in choices.items()], -1)
    paths = cheapest_paths(holding_j, np.stack([each.moving_j for each in choices.values()], -1))
    for (region, each), path in zip(choices.items(), paths.T, strict=True):
        counts[:, region] = each.counts[path]


def _holding_j(problem: RegionProblem, counts: Integers, region: int, span: Integers) -> Array:
    """Within the caps, and with the move from an earlier plan."""
    holding_j = holding_table_j(problem, counts, region, span)
    if problem.caps is not None:
        spare = problem.caps - counts.sum(axis=1) + counts[:, region]
        holding_j[span > spare[:, None]] = np.inf
    if problem.previous is not None:
        before = int(problem.previous[region])
        holding_j[0] += [_move_j(problem, region, before, count) for count in span.tolist()]
    return holding_j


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
    moving_j = problem.move_costs.steps_j(region, values, band)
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
