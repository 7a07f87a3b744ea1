"""Improves a plan with the joint cost of moves, where a drone freed in one region flies to the next.

One region, or one pair, is replanned at a time while the others stay as they are. Its moves start
at their cost alone, which is an upper bound. The most promising ones are then solved together with
what its neighbours do in the same slot, and the path is chosen again.
"""

from itertools import combinations, product

import numpy as np
from scipy.spatial import KDTree

from data.model.arrays import Array, Integers
from planning.placement.regions.move_costs import Change, change_between
from planning.placement.regions.problem import RegionProblem
from planning.placement.regions.single_search import CountChoices, choices_among, holding_table_j
from planning.placement.regions.viterbi import cheapest_path, cheapest_so_far, regrets

_NEIGHBOURS = 6
_SWEEPS = 2
_ROUNDS = 3
_SOLVED_EACH_ROUND = 30
# Slots × states², the size of a group's table of moves.
_LARGEST_TABLE = 3_000_000
# Pairs find swaps that neither region would start alone, but cost too much on a larger map.
_MOST_REGIONS_FOR_PAIRS = 6


def improve_jointly(problem: RegionProblem, counts: Integers, choices: list[CountChoices]) -> Integers:
    """A plan that serves as many users. Beyond seven regions its gain is an estimate, to be checked."""
    counts = counts.copy()
    choices = [
        each
        if np.isin(counts[:, region], each.counts).all()
        else choices_among(problem, region, np.union1d(each.counts, counts[:, region]))
        for region, each in enumerate(choices)
    ]
    active = [region for region, each in enumerate(choices) if len(each.counts) > 1]
    if len(active) < 2:
        return counts
    centres = problem.sizing.catalogue.centres[active]
    nearest = KDTree(centres).query(centres, k=min(_NEIGHBOURS + 1, len(active)))[1]
    near = {region: {active[index] for index in row} for region, row in zip(active, nearest, strict=True)}
    groups: list[tuple[int, ...]] = [(region,) for region in active]
    if len(active) <= _MOST_REGIONS_FOR_PAIRS:
        groups += combinations(active, 2)
    stirred = set(active)
    for _ in range(_SWEEPS):
        waiting, stirred = stirred, set()
        for group in groups:
            around = set().union(*(near[region] for region in group))
            states = np.prod([len(choices[region].counts) for region in group])
            if not around & waiting or problem.slots * states**2 > _LARGEST_TABLE:
                continue
            path = _Group(problem, counts, group, choices, sorted(around - set(group))).replanned()
            if (path != counts[:, group]).any():
                counts[:, group] = path
                stirred |= set(group)
    return counts


class _Group:
    """A state is a count for each region of the group."""

    def __init__(
        self,
        problem: RegionProblem,
        counts: Integers,
        group: tuple[int, ...],
        choices: list[CountChoices],
        around: list[int],
    ) -> None:
        self._problem, self._group = problem, group
        picks = np.array(list(product(*(range(len(choices[region].counts)) for region in group))))
        self._states = np.column_stack(
            [choices[region].counts[picks[:, k]] for k, region in enumerate(group)]
        )
        self._path = (counts[:, None, group] == self._states).all(axis=2).argmax(axis=1)
        self._holding_j = np.sum(
            [holding_table_j(problem, counts, region, self._states[:, k]) for k, region in enumerate(group)],
            axis=0,
        )
        if problem.caps is not None:
            spare = problem.caps - counts.sum(axis=1) + counts[:, group].sum(axis=1)
            self._holding_j[self._states.sum(axis=1) > spare[:, None]] = np.inf
        alone_j = np.sum(
            [choices[region].moving_j[np.ix_(*[picks[:, k]] * 2)] for k, region in enumerate(group)], 0
        )
        self._moving_j = np.repeat(alone_j[None], problem.slots, axis=0)
        self._around, self._theirs = around, counts[:, around]
        self._hope_j = self._hoped_savings_j(counts)
        if problem.previous is not None:
            others = self._change(around, problem.previous[around], self._theirs[0])
            for state in np.flatnonzero(np.isfinite(self._holding_j[0])):
                own = self._change(group, problem.previous[list(group)], self._states[state])
                self._holding_j[0, state] += self._added_j(own, others)

    def replanned(self) -> Integers:
        """The group's counts in each slot."""
        self._solve_path()
        for _ in range(_ROUNDS):
            so_far = cheapest_so_far(self._holding_j, self._moving_j)
            promise_j = (self._hope_j - regrets(so_far, self._holding_j, self._moving_j)).ravel()
            worth = np.flatnonzero((promise_j > 0) & (self._hope_j.ravel() > 0))
            if not len(worth):
                break
            chosen = worth[
                np.argsort(-promise_j[worth], kind="stable")[: _SOLVED_EACH_ROUND * len(self._group)]
            ]
            for step, before, after in zip(*np.unravel_index(chosen, self._hope_j.shape), strict=True):
                self._solve(int(step) + 1, int(before), int(after))
        else:
            so_far = cheapest_so_far(self._holding_j, self._moving_j)
        return self._states[cheapest_path(so_far, self._moving_j)]

    def _solve_path(self) -> None:
        for slot in (np.flatnonzero(np.diff(self._path)) + 1).tolist():
            self._solve(slot, self._path[slot - 1], self._path[slot])

    def _solve(self, slot: int, before: int, after: int) -> None:
        own = self._change(self._group, self._states[before], self._states[after])
        others = self._change(self._around, self._theirs[slot - 1], self._theirs[slot])
        # A solved move costs the same in every slot in which the neighbours do the same.
        slots = [slot] if others else np.flatnonzero(~np.diff(self._theirs, axis=0).any(axis=1)) + 1
        self._moving_j[slots, before, after] = self._added_j(own, others)
        self._hope_j[np.subtract(slots, 1), before, after] = 0

    def _added_j(self, own: Change, others: Change) -> float:
        move_costs = self._problem.move_costs
        return move_costs.energy_j(tuple(sorted(own + others))) - move_costs.energy_j(others)

    def _hoped_savings_j(self, counts: Integers) -> Array:
        """For each move, a landing and a launch for every further drone that could be handed over."""
        own, theirs = self._states[None] - self._states[:, None], np.diff(self._theirs, axis=0)[:, None, None]
        needed, freed = theirs.clip(0).sum(axis=-1), (-theirs).clip(0).sum(axis=-1)
        handed = np.minimum(needed + own.clip(0).sum(axis=-1), freed + (-own).clip(0).sum(axis=-1))
        fullest = [
            self._problem.move_costs.stations(region, int(counts[:, region].max())) for region in self._group
        ]
        round_trips_j = np.concatenate([each.launch_j + each.landing_j for each in fullest])
        return (handed - np.minimum(needed, freed)) * round_trips_j.sum() / max(len(round_trips_j), 1)

    @staticmethod
    def _change(regions: tuple[int, ...] | list[int], before: Integers, after: Integers) -> Change:
        return tuple(
            (regions[index], first, second) for index, first, second in change_between(before, after)
        )
