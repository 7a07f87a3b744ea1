"""A plan by regions through zones that come and go.

Layouts depend on the zones, so each stretch of slots with the same zones continues the one before.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from data.model.arrays import Array, Integers
from data.model.settings.methods import METHODS
from planning.demand.demand import Demand
from planning.placement.own_methods import Method
from planning.placement.regions.placer import RegionPlacer
from planning.placement.regions.planning import RegionPlanning, placements_of
from planning.placement.solver import Restriction, Tally
from planning.plan import Deployment, Placement, PlanDetails, Unflown
from planning.vehicles.energy import EnergyModel

_Chooser = Callable[[RegionPlanning, slice], Integers]


class Epochs:
    """`placers` has one for each slot. `usual` knows only the zones that are always active."""

    def __init__(
        self,
        demand: Demand,
        usual: RegionPlacer,
        placers: Sequence[RegionPlacer],
        restriction: Restriction,
        previous: Sequence[Placement] | None,
    ) -> None:
        self.demand, self._restriction, self._previous = demand, restriction, previous
        self._whole = usual.problem(demand, restriction)
        starts = [slot for slot, each in enumerate(placers) if not slot or each is not placers[slot - 1]]
        self._stretches = [
            (slice(start, stop), placers[start], demand.of_slots(slice(start, stop)))
            for start, stop in zip(starts, [*starts[1:], len(placers)], strict=True)
        ]

    @property
    def energy(self) -> EnergyModel:
        return self._whole.energy

    def explore(self) -> None:
        """Every layout is known beforehand."""

    def solve(self, method: Method) -> Integers:
        if not isinstance(method, str):
            return self._whole.solve(method)
        if method != "best":
            return np.vstack([own for _, own in self._in_turn(lambda problem, _: problem.solve(method))])
        # The best for one stretch may leave the next a dear start.
        tried = [self.solve(each) for each in METHODS[:-1] if each != "exact" or not self.too_large()]
        tried.append(np.vstack([own for _, own in self._in_turn(lambda problem, _: problem.solve(method))]))
        return min(tried, key=lambda each: (tally := self.tally(each)).station_j + tally.move_j)

    solve_quickly = solve

    def too_large(self) -> str | None:
        return next(
            filter(None, (placer.problem(own).too_large() for _, placer, own in self._stretches)), None
        )

    def tally(self, choice: Integers) -> Tally:
        tallies = [problem.tally(own) for problem, own in self._parts(choice)]
        names = "station_j", "move_j", "updates", "needed_users", "unserved_users"
        return Tally(choice, **{name: sum(vars(each)[name] for each in tallies) for name in names})

    def details(self, choice: Integers) -> PlanDetails:
        parts = [problem.details(own) for problem, own in self._parts(choice)]
        shares = [len(own.slots) / len(choice) for *_, own in self._stretches]
        return PlanDetails(
            placements=tuple(placement for each in parts for placement in each.placements),
            moves=tuple(move for each in parts for move in each.moves),
            least_uav_rf_per_hour=float(np.dot(shares, [each.least_uav_rf_per_hour for each in parts])),
            shortfalls=tuple(shortfall for each in parts for shortfall in each.shortfalls),
            limits_bind={name: any(each.limits_bind[name] for each in parts) for name in self.demand.users},
            ranked_unserved=sum(each.ranked_unserved for each in parts),
        )

    def deployment(self, choice: Integers) -> Deployment:
        return self._whole.deployment(choice)

    def without(self, choice: Integers, unflown: Sequence[Unflown]) -> Integers:
        return self._whole.without(choice, unflown)

    def unserved_by_cap(self, wanted: Integers, most: int) -> Array:
        return np.vstack(
            [each.problem(own).unserved_by_cap(wanted, most) for _, each, own in self._stretches]
        )

    def _parts(self, choice: Integers) -> Iterator[tuple[RegionPlanning, Integers]]:
        return self._in_turn(lambda _, slots: choice[slots])

    def _in_turn(self, choose: _Chooser) -> Iterator[tuple[RegionPlanning, Integers]]:
        previous, caps = self._previous, self._restriction.caps
        for slots, placer, demand in self._stretches:
            restriction = replace(self._restriction, caps=None if caps is None else caps[slots])
            problem = placer.problem(demand, restriction, previous)
            counts = choose(problem, slots)
            yield problem, counts
            previous = [each for each in placements_of(problem, counts) if each.end == demand.edges[-1]]
