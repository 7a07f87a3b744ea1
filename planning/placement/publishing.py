"""From the choices of some methods to the plan that users get."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from data.model.arrays import Integers
from planning.placement.solver import Problem, Tally
from planning.plan import Cost, Plan, Unflown


@dataclass(frozen=True, eq=False, kw_only=True)
class SolvedPlan(Plan):
    """A plan that remembers where it came from, so that it can be cut down."""

    problem: Problem
    choice: Integers

    def without(self, unflown: Sequence[Unflown]) -> "SolvedPlan":
        choice = self.problem.without(self.choice, unflown)
        return to_plan(self.problem, self.solver, self.method, {self.method: choice})


def to_plan(problem: Problem, solver: str, method: str, choices: Mapping[str, Integers]) -> SolvedPlan:
    """`choices` has that of the published `method`, and of those that are costed beside it."""
    details, demand = problem.details(choices[method]), problem.demand
    tallies = {name: problem.tally(each) for name, each in choices.items()}
    regions = demand.network.area.region_names
    return SolvedPlan(
        **vars(details),
        demand=demand,
        solver=solver,
        method=method,
        counts={name: pd.DataFrame(each.counts, demand.slots, regions) for name, each in tallies.items()},
        costs={name: cost_of(problem, each) for name, each in tallies.items()},
        needed_users=tallies[method].needed_users,
        problem=problem,
        choice=choices[method],
    )


def uav_rf_per_hour(problem: Problem, energy_j: float) -> float:
    """Batteries emptied per hour, eq. (35)."""
    demand = problem.demand
    return problem.energy.batteries_per_hour(energy_j, len(demand.slots) * demand.slot.total_seconds())


def cost_of(problem: Problem, tally: Tally) -> Cost:
    station_slots = tally.counts.sum() + tally.fixed_stations
    return Cost(
        uav_rf_per_hour=uav_rf_per_hour(problem, tally.station_j + tally.move_j),
        station_wh=tally.station_j / 3600,
        move_wh=tally.move_j / 3600,
        updates=tally.updates,
        peak_stations=int(tally.counts.sum(axis=1).max()),
        unserved_share=tally.unserved_users / (tally.needed_users or 1),
        station_hours=float(station_slots * problem.demand.slot.total_seconds() / 3600),
        trip_wh=None if tally.trip_j is None else tally.trip_j / 3600,
    )
