"""Demand in, a plan out."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers
from data.model.errors import Notice
from data.model.forecast import Forecast
from data.model.scenario import Scenario
from data.model.settings.methods import METHODS
from data.model.work import IN_TURN, Work
from planning.demand.demand import Demand, drone_demand
from planning.fleet_limits.family import PlanFamily
from planning.fleet_limits.limits import is_limited
from planning.placement.own_methods import Method, PlacementTable, method_name, named
from planning.placement.publishing import SolvedPlan, to_plan
from planning.placement.regions.solver import RegionSolver
from planning.placement.solver import FREE, Problem, Restriction, Solver
from planning.plan import Deployment, Placement, Plan, Shortfall, counts_of, rows_at, tethers_of
from planning.world import World

if TYPE_CHECKING:
    from planning.flights import Flights, Handover, Sortie


def _site_solver(scenario: Scenario, world: World, work: Work) -> Solver:
    """Imported here, so that a plan by regions does not load the search by sites."""
    from planning.placement.sites.solver import SiteSolver

    return SiteSolver(scenario, world, work)


SOLVERS: dict[str, Callable[[Scenario, World, Work], Solver]] = {
    "regions": RegionSolver,
    "sites": _site_solver,
}
"""By the value of `plan.demand`."""


class Planner:
    """Plans any demand on one scenario's map."""

    def __init__(self, scenario: Scenario, work: Work = IN_TURN) -> None:
        self.scenario, self._work, self.world = scenario, work, World(scenario)
        self.solver = SOLVERS[scenario.settings.placing](scenario, self.world, work)

    def with_fleet(self, scenario: Scenario) -> "Planner":
        """For a scenario that differs only in how much is owned. It shares all placements with this one."""
        other = copy(self)
        types = scenario.settings.drones
        other.scenario = scenario.of_type(types[0].name) if types else scenario
        return other

    def beside(self, settled: Sequence[Placement], scenario: Scenario) -> "Planner":
        """Plans round stations that are settled already. `scenario` may own less than this one's."""
        other = copy(self)
        other.scenario, other.world = (
            scenario,
            World(scenario, tethers_of(settled), self.world.service, settled),
        )
        other.solver = SOLVERS[scenario.settings.placing](scenario, other.world, self._work)
        return other

    def demand(self, forecast: Forecast, start: pd.Timestamp, slot: pd.Timedelta, count: int) -> Demand:
        own = self.solver.by_footprint(forecast)
        assert own, "inputs that lack their sectors' traffic are planned by regions"
        return drone_demand(self.scenario, self.solver.network, own, start, slot, count)

    def problem(
        self,
        demand: Demand,
        caps: Integers | None = None,
        previous: Sequence[Placement] | None = None,
        restriction: Restriction = FREE,
    ) -> Problem:
        """`caps` limits the stations in each slot. `previous` is what is held just before the first."""
        settings = self.scenario.settings
        if (most := settings.fleet.max_stations if settings.battery_drones else 0) is not None:
            flown = [each for each in self.world.settled if not each.type.tethered]
            room = (most - counts_of(flown, demand.edges, self.scenario.area.region_names).sum(axis=1)).clip(
                0
            )
            caps = np.minimum(room.repeat(restriction.parts), most if caps is None else caps)
        restriction = replace(restriction, caps=caps, max_stations=settings.fleet.max_stations)
        return self.solver.problem(demand, restriction, previous)

    def plan(self, problem: Problem, method: Method, compare: Sequence[Method] = ()) -> SolvedPlan:
        """Publish one method's plan, and cost the others beside it."""
        problem.explore()
        return self._published(problem, method, problem.solve(method), compare)

    def fly(
        self,
        full: SolvedPlan,
        method: Method,
        previous: Sequence[Placement] | None = None,
        not_before: pd.Timestamp | None = None,
        earlier: "Handover | None" = None,
        compare: Sequence[Method] = (),
        beside: "Sequence[Sortie]" = (),
    ) -> "tuple[SolvedPlan, Flights, bool]":
        """The most of `full` that can be flown, its flights, and whether the fleet's size has cut it.

        `compare` has the own methods that were costed beside `full`. `beside` are other types' sorties.
        """
        from planning.fleet_limits.search import fit_fleet

        def replan(restriction: Restriction, caps: Integers | None) -> SolvedPlan:
            problem = self.problem(full.demand, caps, previous, restriction)
            return self._published(problem, full.method, problem.solve(method), ())

        def finer(restriction: Restriction, plan: SolvedPlan, parts: int) -> PlanFamily:
            fine = replace(restriction, parts=parts)
            problem, choice = (
                self.problem(full.demand, None, previous, fine),
                plan.choice.repeat(parts, axis=0),
            )
            return PlanFamily(
                to_plan(problem, plan.solver, plan.method, {plan.method: choice}),
                partial(replan, fine),
                lambda most: self._unserved_by_cap(plan, restriction, most).repeat(parts, axis=0),
            )

        def families() -> Iterator[PlanFamily]:
            for each in (
                FREE,
                *self.solver.alternatives(full, _airborne(full.demand, earlier, self.world.energy.type.name)),
            ):
                uncut = full if each is FREE else replan(each, None)
                by_cap = partial(self._unserved_by_cap, uncut, each)
                # An own method names the plan's slots, and `exact` cannot afford more of them.
                any_slots = method != "exact" and all(isinstance(one, str) for one in (method, *compare))
                yield PlanFamily(
                    uncut, partial(replan, each), by_cap, partial(finer, each) if any_slots else None
                )

        plan, flights, limited = fit_fleet(
            self.scenario, families(), not_before=not_before, earlier=earlier, beside=beside
        )
        rivals = dict(list(named(method, [*compare, *full.costs]).items())[1:])
        # The user's own choices are each fitted to the fleet. The other methods get the published one's caps.
        apart = {
            name: each
            for name, each in rivals.items()
            if name in named(method, compare) or not isinstance(method, str)
        }
        apart = {
            name: each
            for name, each in apart.items()
            if name in full.costs and is_limited(self.scenario.settings)
        }
        if plan is not full:
            costed = self._published(
                plan.problem,
                method,
                plan.choice,
                [
                    each
                    for name, each in rivals.items()
                    if name not in apart and (name in METHODS or not isinstance(each, str))
                ],
            )
            plan = replace(
                plan, counts=costed.counts, costs=costed.costs, notices=(*plan.notices, *costed.notices)
            )
        for name, each in self._work.track(list(apart.items()), "Fitting the other methods"):
            fresh = self.beside(self.world.settled, self.scenario)
            own = fresh.plan(fresh.problem(full.demand, previous=previous), each)
            own = fresh.fly(own, each, previous, not_before, earlier, beside=beside)[0]
            plan = replace(
                plan,
                counts={**plan.counts, name: own.counts[own.method]},
                costs={**plan.costs, name: own.costs[own.method]},
            )
        order = [each for each in full.costs if each in plan.costs]
        plan = replace(
            plan,
            counts={each: plan.counts[each] for each in order},
            costs={each: plan.costs[each] for each in order},
        )
        return replace(plan, shortfalls=(*self._gaps(plan, flights), *plan.shortfalls)), flights, limited

    def within_fleet(self, problem: Problem, method: Method) -> Deployment:
        """A method's plan under the caps that the fleet's average rates allow."""
        if self.scenario.settings.flights and is_limited(self.scenario.settings):
            from planning.fleet_limits.search import likely_caps

            full = self.plan(problem, method)
            caps = likely_caps(self.scenario, full, partial(self._unserved_by_cap, full, FREE))
            problem = problem if caps is None else self.problem(problem.demand, caps)
        return problem.deployment(problem.solve_quickly(method))

    def _published(
        self, problem: Problem, method: Method, choice: Integers, compare: Sequence[Method]
    ) -> SolvedPlan:
        name, methods = method_name(method), named(method, compare)
        notices = [
            Notice("placements-outside-plan", f"No row of {label} lies within the plan. Check its dates.")
            for label, each in methods.items()
            if isinstance(each, PlacementTable) and each.rows and not each.covers(problem.demand.edges)
        ]
        own = [label for label, each in methods.items() if not isinstance(each, str)]
        others = [each for each in (*METHODS, *own) if each in methods and each != name]
        if "exact" in others and (reason := problem.too_large()):
            others.remove("exact")
            notices.append(Notice("exact-left-out", f"The comparison leaves one method out: {reason}"))
        choices = {name: choice} | {
            each: problem.solve(methods[each]) for each in self._work.track(others, "Comparing")
        }
        choices = {each: choices[each] for each in (*METHODS, name, *own) if each in choices}
        plan = to_plan(problem, self.solver.name, name, choices)
        return replace(plan, notices=(*plan.notices, *notices))

    def _gaps(self, plan: Plan, flights: "Flights") -> list[Shortfall]:
        """A station that is left empty is taken to have served all that it can."""
        users = float(min(self.world.station_limits[0], plan.demand.users_high.iloc[0].sum()))
        return [Shortfall(each.region, each.start, each.end, users, each.cause) for each in flights.gaps]

    def _unserved_by_cap(self, full: Plan, restriction: Restriction, most: int) -> Array:
        wanted = full.counts[full.method].to_numpy().max(axis=0)
        return self.problem(full.demand, restriction=restriction).unserved_by_cap(wanted, most)


def _airborne(demand: Demand, earlier: "Handover | None", drone_type: str) -> tuple[Array, ...]:
    """The earlier plan's stations in each slot until its last drone has landed."""
    if earlier is None or not earlier.airborne:
        return ()
    slots = demand.slots[demand.slots < max(each.landing for each in earlier.airborne)]
    own = [each for each in earlier.placements if each.type.name == drone_type]
    return tuple(rows_at(own, each) for each in slots)
