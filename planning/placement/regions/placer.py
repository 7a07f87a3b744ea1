"""Sets up problems by regions on one scenario's map, and keeps what it learns of layouts and moves."""

from collections.abc import Sequence

import numpy as np

from data.model.arrays import Array, Integers
from data.model.scenario import Scenario
from data.model.work import Work
from planning.demand.demand import Demand
from planning.placement.regions.move_costs import MoveCosts
from planning.placement.regions.search import RegionSearch
from planning.placement.regions.sizing import Sizing
from planning.plan import Placement
from planning.world import World


class RegionPlacer:
    def __init__(self, scenario: Scenario, world: World, work: Work) -> None:
        self._area = scenario.area
        self.sizing = Sizing(scenario, world, work)
        self._move_costs = MoveCosts(world.mover, self.sizing.catalogue)

    def problem(
        self, demand: Demand, caps: Integers | None = None, previous: Sequence[Placement] | None = None
    ) -> RegionSearch:
        caps = np.zeros(len(demand.users), dtype=np.int64) if self.sizing.grounded else caps
        inherited = None if previous is None else self._move_costs.inherit(self._by_region(previous))
        return RegionSearch(demand, self.sizing, self._move_costs, caps, inherited)

    def held(self, counts: Integers) -> list[Array]:
        """Each slot's stations."""
        return [
            np.vstack([self._move_costs.stations(*pair).points for pair in enumerate(row)])
            for row in counts.tolist()
        ]

    def _by_region(self, placements: Sequence[Placement]) -> dict[int, Array]:
        """Stations of a region that is no longer on the map go with the nearest one that is."""
        names, centres = self._area.region_names, self.sizing.catalogue.centres
        stations: dict[int, Array] = {}
        for each in placements:
            nearest = int(np.hypot(*(centres - each.stations[:, :2].mean(axis=0)).T).argmin())
            region = names.index(each.region) if each.region in names else nearest
            stations[region] = np.vstack([stations.get(region, np.empty((0, 3))), each.stations])
        return stations
