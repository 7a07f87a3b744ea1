"""A plan by regions through zones that come and go.

Layouts depend on the zones, so each stretch of slots with the same zones continues the one before.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import astuple, replace

import numpy as np
import pandas as pd

from data.model.area import Area
from data.model.arrays import Array, Integers
from planning.demand.demand import Demand
from planning.methods.exact_limits import too_large
from planning.placement.regions.counts_to_plan import placements_of, to_plan
from planning.placement.regions.placer import RegionPlacer
from planning.placement.regions.search import RegionSearch
from planning.plan import Cost, Placement, Plan


class Epochs:
    """`placers` has one for each slot."""

    def __init__(
        self,
        demand: Demand,
        placers: Sequence[RegionPlacer],
        caps: Integers | None,
        previous: Sequence[Placement] | None,
    ) -> None:
        self.demand, self.caps, self._previous = demand, caps, previous
        starts = [slot for slot, each in enumerate(placers) if not slot or each is not placers[slot - 1]]
        self._stretches = [
            (slice(start, stop), placers[start])
            for start, stop in zip(starts, [*starts[1:], len(placers)], strict=True)
        ]

    def solved(self, method: Callable[[RegionSearch, slice], Integers]) -> Integers:
        return np.vstack([counts for _, counts in self._in_turn(method)])

    def cheapest(self, area: Area, tried: Sequence[Integers]) -> Integers:
        def energy_wh(counts: Integers) -> float:
            return sum(
                each.costs[""].station_wh + each.costs[""].move_wh for each in self._plans(area, "", counts)
            )

        return min(tried, key=energy_wh) if len(tried) > 1 else tried[0]

    def too_large(self) -> str | None:
        """Why `exact` cannot be afforded, if so."""
        reasons = (too_large(placer.problem(self._demand(slots))) for slots, placer in self._stretches)
        return next(filter(None, reasons), None)

    def unserved_by_cap(self, wanted: Integers, most: int) -> Array:
        return np.vstack(
            [
                placer.problem(self._demand(slots)).unserved_by_cap(wanted, most)
                for slots, placer in self._stretches
            ]
        )

    def to_plan(self, area: Area, method: str, solved: Mapping[str, Integers]) -> Plan:
        plans = {name: self._plans(area, name, counts) for name, counts in solved.items()}
        own, users = plans[method], self.demand.users
        shares = [len(each.demand.users) / len(users) for each in own]
        return Plan(
            demand=self.demand,
            method=method,
            counts={
                name: pd.DataFrame(counts, users.index, users.columns) for name, counts in solved.items()
            },
            costs={name: self._cost(each, shares) for name, each in plans.items()},
            placements=tuple(placement for each in own for placement in each.placements),
            moves=tuple(move for each in own for move in each.moves),
            floor_uav_rf_per_hour=float(np.dot(shares, [each.floor_uav_rf_per_hour for each in own])),
            shortfalls=tuple(shortfall for each in own for shortfall in each.shortfalls),
            limits_bind={name: any(each.limits_bind[name] for each in own) for name in users},
            ranked_unserved=sum(each.ranked_unserved for each in own),
        )

    def _plans(self, area: Area, name: str, counts: Integers) -> list[Plan]:
        return [
            to_plan(problem, area, name, {name: own})
            for problem, own in self._in_turn(lambda _, slots: counts[slots])
        ]

    def _cost(self, plans: list[Plan], shares: list[float]) -> Cost:
        costs = [each.costs[each.method] for each in plans]
        _, station_wh, move_wh, updates, _, _, station_hours = np.sum(
            [astuple(each)[:-1] for each in costs], axis=0
        ).tolist()
        return Cost(
            uav_rf_per_hour=float(np.dot(shares, [each.uav_rf_per_hour for each in costs])),
            station_wh=station_wh,
            move_wh=move_wh,
            updates=round(updates),
            peak_stations=max(each.peak_stations for each in costs),
            unserved_share=sum(each.ranked_unserved for each in plans)
            / (self.demand.users_high.to_numpy().sum() or 1),
            station_hours=station_hours,
        )

    def _in_turn(
        self, method: Callable[[RegionSearch, slice], Integers]
    ) -> Iterator[tuple[RegionSearch, Integers]]:
        previous = self._previous
        for slots, placer in self._stretches:
            problem = placer.problem(
                self._demand(slots), None if self.caps is None else self.caps[slots], previous
            )
            counts = method(problem, slots)
            yield problem, counts
            previous = [
                each for each in placements_of(problem, counts) if each.end == problem.demand.edges[-1]
            ]

    def _demand(self, slots: slice) -> Demand:
        names = "users", "users_high", "total_users", "ground_users"
        return replace(self.demand, **{name: getattr(self.demand, name).iloc[slots] for name in names})
