"""What fitting needs of a way of placing."""

from collections.abc import Callable
from dataclasses import dataclass

from data.model.arrays import Array, Integers
from planning.placement.publishing import SolvedPlan

UnservedByCap = Callable[[int], Array]
"""Shaped (slot, cap from zero up to the one given): the fewest users, by priority, that are left out."""


@dataclass(frozen=True, eq=False)
class PlanFamily:
    """A plan for an unlimited fleet, and the means to make it again with at most `caps[slot]` stations."""

    full: SolvedPlan
    replan: Callable[[Integers], SolvedPlan]
    unserved_by_cap: UnservedByCap
    finer: "Callable[[SolvedPlan, int], PlanFamily] | None" = None
    """The family of one of its plans, with each slot cut into so many. None where the slots stay whole."""
