"""Plans a fleet of several types, and pins.

Types are planned in turn, each round the stations of those before it, and flown beside their sorties.
Each type is
tried first, so the whole fleet never serves fewer users than one type alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

import pandas as pd

from data.model.arrays import Integers
from data.model.errors import InputError, Notice
from data.model.scenario import Scenario
from data.model.times import HOUR
from data.model.work import IN_TURN, Work
from planning.demand.demand import Demand
from planning.fleet_limits.limits import is_limited
from planning.fleet_limits.unflyable import PinError
from planning.pins import pinned_placements, with_pins
from planning.placement.own_methods import Method, PlacementTable, named
from planning.placement.publishing import SolvedPlan
from planning.placement.solver import FREE, Problem, Restriction
from planning.plan import Cost, Deployment, Placement, Shortfall, counts_of
from planning.planner import Planner

if TYPE_CHECKING:
    from planning.flights import Flights, Handover, Sortie


def planner_for(scenario: Scenario, work: Work = IN_TURN) -> Planner:
    settings = scenario.settings
    if settings.pins or settings.drones[1:]:
        return MixedPlanner(scenario, work)
    return Planner(scenario.of_type(settings.drones[0].name) if settings.drones else scenario, work)


@dataclass(frozen=True, eq=False)
class _Task:
    """What `MixedPlanner` takes for a problem. Each type gets its own when its turn comes."""

    demand: Demand
    previous: Sequence[Placement] | None
    restriction: Restriction
    pins: Sequence[Placement]
    notices: Sequence[Notice]


@dataclass(frozen=True, eq=False)
class _Layer:
    """One type's part of a plan."""

    planner: Planner
    plan: SolvedPlan
    flights: "Flights | None" = None
    limited: bool = False


_Step = Callable[[Planner, SolvedPlan, Sequence[_Layer]], _Layer]


