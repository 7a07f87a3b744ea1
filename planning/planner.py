"""Demand in, a plan out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers
from data.model.errors import InputError, Notice
from data.model.scenario import Scenario
from data.model.settings.methods import METHODS
from data.model.work import IN_TURN, Work
from planning.airspace.airspace import Airspace
from planning.demand.demand import Demand
from planning.fleet_limits.family import PlanFamily
from planning.fleet_limits.limits import is_limited
from planning.fleet_limits.unflyable import blamed
from planning.methods import BUILT_IN
from planning.methods.exact_limits import too_large
from planning.placement.regions.counts_to_plan import to_plan
from planning.placement.regions.epochs import Epochs
from planning.placement.regions.placer import RegionPlacer
from planning.placement.regions.policy import Policy, run_policy
from planning.placement.regions.search import RegionSearch
from planning.placement.sites.given import PlacementTable
from planning.placement.sites.placer import FREE, Restraint, SitePlacer
from planning.placement.sites.to_plan import SitePlanning
from planning.plan import Placement, Plan, Shortfall, Unflown, stations_at
from planning.world import World

if TYPE_CHECKING:
    from planning.flights import Flights, Handover

Method = str | Policy | PlacementTable
AnyProblem = RegionSearch | Epochs | SitePlanning
# Stations whose trips differ by less than this share of a charge take much the same of the fleet.
_TELLING_TRIP_SHARE = 0.15


def method_name(method: Method) -> str:
    """A policy goes by its function's name, unless that is taken or it has none."""
    if isinstance(method, str):
        return method
    if isinstance(method, PlacementTable):
        return method.name
    name = getattr(method, "__name__", "")
    return name if name.isidentifier() and name not in (*METHODS, "timestamp", "region") else "custom"


def named(method: Method, compare: Sequence[Method]) -> dict[str, Method]:
    """Each method once, the published one first. Own methods that share a name are numbered."""
    found = {method_name(method): method}
    for each in compare:
        if isinstance(each, str):
            found.setdefault(each, each)
        elif not any(each is other for other in found.values()):
            name, number = method_name(each), 1
            while name in found:
                number += 1
                name = f"{method_name(each)}_{number}"
            found[name] = each
    return found


