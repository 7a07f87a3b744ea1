"""Sets up problems by regions in one airspace, and keeps what it learns of layouts and moves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from data.model.arrays import Array
from data.model.scenario import Scenario
from data.model.work import Work
from planning.demand.demand import Demand
from planning.placement.regions.move_costs import MoveCosts
from planning.placement.regions.planning import RegionPlanning
from planning.placement.regions.sizing import Sizing
from planning.placement.solver import FREE, Restriction
from planning.plan import Placement
from planning.world import World


class RegionPlacer:
    def __init__(self, scenario: Scenario, world: World, work: Work) -> None:
        self._scenario, self.sizing = scenario, Sizing(scenario, world, work)
        self._move_costs = MoveCosts(world.mover, self.sizing.catalogue)

    def problem(
        self, demand: Demand, restriction: Restriction = FREE, previous: Sequence[Placement] | None = None
    ) -> RegionPlanning:
        if self.sizing.grounded:
            restriction = replace(restriction, caps=np.zeros(len(demand.slots), dtype=np.int64))
        inherited = None if previous is None else self._move_costs.inherit(self._by_region(previous))
        return RegionPlanning(self._scenario, demand, self.sizing, self._move_costs, restriction, inherited)

    def _by_region(self, placements: Sequence[Placement]) -> dict[int, Array]:
        """Stations of a region that is no longer on the map go with the nearest one that is."""
        names, centres = self._scenario.area.region_names, self.sizing.catalogue.centres
        stations: dict[int, Array] = {}
        for each in placements:
            nearest = int(np.hypot(*(centres - each.stations[:, :2].mean(axis=0)).T).argmin())
            region = names.index(each.region) if each.region in names else nearest
            stations[region] = np.vstack([stations.get(region, np.empty((0, 3))), each.stations])
        return stations