class MixedPlanner(Planner):
    """Its `solver` and `world` are those of the type that carries most users, by which the margin is
    chosen."""

    def __init__(self, scenario: Scenario, work: Work = IN_TURN) -> None:
        parts = [scenario.of_type(each.name) for each in scenario.settings.drones] or [scenario]
        owned = [
            each for each in parts if 0 not in (each.settings.fleet.drones, each.settings.fleet.batteries)
        ]
        self._parts = sorted(
            (Planner(each, work) for each in parts),
            key=lambda each: (each.scenario not in owned, -each.world.station_limits[0]),
        )
        self.scenario, self._work, self.world, self.solver = (
            scenario,
            work,
            self._parts[0].world,
            self._parts[0].solver,
        )
        self._order = tuple(self._parts)
        """That of the last plan, which its flights try first."""
        self._firsts: dict[tuple[Planner, _Task], tuple[Planner, Problem]] = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_firsts": {}}

    def with_fleet(self, scenario: Scenario) -> Planner:
        return planner_for(scenario, self._work)

    def problem(
        self,
        demand: Demand,
        caps: Integers | None = None,
        previous: Sequence[Placement] | None = None,
        restriction: Restriction = FREE,
    ) -> Problem:
        assert caps is None, "each type has its own"
        worlds = {each.world.energy.type.name: each.world for each in self._parts}
        self._firsts = {}
        return cast(
            Problem,
            _Task(demand, previous, restriction, *pinned_placements(self.scenario, worlds, demand.edges)),
        )

    def plan(self, problem: Problem, method: Method, compare: Sequence[Method] = ()) -> SolvedPlan:
        task, methods = cast(_Task, problem), named(method, compare)
        if self._parts[1:] and any(isinstance(each, PlacementTable) for each in methods.values()):
            raise InputError(
                f"{self.scenario.path}: a table of placements takes one type of drone. Keep one of "
                f"[[drones]]."
            )
        orders, rivals = self._orders(True), list(methods.items())[1:]
        # A fleet that will cut the plan anyway is not worth a choice among uncut plans.
        if is_cut := self.scenario.settings.flights and all(
            is_limited(each.scenario.settings) for each in self._parts
        ):
            orders, rivals = orders[:1], []
        order, plan = min(
            ((each, self._merged(task, self._layers(task, each, method))) for each in orders),
            key=lambda each: _rank(each[1]),
        )
        counts, costs, notices = dict(plan.counts), dict(plan.costs), list(plan.notices)
        for name, each in self._work.track(rivals, "Comparing"):
            try:
                other = self._merged(task, self._layers(task, order, each))
                counts[name], costs[name] = other.counts[other.method], other.costs[other.method]
            except InputError as error:
                notices.append(Notice("exact-left-out", f"The comparison leaves one method out: {error}"))
        notices += [_ONE_METHOD] * (is_cut and len(methods) > 1)
        if task.pins:
            free = replace(task, pins=())
            notices.append(_pins_cost(plan, self._merged(free, self._layers(free, order, method))))
        self._order = order
        return replace(plan, counts=counts, costs=costs, notices=tuple(notices))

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
        from planning.flights import merged_flights

        def flown(planner: Planner, plan: SolvedPlan, before: Sequence[_Layer]) -> _Layer:
            others = [sortie for each in before if each.flights for sortie in each.flights.sorties]
            new = [each for each in others if each.id not in fixed]
            return _Layer(
                planner, *planner.fly(plan, method, previous, not_before, earlier, (), new, whole_slots)
            )

        def best_of(task: _Task) -> list[_Layer]:
            tried, error = [], None
            for order in self._work.track(
                [self._order, *(each for each in self._orders(False) if each != self._order)],
                "Trying each type first",
            ):
                try:
                    tried.append(self._layers(task, order, method, flown))
                except PinError as failed:  # the types before may have taken the pins' chargers or pilots
                    error = failed
                if tried and not any(each.limited for each in tried[-1]):
                    break
            if error and not tried:
                raise error
            return min(tried, key=lambda each: _rank(self._merged(task, each)))

        task, fixed = cast(_Task, full.problem), {each.id for each in earlier.airborne} if earlier else set()
        try:
            layers = best_of(task)
        except PinError as error:
            if earlier is None:
                raise
            # Drones are in the air, so their crew needs a plan more than a refusal.
            given_up = Notice("pin-not-held", f"This plan holds no pin on batteries. {error}")
            trucks = [each for each in task.pins if each.type.tethered]
            task = replace(task, pins=trucks, notices=(*task.notices, given_up))
            layers = best_of(task)
        plan, limited = self._merged(task, layers), any(each.limited for each in layers)
        if limited:
            notices = [*plan.notices, *[_ONE_METHOD] * (len(full.costs) > 1 or _ONE_METHOD in full.notices)]
            if task.pins:
                notices.append(_pins_cost(plan, self._merged(free := replace(task, pins=()), best_of(free))))
            plan = replace(plan, notices=tuple(notices))
        elif task is full.problem:
            plan = replace(
                plan,
                counts={**full.counts, **plan.counts},
                costs={**full.costs, **plan.costs},
                notices=full.notices,
            )
        return plan, merged_flights([each.flights for each in layers if each.flights]), limited

    def within_fleet(self, problem: Problem, method: Method) -> Deployment:
        task = cast(_Task, problem)
        planner, own = self._first(self._parts[0], task)
        first = planner.within_fleet(own, method)
        settled, edges = [*first.others, *_slot_by_slot(first, planner)], first.edges
        for part in self._parts[1:]:
            planner = part.beside(settled, _without_more_trucks(part.scenario))
            settled = [
                *settled,
                *_slot_by_slot(
                    planner.within_fleet(planner.problem(task.demand, restriction=task.restriction), method),
                    planner,
                ),
            ]
        return Deployment.of(settled, edges, self.scenario.area.region_names, self.world.energy.type)

    def _orders(self, thrifty: bool) -> list[tuple[Planner, ...]]:
        """Each type first. A `thrifty` order also keeps the largest type for places that a smaller
        cannot fill."""
        parts = self._parts
        orders = [(first, *(each for each in parts if each is not first)) for first in parts]
        (most, _), (fewer, _) = parts[0].world.station_limits, parts[-1].world.station_limits
        if thrifty and fewer < most and parts[-1].world.energy.hover_w < parts[0].world.energy.hover_w:
            choosy = parts[0].scenario.with_keys("plan", min_station_users=float(fewer) + 1)
            orders.append((Planner(choosy, self._work), *parts[1:]))
        return orders

    def _first(self, part: Planner, task: _Task) -> tuple[Planner, Problem]:
        if (part, task) not in self._firsts:
            trucks, keys = (
                len({each.drone for each in task.pins if each.drone}),
                part.scenario.settings.tethered,
            )
            scenario = (
                part.scenario.with_keys("tethered", count=keys.count - trucks) if keys else part.scenario
            )
            planner = part.beside(task.pins, scenario)
            self._firsts[part, task] = (
                planner,
                planner.problem(task.demand, None, task.previous, task.restriction),
            )
        return self._firsts[part, task]

    def _layers(
        self, task: _Task, order: Sequence[Planner], method: Method, step: _Step | None = None
    ) -> list[_Layer]:
        layers: list[_Layer] = []

        def layer(planner: Planner, problem: Problem) -> _Layer:
            plan = planner.plan(problem, method)
            return step(planner, plan, layers) if step else _Layer(planner, plan)

        layers.append(layer(*self._first(order[0], task)))
        for part in order[1:]:
            settled = [each for each in task.pins if not each.type.tethered]
            settled += [*layers[-1].plan.tethered, *(one for each in layers for one in each.plan.placements)]
            scenario = self._what_is_left(_without_more_trucks(part.scenario), layers)
            # Where its stations would do more harm than good, it holds none.
            for own in (scenario, scenario.with_keys("fleet", max_stations=0)):
                planner = part.beside(settled, own)
                # A type that its fleet has cut may have finer slots, which the later ones then share.
                demand = layers[-1].plan.demand
                found = layer(planner, planner.problem(demand, None, task.previous, task.restriction))
                if (
                    found.plan.ranked_user_minutes <= layers[-1].plan.ranked_user_minutes + 1e-2
                    or not found.plan.placements
                ):
                    break
            layers.append(found)
        return layers

    def _what_is_left(self, scenario: Scenario, layers: Sequence[_Layer]) -> Scenario:
        """`fleet.drones` and `fleet.batteries` limit all types together."""
        for key in ("drones", "batteries"):
            if (total := getattr(self.scenario.settings.fleet, key)) is not None:
                left = max(total - sum(getattr(each.flights, key) for each in layers if each.flights), 0)
                scenario = scenario.with_keys(
                    "fleet", **{key: min(left, getattr(scenario.settings.fleet, key))}
                )
        return scenario

    def _merged(self, task: _Task, layers: Sequence[_Layer]) -> SolvedPlan:
        """The last layer has counted who is served by them all."""
        last, demand, regions = layers[-1].plan, layers[-1].plan.demand, self.scenario.area.region_names
        costs: list[Cost] = []
        moves = [one for each in layers for one in each.plan.moves]
        for each in layers:
            cost, more = with_pins(
                each.plan.costs[last.method], each.plan.pinned, each.planner.world, demand.edges
            )
            costs, moves = [*costs, cost], moves + more
        placements = [one for each in layers for one in (*each.plan.pinned, *each.plan.placements)]
        counts, flying = (
            counts_of(placements, demand.edges, regions),
            [each.plan for each in layers if each.plan.placements],
        )
        sums = {
            name: sum(vars(each)[name] for each in costs)
            for name in ("uav_rf_per_hour", "station_wh", "move_wh")
        }
        trip_wh = None if costs[-1].trip_wh is None else sum(each.trip_wh or 0 for each in costs)
        updates, peak = len({each.time for each in moves}), int(counts.sum(axis=1).max())
        return replace(
            last,
            problem=cast(Problem, task),
            placements=tuple(sorted(placements, key=lambda each: each.start)),
            pinned=(),
            moves=tuple(sorted(moves, key=lambda each: each.time)),
            counts={last.method: pd.DataFrame(counts, demand.slots, regions)},
            costs={
                last.method: replace(costs[-1], **sums, trip_wh=trip_wh, updates=updates, peak_stations=peak)
            },
            # No bound is known for batteries of several sizes, or for pins.
            least_uav_rf_per_hour=flying[0].least_uav_rf_per_hour
            if len(flying) == 1 and not task.pins
            else 0.0,
            shortfalls=_shortfalls(layers),
            notices=tuple(
                dict.fromkeys([*task.notices, *(one for each in layers for one in each.plan.notices)])
            ),
        )


