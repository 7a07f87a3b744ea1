"""The problem by regions as the planner sees it: solved by any method, and turned into what users get."""

from collections.abc import Iterator, Sequence

import numpy as np

from data.model.area import Area
from data.model.arrays import Array, Integers, Mask
from data.model.errors import InputError
from data.model.scenario import Scenario
from planning import methods
from planning.demand.demand import Demand
from planning.methods.exact_limits import too_large
from planning.moves import moves_at
from planning.placement.own_methods import Method, PlacementTable, SiteMethod, method_name
from planning.placement.publishing import uav_rf_per_hour
from planning.placement.regions.move_costs import MoveCosts, change_between
from planning.placement.regions.policy import run_policy
from planning.placement.regions.problem import RegionProblem
from planning.placement.regions.search import RegionSearch
from planning.placement.regions.sizing import Sizing
from planning.placement.solver import Restriction, Tally
from planning.plan import (
    Cause,
    Deployment,
    Move,
    Placement,
    PlanDetails,
    Shortfall,
    Unflown,
    runs_of,
    shortfalls_in,
)
from planning.vehicles.energy import EnergyModel


class RegionPlanning(RegionSearch):
    """A choice is the count of stations in each slot and region."""

    def __init__(
        self,
        scenario: Scenario,
        demand: Demand,
        sizing: Sizing,
        move_costs: MoveCosts,
        restriction: Restriction,
        previous: Integers | None,
    ) -> None:
        super().__init__(demand, sizing, move_costs, restriction.caps, previous)
        self._scenario, self._max_stations = scenario, restriction.max_stations

    @property
    def energy(self) -> EnergyModel:
        return self.move_costs.mover.energy

    def explore(self) -> None:
        """Every layout is known beforehand."""

    def solve(self, method: Method) -> Integers:
        if isinstance(method, PlacementTable):
            raise InputError(
                f"{self._scenario.path}: a table of placements is scored by sites, and this plan is by "
                "regions. Give traffic for each sector, and compare no function beside the table."
            )
        if isinstance(method, SiteMethod):
            raise InputError(
                f'{self._scenario.path}: "{method_name(method)}" places by sites, and this plan is '
                f"by regions. Set "
                'plan.demand = "sites", give traffic for each sector, and compare no function by '
                "regions beside it."
            )
        if callable(method):
            return run_policy(method, method_name(method), self, self._max_stations)
        return methods.solve(self, method, self._scenario.path)

    def solve_quickly(self, method: Method) -> Integers:
        return self.searched_quickly() if method == "best" else self.solve(method)

    def too_large(self) -> str | None:
        return too_large(self)

    def tally(self, choice: Integers) -> Tally:
        updates = self.updates(choice)
        return Tally(
            counts=choice,
            station_j=float(self.station_j(choice).sum()),
            move_j=sum(self.move_j(before, after) for _, before, after in updates),
            updates=len(updates),
            needed_users=float(self.users_high.sum()),
            unserved_users=float(self.unserved_users(choice).sum()),
        )

    def details(self, choice: Integers) -> PlanDetails:
        return PlanDetails(
            placements=placements_of(self, choice),
            moves=tuple(moves_of(self, choice, self._scenario.area)),
            least_uav_rf_per_hour=uav_rf_per_hour(self, self.station_j(self.ideal).sum()),
            shortfalls=shortfalls_of(self, choice, self._scenario.area),
            limits_bind=limits_bind(self),
            ranked_unserved=float(self.unserved_users(choice).sum()),
        )

    def deployment(self, choice: Integers) -> Deployment:
        def held() -> list[Array]:
            stations = self.move_costs.stations
            return [np.vstack([stations(*pair).points for pair in enumerate(row)]) for row in choice.tolist()]

        return Deployment(self.demand.edges, choice, held)

    def without(self, choice: Integers, unflown: Sequence[Unflown]) -> Integers:
        """The others of a region are laid out again, so that most of those that failed may then fly."""
        failed = np.zeros_like(choice)
        for each in unflown:
            failed[each.slots(self.demand.edges), self.demand.users.columns.get_loc(each.region)] += 1
        return (choice - np.maximum((failed + 5) // 6, np.minimum(failed, choice) // 4)).clip(0)


def placements_of(problem: RegionProblem, counts: Integers) -> tuple[Placement, ...]:
    """In the order of their start, then of the map."""
    edges, names = problem.demand.edges, problem.demand.users.columns
    held = [
        (start, region, stop, count)
        for region, column in enumerate(counts.T)
        for start, stop in runs_of(column)
        if (count := int(column[start]))
    ]
    problem.sizing.catalogue.prepare((region, count) for _, region, _, count in held)
    times = list(edges)
    return tuple(
        Placement(
            names[region],
            times[start],
            times[stop],
            problem.move_costs.stations(region, count).points,
            problem.move_costs.mover.energy.type,
            problem.sizing.most_sent_w(region, count, problem.users_high[start:stop, region].max()),
        )
        for start, region, stop, count in sorted(held)
    )


def shortfalls_of(problem: RegionProblem, counts: Integers, area: Area) -> tuple[Shortfall, ...]:
    """The fleet is to blame wherever more stations would serve more."""
    unserved, found = problem.unserved_users(counts), []
    capped = (
        np.zeros(problem.slots, dtype=bool)
        if problem.caps is None
        else counts.sum(axis=1) >= problem.caps.min()
    )
    few = (capped[:, None] | (counts < problem.ideal)).any(axis=0, where=unserved > 0)
    zoned = np.array([area.no_fly.intersects(each.shape) for each in area.regions])
    causes: dict[Cause, Mask] = {"fleet": few, "airspace": ~few & zoned, "radio": ~few & ~zoned}
    if problem.sizing.grounded:
        causes = {"wind": np.ones_like(few)}
    for cause, regions in causes.items():
        found += shortfalls_in(problem.demand, unserved * regions, cause)
    return tuple(sorted(found, key=lambda each: area.region_names.index(each.region)))


def moves_of(problem: RegionProblem, counts: Integers, area: Area) -> Iterator[Move]:
    edges, names = problem.demand.edges, list(problem.demand.users.columns)
    move_costs = problem.move_costs
    for slot, *pair in problem.updates(counts):
        time, change = edges[slot], change_between(*pair)
        before, after, assignment = move_costs.assign(change)
        leaves = [
            names[region]
            for region, count, _ in change
            for _ in range(len(move_costs.stations(region, count)))
        ]
        enters = [names[region] for region, _, count in change for _ in range(count)]
        yield from moves_at(time, (before, after, assignment), (leaves, enters), area)


def limits_bind(problem: RegionProblem) -> dict[str, bool]:
    """Whether each region leaves Theorem 3's world of free, fractional drones that carry everyone."""
    sizing, ideal = problem.sizing, problem.ideal
    fractional = sizing.unlimited_counts(problem.users)
    # Free of limits, n·P + c/n is least at the whole number n with n(n - 1) ≤ n*² ≤ n(n + 1).
    pushed = (ideal * (ideal - 1) > fractional**2 * (1 + 1e-9)) | (
        ideal * (ideal + 1) < fractional**2 * (1 - 1e-9)
    )
    pushed |= (problem.users_high > 0) & (fractional < 1)
    pushed |= problem.demand.ground_users.to_numpy() > 0
    binds = {}
    for region, spec in enumerate(sizing.catalogue.specs):
        flown = np.unique(ideal[:, region].clip(1))
        clipped = spec.altitude_m(flown) != spec.radius_m(flown) * spec.link.slope
        binds[problem.demand.users.columns[region]] = bool(pushed[:, region].any() or clipped.any())
    return binds