class Planner:
    """Plans any demand on one scenario's map: by sites where the demand has sectors, and else by regions."""

    def __init__(self, scenario: Scenario, work: Work = IN_TURN) -> None:
        self.scenario, self._work, self.world = scenario, work, World(scenario)
        self._placers: dict[tuple[Airspace, bool], RegionPlacer] = {}
        self._made_with: WeakKeyDictionary[Plan, tuple[AnyProblem, Integers]] = WeakKeyDictionary()

    def __getstate__(self) -> dict[str, object]:
        return {name: each for name, each in vars(self).items() if name != "_made_with"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _made_with=WeakKeyDictionary())

    def with_fleet(self, scenario: Scenario) -> "Planner":
        """For a scenario that differs only in how much is owned. It shares all placements with this one."""
        other = Planner.__new__(Planner)
        vars(other).update(vars(self), scenario=scenario, sites=self.sites)
        return other

    @property
    def regions(self) -> RegionPlacer:
        return self._regions_in(self.world)

    @cached_property
    def sites(self) -> SitePlacer:
        return SitePlacer(self.scenario, self.world)

    def problem(
        self,
        demand: Demand,
        caps: Integers | None = None,
        previous: Sequence[Placement] | None = None,
        restraint: Restraint = FREE,
    ) -> AnyProblem:
        """`caps` limits the stations in each slot. `previous` is what is held just before the first.

        Only a plan by sites takes a `restraint`.
        """
        most = self.scenario.settings.fleet.max_stations if self.scenario.settings.battery_drones else 0
        if most is not None:
            caps = np.minimum(np.full(len(demand.users), most), most if caps is None else caps)
        if demand.sectors:
            return self.sites.problem(demand, caps, previous, restraint)
        previous = previous and [each for each in previous if not each.drone]
        placers = [self._regions_in(world) for world in self.world.of_slots(demand.edges)]
        if len(set(placers)) > 1:
            return Epochs(demand, placers, caps, previous)
        return placers[0].problem(demand, caps, previous)

    def solve(self, problem: AnyProblem, method: Method) -> Integers:
        """One method's placement for each slot, in the problem's own terms."""
        if isinstance(method, PlacementTable):
            if not isinstance(problem, SitePlanning):
                raise InputError(
                    f"{self.scenario.path}: a table of placements is scored by sites, and this plan is by "
                    "regions. Give traffic for each sector, and compare no function beside the table."
                )
            return method.solve(problem)
        if isinstance(problem, Epochs):
            return self._solved_in_turn(problem, method)
        if not isinstance(method, str):
            assert isinstance(problem, RegionSearch), "a policy returns counts, so it plans by regions"
            return run_policy(method, method_name(method), problem, self.scenario.settings.fleet.max_stations)
        if method == "exact" and (reason := too_large(problem)):
            raise InputError(
                f"{self.scenario.path}, plan.method: {reason} Use best, which has no such limit, "
                "or shorten plan.horizon, or lengthen plan.slot."
            )
        return BUILT_IN[method](problem)

    def _solved_in_turn(self, epochs: Epochs, method: Method) -> Integers:
        if not isinstance(method, str):
            counts = self.solve(self.regions.problem(epochs.demand, epochs.caps), method)
            return epochs.solved(lambda _, slots: counts[slots])
        # The best for one stretch may leave the next a dear start.
        names = METHODS if method == "best" else (method,)
        tried = [
            epochs.solved(lambda problem, _, name=name: self.solve(problem, name))  # type: ignore[misc]
            for name in names
            if name == method or name != "exact" or not epochs.too_large()
        ]
        return epochs.cheapest(self.scenario.area, tried)

    def _regions_in(self, world: World) -> RegionPlacer:
        if (key := (world.airspace, world.grounded)) not in self._placers:
            self._placers[key] = RegionPlacer(self.scenario, world.as_in_paper(), self._work)
        return self._placers[key]

    def plan(self, problem: AnyProblem, method: Method, compare: Sequence[Method] = ()) -> Plan:
        """Publish one method's plan, and cost the others beside it."""
        if isinstance(problem, SitePlanning):
            problem.enlarged()  # first, since it may turn out to be some slot's ideal placement
        return self._published(problem, method, self.solve(problem, method), compare)

    def _published(
        self, problem: AnyProblem, method: Method, chosen: Integers, compare: Sequence[Method]
    ) -> Plan:
        name, methods = method_name(method), named(method, compare)
        notices = [
            Notice("placements-outside-plan", f"No row of {label} lies within the plan. Check its dates.")
            for label, each in methods.items()
            if isinstance(each, PlacementTable) and each.rows and not each.covers(problem.demand.edges)
        ]
        own = [label for label, each in methods.items() if not isinstance(each, str)]
        others = [each for each in (*METHODS, *own) if each in methods and each != name]
        if "exact" in others and (
            reason := problem.too_large() if isinstance(problem, Epochs) else too_large(problem)
        ):
            others.remove("exact")
            notices.append(Notice("exact-left-out", f"The comparison leaves one method out: {reason}"))
        solved = {name: chosen} | {
            each: self.solve(problem, methods[each]) for each in self._work.track(others, "Comparing")
        }
        solved = {each: solved[each] for each in (*METHODS, name, *own) if each in solved}
        if isinstance(problem, SitePlanning):
            plan = problem.to_plan(name, solved)
        elif isinstance(problem, Epochs):
            plan = problem.to_plan(self.scenario.area, name, solved)
        else:
            plan = to_plan(problem, self.scenario.area, name, solved)
        plan = replace(plan, notices=(*plan.notices, *notices))
        self._made_with[plan] = problem, chosen
        return plan

    def _without(self, plan: Plan, unflown: Sequence[Unflown]) -> Plan:
        problem, chosen = self._made_with[plan]
        if isinstance(problem, SitePlanning):
            chosen = problem.without(chosen, unflown)
        else:
            fewer = np.zeros_like(chosen)
            for each in unflown:
                fewer[each.slots(plan.demand.edges), plan.demand.users.columns.get_loc(each.region)] += 1
            # The others of a region are laid out again, so that most of those that failed may now fly.
            chosen = (chosen - np.maximum((fewer + 5) // 6, np.minimum(fewer, chosen) // 4)).clip(0)
        cut = blamed(self._published(problem, plan.method, chosen, ()), plan, unflown)
        self._made_with[cut] = problem, chosen
        return cut

    def fly(
        self,
        full: Plan,
        method: Method,
        previous: Sequence[Placement] | None = None,
        not_before: pd.Timestamp | None = None,
        earlier: "Handover | None" = None,
        compare: Sequence[Method] = (),
    ) -> "tuple[Plan, Flights, bool]":
        """The most of `full` that can be flown, its flights, and whether the fleet's size has cut it.

        `compare` has the own methods that were costed beside `full`.
        """
        from planning.fleet_limits.search import fit_fleet

        def replan(restraint: Restraint, caps: Integers | None) -> Plan:
            problem = self.problem(full.demand, caps, previous, restraint)
            return self._published(problem, full.method, self.solve(problem, method), ())

        def families() -> Iterator[PlanFamily]:
            for restraint in (FREE, *self._restraints(full, earlier)):
                uncut = full if restraint is FREE else replan(restraint, None)
                yield PlanFamily(
                    uncut,
                    partial(replan, restraint),
                    partial(self._unserved_by_cap, uncut, restraint),
                    self._without,
                )

        plan, flights, fleet_limited = fit_fleet(
            self.scenario, families(), not_before=not_before, earlier=earlier
        )
        if plan is not full:  # only now is it worth costing the other methods under the same limits
            problem, chosen = self._made_with[plan]
            costed = self._published(problem, method, chosen, [*compare, *full.costs])
            plan = replace(costed, shortfalls=plan.shortfalls)
        return (
            replace(plan, shortfalls=(*self._gaps(plan, flights), *plan.shortfalls)),
            flights,
            fleet_limited,
        )

    def _gaps(self, plan: Plan, flights: "Flights") -> list[Shortfall]:
        """A station that is left empty is taken to have served all that it can."""
        users = min(self.world.station_limits[0], plan.demand.users_high.iloc[0].sum())
        return [
            Shortfall(each.region, each.start, each.end, float(users), each.cause) for each in flights.gaps
        ]

    def within_fleet(self, demand: Demand, method: Method) -> tuple[AnyProblem, Integers]:
        """A method's plan under the caps that the fleet's average rates allow."""
        problem = self.problem(demand)
        if not self.scenario.settings.flights or not is_limited(self.scenario.settings):
            return problem, self._solved_quickly(problem, method)
        from planning.fleet_limits.search import likely_caps

        full = self.plan(problem, method)
        if (caps := likely_caps(self.scenario, full, partial(self._unserved_by_cap, full, FREE))) is not None:
            problem = self.problem(demand, caps)
        return problem, self._solved_quickly(problem, method)

    def _solved_quickly(self, problem: AnyProblem, method: Method) -> Integers:
        """The other methods hardly ever beat `best`'s own search, and proving that takes most of its time."""
        if method == "best" and isinstance(problem, SitePlanning):
            return problem.searched()[0]
        if method == "best" and isinstance(problem, RegionSearch):
            return problem.searched_quickly()
        return self.solve(problem, method)

    def _unserved_by_cap(self, full: Plan, restraint: Restraint, most: int) -> Array:
        problem = self.problem(full.demand, restraint=restraint)
        if isinstance(problem, SitePlanning):
            return problem.unserved_by_cap(most)
        return problem.unserved_by_cap(full.counts[full.method].to_numpy().max(axis=0), most)

    def _restraints(self, full: Plan, earlier: "Handover | None") -> list[Restraint]:
        """Other plans by sites, which a small fleet may fly more of.

        It holds near stations for longer than far ones. And drones in the air cannot be sent elsewhere, so
        moving their stations takes as many again.
        """
        if not full.demand.sectors or not full.placements:
            return []
        found = self.world.mover.stations(np.vstack([each.stations for each in full.placements]))
        shares = (found.launch_j + found.landing_j) / self.world.energy.usable_j
        limits = shares.min() + np.ptp(shares) * np.array([2 / 3, 1 / 3])
        distinct = {int((shares > limit).sum()): float(limit) for limit in limits}
        nearer = [Restraint(each) for each in distinct.values() if np.ptp(shares) > _TELLING_TRIP_SHARE]
        if earlier is None or not earlier.airborne:
            return nearer
        slots = full.demand.users.index[
            full.demand.users.index < max(each.landing for each in earlier.airborne)
        ]
        return [Restraint(kept=tuple(stations_at(earlier.placements, each) for each in slots)), *nearer]
