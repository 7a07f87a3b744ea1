"""All that problems by sites on one demand share."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from data.model.arrays import Array, Integers, Mask
from data.model.scenario import Scenario
from planning.demand.demand import Demand
from planning.plan import Placement
from planning.radio.need import Need
from planning.radio.service import Coverage, Service
from planning.world import World


@dataclass(frozen=True, eq=False)
class SiteSetting:
    """One demand, with all its users: also those whom no station could reach."""

    scenario: Scenario
    demand: Demand
    high: Need
    mean: Need
    reachable: Mask
    causes: np.ndarray
    """Both by slot and group, from `reach`."""
    worlds: Sequence[World]
    """Of each slot."""
    fixed: tuple[Placement, ...]
    """Pins, other types' stations, and trucks."""
    parts: int = 1
    """So many slots in a row are parts of one, and share their services."""
    _services: dict[tuple[Coverage, int], tuple[Service, Service]] = field(default_factory=dict)

    def services(self, coverage: Coverage, slot: int) -> tuple[Service, Service]:
        """In one slot, on the high forecast and on the mean one."""
        if (key := (coverage, slot // self.parts)) not in self._services:
            own = coverage.beside(self.worlds[slot].fixed)
            high = own.exactly(self.high.of_slots([slot]))
            mean = high if self.mean is self.high else own.quickly(self.mean.of_slots([slot]))
            self._services[key] = high, mean
        return self._services[key]

    def finer(self, parts: int) -> "SiteSetting":
        """With each slot cut into so many."""
        whole = np.arange(len(self.worlds)).repeat(parts)
        high = self.high.of_slots(whole)
        return replace(
            self,
            demand=self.demand.finer(parts),
            high=high,
            mean=high if self.mean is self.high else self.mean.of_slots(whole),
            reachable=self.reachable[whole],
            causes=self.causes[whole],
            worlds=[self.worlds[each] for each in whole.tolist()],
            parts=parts,
        )

    @cached_property
    def regions(self) -> shapely.STRtree:
        return shapely.STRtree([each.shape for each in self.scenario.area.regions])

    def regions_under(self, stations: Array) -> Integers:
        """The region that each station is over, or else nearest to."""
        return self.regions.query_nearest(shapely.points(stations[:, :2]), all_matches=False)[1]

    def everywhere(self, service: Service) -> Array:
        """The unserved of every sector of the network."""
        return self.widened(service.unserved) + (0 if service.harmed is None else service.harmed)

    def widened(self, by_sector: Array) -> Array:
        """From the sectors that overflow to all of the network's."""
        whole = np.zeros((len(by_sector), len(self.scenario.network.sectors)))
        whole[:, self.high.points.sectors] = by_sector
        return whole
