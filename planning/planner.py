"""Demand in, a plan out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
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
from planning.placement.own_methods import Method, PlacementTable, keeps_slots, method_name, named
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
        whole_slots: bool = False,
    ) -> "tuple[SolvedPlan, Flights, bool]":
        """The most of `full` that can be flown, its flights, and whether the fleet's size has cut it.

        `compare` has the own methods that were costed beside `full`. `beside` are other types' sorties.
        With `whole_slots`, no slot is cut finer to fit a small fleet.
        """
        from planning.fleet_limits.search import fit_fleet

        given = named(method, compare)
        rivals = {name: given.get(name, name) for name in full.costs if name != full.method}
        # Caps that suit one method's stations may not suit a user's own, so each is then fitted by itself.
        apart = not all(isinstance(each, str) for each in given.values())
        whole_slots = whole_slots or keeps_slots([method, *(rivals.values() if apart else ())])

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
                yield PlanFamily(
                    uncut, partial(replan, each), by_cap, None if whole_slots else partial(finer, each)
                )

        plan, flights, limited = fit_fleet(
            self.scenario, families(), not_before=not_before, earlier=earlier, beside=beside
        )
        if apart and is_limited(self.scenario.settings):
            fitted = {full.method: plan}
            for name, each in self._work.track(list(rivals.items()), "Fitting the other methods"):
                fresh = self.beside(self.world.settled, self.scenario)
                own = fresh.plan(fresh.problem(full.demand, previous=previous), each)
                fitted[name] = fresh.fly(own, each, previous, not_before, earlier, (), beside, whole_slots)[0]
            plan = _with_rivals(plan, {name: fitted[name] for name in full.costs})
        elif plan is not full:  # only now is it worth costing the other methods under the same limits
            costed = self._published(plan.problem, method, plan.choice, list(rivals.values()))
            plan = replace(costed, shortfalls=plan.shortfalls)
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


def _with_rivals(plan: SolvedPlan, fitted: Mapping[str, SolvedPlan]) -> SolvedPlan:
    """With each method's own cost, and the most stations that it holds in each of this plan's slots."""
    slots, counts = plan.demand.slots, {}
    for name, each in fitted.items():
        own = each.counts[each.method].reindex(each.demand.slots.union(slots), method="ffill")
        counts[name] = own.groupby(slots[slots.searchsorted(own.index, "right") - 1]).max()
    return replace(
        plan, counts=counts, costs={name: each.costs[each.method] for name, each in fitted.items()}
    )


def _airborne(demand: Demand, earlier: "Handover | None", drone_type: str) -> tuple[Array, ...]:
    """The earlier plan's stations in each slot until its last drone has landed."""
    if earlier is None or not earlier.airborne:
        return ()
    slots = demand.slots[demand.slots < max(each.landing for each in earlier.airborne)]
    own = [each for each in earlier.placements if each.type.name == drone_type]
    return tuple(rows_at(own, each) for each in slots)