_ONE_METHOD = Notice(
    "methods-left-out",
    "The other methods are not compared, because a mixed fleet, or one with pins, is fitted for one "
    "method only.",
)


def _rank(plan: SolvedPlan) -> tuple[float, float]:
    cost: Cost = plan.costs[plan.method]
    return round(plan.ranked_user_minutes, 2), cost.station_wh + cost.move_wh + (cost.trip_wh or 0)


def _without_more_trucks(scenario: Scenario) -> Scenario:
    return scenario.with_keys("tethered", count=0) if scenario.settings.tethered else scenario


def _slot_by_slot(deployment: Deployment, planner: Planner) -> list[Placement]:
    edges, drone_type, region = (
        deployment.edges,
        planner.world.energy.type,
        planner.scenario.area.region_names[0],
    )
    return [
        Placement(
            region,
            edges[slot],
            edges[slot + 1],
            rows[:, :3],
            drone_type,
            radios=rows[:, 3:] if rows.shape[1] > 3 else None,
        )
        for slot, rows in enumerate(deployment.held())
        if len(rows)
    ]


def _shortfalls(layers: Sequence[_Layer]) -> tuple[Shortfall, ...]:
    """The last layer's. Where an earlier type lacked only drones, that is the cause. Its gaps are added."""
    earlier = [one for each in layers[:-1] for one in each.plan.shortfalls if one.cause == "fleet"]

    def blamed(own: Shortfall) -> Shortfall:
        few = any(
            each.region == own.region and each.start < own.end and own.start < each.end for each in earlier
        )
        return replace(own, cause="fleet") if few else own

    gaps = [
        one for each in layers[:-1] if each.flights for one in each.plan.shortfalls[: len(each.flights.gaps)]
    ]
    return *gaps, *map(blamed, layers[-1].plan.shortfalls)


def _pins_cost(pinned: SolvedPlan, free: SolvedPlan) -> Notice:
    own, other, slot_h = pinned.costs[pinned.method], free.costs[free.method], pinned.demand.slot / HOUR
    users = (own.unserved_share - other.unserved_share) * pinned.needed_users * slot_h
    batteries = (own.uav_rf_per_hour - other.uav_rf_per_hour) * len(pinned.demand.slots) * slot_h
    return Notice(
        "pins-cost",
        f"Against a plan without them, the pins leave {abs(users):,.0f} "
        f"{'fewer' if users <= -0.5 else 'more'} "
        f"user-hours unserved, and empty {abs(batteries):,.1f} "
        f"{'fewer' if batteries <= -0.05 else 'more'} batteries.",
    )
