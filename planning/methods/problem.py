"""All that the methods know of a way of placing stations.

A *plan* here is an array with a row for each slot. A row names a placement, in the problem's own way.
"""

from typing import Protocol

import numpy as np

from data.model.arrays import Array, Integers


class PlacementProblem(Protocol):
    """Each slot's ideal placement, and the energies of holding and of moving."""

    slots: int

    @property
    def ideal(self) -> Integers:
        """The plan that takes each slot's own best placement."""

    @property
    def peak_stations(self) -> int:
        """The most stations in any ideal placement."""

    def enlarged(self) -> Integers:
        """The first slot's ideal placement, enlarged just enough to keep the limits in every slot."""

    def holding_j(self, start: int) -> Array:
        """The energy of holding a slot's ideal placement for one slot, two, and so on while it may be."""

    def move_j(self, before: Integers, after: Integers) -> float:
        """The energy of the cheapest change from one placement to another."""

    def least_update_j(self, start: int, stop: int) -> Array:
        """A lower bound on the move from one slot's ideal placement to each later one's before `stop`."""

    def first_move_j(self, placement: Integers) -> float:
        """The move to the first slot's placement, which is free unless the plan continues another."""


class SearchProblem(PlacementProblem, Protocol):
    """A problem with a search of its own, which is not bound to ideal placements."""

    def searched(self) -> list[Integers]:
        """The search's plans, the likeliest best first. Each serves as many users as the ideal one."""

    def improved(self, plan: Integers) -> Integers:
        """What the search makes of another method's plan."""

    def serves_enough(self, plan: Integers) -> bool:
        """Whether a plan serves as many users as the ideal one."""

    def energy_j(self, plan: Integers, give_up_at_j: float = np.inf) -> float:
        """Stations and moves. It may stop early, with a lower bound, once that reaches `give_up_at_j`."""


def update_j(problem: PlacementProblem, start: int, stop: int) -> float:
    """The move from one slot's ideal placement to a later one's. The last landing is free."""
    return problem.move_j(problem.ideal[start], problem.ideal[stop]) if stop < problem.slots else 0.0


def least_hold_and_update_j(problem: PlacementProblem, start: int, holding_j: Array) -> Array:
    """For each length of a hold, a lower bound on its energy with that of the update which ends it."""
    bounds_j = problem.least_update_j(start, start + len(holding_j) + 1)
    return holding_j + np.pad(bounds_j, (0, len(holding_j) - len(bounds_j)))


def held(problem: PlacementProblem, update_slots: list[int]) -> Integers:
    """The plan that takes the ideal placement in these slots, from 0, and holds it in between."""
    return np.repeat(problem.ideal[update_slots], np.diff([*update_slots, problem.slots]), axis=0)
