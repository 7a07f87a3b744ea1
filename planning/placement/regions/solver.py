"""The paper's way of placing: a count of stations for each region, on an even layout."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from data.model.arrays import Array
from data.model.errors import Notice
from data.model.forecast import Forecast
from data.model.network import Network
from data.model.scenario import Scenario
from data.model.times import HOUR
from data.model.traffic import Traffic
from data.model.work import Work
from planning.airspace.airspace import Airspace
from planning.demand.demand import Demand, known_demand
from planning.demand.loads import Load
from planning.demand.notices import pooling_notices
from planning.placement.regions.epochs import Epochs
from planning.placement.regions.placer import RegionPlacer
from planning.placement.solver import Counted, Flown, Problem, Restriction, Visit
from planning.plan import Deployment, Placement, Plan
from planning.radio.outcome import Outcome
from planning.world import World


class RegionSolver:
    name = "regions"

    def __init__(self, scenario: Scenario, world: World, work: Work) -> None:
        self._scenario, self._world, self._work = scenario, world, work
        self._placers: dict[tuple[Airspace, bool], RegionPlacer] = {}

    @cached_property
    def network(self) -> Network:
        return Network.pooled(self._scenario.area)

    def by_footprint(self, tables: Counted) -> Counted:
        return tables

    def problem(
        self, demand: Demand, restriction: Restriction, previous: Sequence[Placement] | None
    ) -> Problem:
        previous = previous and [each for each in previous if not each.type.tethered]
        placers = [self.placer(world) for world in self._world.of_slots(demand.edges)]
        demand, placers = (
            demand.finer(restriction.parts),
            [each for each in placers for _ in range(restriction.parts)],
        )
        if len(set(placers)) > 1:
            return Epochs(demand, self.placer(self._world), placers, restriction, previous)
        return placers[0].problem(demand, restriction, previous)

    def check(self, history: Traffic) -> None:
        """Sizing refuses too large a demand at once."""

    def ideal_stations(self, load: Load) -> list[Array]:
        slots = pd.date_range("2000", periods=len(load.users), freq=HOUR, tz="UTC")
        demand = Demand(self.network, slots, HOUR, load, load, load.spare, 0 * load.users)
        problem = self.placer(self._world).problem(demand)
        return list(problem.deployment(problem.ideal).held())

    def alternatives(self, full: Plan, airborne: tuple[Array, ...]) -> list[Restriction]:
        return []

    def allows(self, stations: Array) -> bool:
        return True

    def notices(self, demand: Demand, forecast: Forecast, history: Traffic) -> list[Notice]:
        return pooling_notices(self._scenario, demand, forecast, history)

    def flown(self, deployment: Deployment, visit: Visit) -> Flown:
        demand = known_demand(self._scenario, self.network, visit.users, visit.step)
        problem, counts = self.placer(self._world).problem(demand), deployment.counts
        held = problem.regions, counts[visit.slots], problem.users
        unserved = problem.sizing.unserved_users(*held) * visit.known
        return Flown(
            float(problem.sizing.power_w(*held)[visit.known].sum()),
            sum(problem.move_j(counts[each - 1], counts[each]) for each in visit.updates),
            Outcome(problem.users * visit.known, unserved, np.zeros(len(unserved))),
        )

    def placer(self, world: World) -> RegionPlacer:
        """Layouts depend on the zones, so each airspace has its own."""
        if (key := (world.airspace, world.grounded)) not in self._placers:
            self._placers[key] = RegionPlacer(self._scenario, world.as_in_paper(), self._work)
        return self._placers[key]
