"""Demand in, a plan out."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from data.arrays import Array, Integers
from data.demand import Demand
from data.errors import InputError, Notice
from data.scenario import Scenario
from data.settings.methods import METHODS
from data.work import IN_TURN, Work
from planning.methods import BUILT_IN
from planning.methods.exact import too_large
from planning.physics.world import World
from planning.plan import Placement, Plan
from planning.regions import counts_to_plan
from planning.regions.move_costs import MoveCosts
from planning.regions.policy import Policy, run_policy
from planning.regions.search import RegionSearch
from planning.regions.sizing import Sizing

if TYPE_CHECKING:
    from planning.flights import Flights, Handover

Method = str | Policy


def method_name(method: Method) -> str:
    """A policy goes by its function's name, unless that is taken or it has none."""
    if isinstance(method, str):
        return method
    name = getattr(method, "__name__", "")
    return name if name.isidentifier() and name not in (*METHODS, "timestamp", "region") else "custom"


class Planner:
    """Plans any demand on one scenario's map, and keeps what it learns of layouts and moves."""

    def __init__(self, scenario: Scenario, work: Work = IN_TURN) -> None:
        self.scenario, self._work = scenario, work
        self.world = World(scenario)
        self.sizing = Sizing(scenario, self.world, work)
        self._move_costs = MoveCosts(self.world.mover, self.sizing.catalogue)

    def problem(
        self, demand: Demand, caps: Integers | None = None, previous: Sequence[Placement] | None = None
    ) -> RegionSearch:
        """`caps` limits the stations in each slot. `previous` is what is held just before the first."""
        most = self.scenario.settings.fleet.max_stations
        if most is not None:
            caps = np.minimum(np.full(len(demand.users), most), most if caps is None else caps)
        inherited = None if previous is None else self._move_costs.inherit(self._by_region(previous))
        return RegionSearch(demand, self.sizing, self._move_costs, caps, inherited)

    def solve(self, problem: RegionSearch, method: Method) -> Integers:
        """One method's count for each slot and region."""
        if not isinstance(method, str):
            return run_policy(method, method_name(method), problem, self.scenario.settings.fleet.max_stations)
        if method == "exact" and (reason := too_large(problem)):
            raise InputError(
                f"{self.scenario.path}, plan.method: {reason} Use best, which has no such limit, "
                "or shorten plan.horizon, or lengthen plan.slot."
            )
        return BUILT_IN[method](problem)

    def plan(self, problem: RegionSearch, method: Method, compare: Sequence[str] = ()) -> Plan:
        """Publish one method's plan, and cost the others beside it."""
        name, notices = method_name(method), []
        others = [each for each in METHODS if each in compare and each != name]
        if "exact" in others and (reason := too_large(problem)):
            others.remove("exact")
            notices.append(Notice("exact-left-out", f"The comparison leaves one method out: {reason}"))
        solved = {
            method_name(each): self.solve(problem, each)
            for each in self._work.track([method, *others], "Planning")
        }
        solved = {each: solved[each] for each in (*METHODS, name) if each in solved}
        counts, users = solved[name], problem.demand.users
        moves = tuple(counts_to_plan.moves_of(problem, counts, self.scenario.area))
        return Plan(
            demand=problem.demand,
            method=name,
            counts={each: pd.DataFrame(table, users.index, users.columns) for each, table in solved.items()},
            costs={each: counts_to_plan.cost_of(problem, table) for each, table in solved.items()},
            placements=counts_to_plan.placements_of(problem, counts),
            moves=moves,
            floor_uav_rf_per_hour=counts_to_plan.uav_rf_per_hour(
                problem, problem.station_j(problem.ideal).sum()
            ),
            shortfalls=counts_to_plan.shortfalls_of(problem, counts),
            limits_bind=counts_to_plan.limits_bind(problem),
            notices=tuple(notices),
        )

    def fly(
        self,
        full: Plan,
        method: Method,
        previous: Sequence[Placement] | None = None,
        not_before: pd.Timestamp | None = None,
        earlier: "Handover | None" = None,
    ) -> "tuple[Plan, Flights]":
        """The flights of `full`, or of the most of it that the fleet can fly."""
        from planning.fitting.search import fit_fleet

        caps_of = {}

        def replan(caps: Integers) -> Plan:
            plan = self.plan(self.problem(full.demand, caps, previous), method)
            caps_of[plan] = caps
            return plan

        wanted = full.counts[full.method].to_numpy().max(axis=0)
        by_cap = partial(self.problem(full.demand).unserved_by_cap, wanted)
        plan, flights = fit_fleet(self.scenario, full, replan, by_cap, not_before=not_before, earlier=earlier)
        if plan is not full:  # only now is it worth costing the other methods under the same limits
            plan = self.plan(self.problem(full.demand, caps_of[plan], previous), method, list(full.costs))
        return plan, flights

    def _by_region(self, placements: Sequence[Placement]) -> dict[int, Array]:
        """Stations of a region that is no longer on the map go with the nearest one that is."""
        names, centres = self.scenario.area.region_names, self.sizing.catalogue.centres
        stations: dict[int, Array] = {}
        for each in placements:
            nearest = int(np.hypot(*(centres - each.stations[:, :2].mean(axis=0)).T).argmin())
            region = names.index(each.region) if each.region in names else nearest
            stations[region] = np.vstack([stations.get(region, np.empty((0, 3))), each.stations])
        return stations
