"""What each sector cannot carry, once events are added and outages have taken their sites."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers, Mask
from data.model.forecast import Forecast
from data.model.network import Network
from data.model.scenario import Scenario
from planning.demand.intervals import Pieces

# Sums of shares leave this much of a sector that is exactly full.
_ROUNDING_USERS = 1e-9


@dataclass(frozen=True, eq=False)
class SectorLoad:
    """`users` is shaped (slot, part of the network), and the others (slot, sector)."""

    users: Array
    overflow: Array
    spare: Array
    down: Mask

    def of_slots(self, slots: Integers | Mask) -> "SectorLoad":
        return SectorLoad(self.users[slots], self.overflow[slots], self.spare[slots], self.down[slots])

    @staticmethod
    def joined(loads: list["SectorLoad"]) -> "SectorLoad":
        return SectorLoad(
            **{name: np.vstack([vars(each)[name] for each in loads]) for name in vars(loads[0])}
        )


@dataclass(frozen=True, eq=False)
class SectorDemand:
    mean: SectorLoad
    """What is expected. It sets the energy."""
    high: SectorLoad
    """What must be served. It sets the limits."""
    capacity_users: Array
    """Shaped (slot, sector): the least in the slot."""
    forecast: Forecast
    """What it was made from: each sector's users before events."""
    crowds: Array
    """Shaped (slot, part): the users whom events add."""

    def by_region(self, network: Network, by_sector: Array) -> Array:
        """A sector's users count toward its mast's region, but an event's crowd first, toward its own."""
        crowds = network.by_sector(self.crowds)
        own = np.minimum(by_sector, crowds)
        shares = np.divide(own, crowds, out=np.zeros_like(own), where=crowds > 0)
        sums = network.by_region(by_sector - own)
        np.add.at(
            sums.T,
            [part.region for part in network.parts],
            (self.crowds * shares[:, network.sector_of_part]).T,
        )
        return sums


def sector_demand(scenario: Scenario, forecast: Forecast, pieces: Pieces) -> SectorDemand:
    network, usual = scenario.network, scenario.settings.ground.capacity_users
    capacity, working = np.zeros((2, len(pieces.starts), len(network.sectors)))
    for column, sector in enumerate(network.sectors):
        for site, share in sector.sites:
            up = pieces.working(site) & site.counted
            capacity[:, column] += up * share * site.capacity_or(usual)
            working[:, column] += up
    regions = np.array([part.region for part in network.parts])
    areas_m2 = np.array([part.shape.area for part in network.parts]) + _ROUNDING_USERS
    of_region = areas_m2 / np.bincount(regions, areas_m2)[regions]
    of_sector = np.array([part.share for part in network.parts])
    factor, extra = (each[:, regions] for each in pieces.event_effects())
    usual_users, usual_high = (
        pieces.of(table, network.names)[:, network.sector_of_part] * of_sector
        for table in (forecast.mean, forecast.high)
    )
    mean, high = (each * factor + extra * of_region for each in (usual_users, usual_high))
    high, down = np.maximum(high, mean), pieces.peaks(1.0 * (working == 0)) > 0

    def beyond(first: Array, second: Array) -> Array:
        return np.where(first > second + _ROUNDING_USERS, first - second, 0.0)

    totals, high_totals = network.by_sector(mean), network.by_sector(high)
    worst = SectorLoad(
        pieces.peaks(high),
        pieces.peaks(beyond(high_totals, capacity)),
        np.abs(pieces.peaks(-beyond(capacity, high_totals))),
        down,
    )
    overflow = np.minimum(pieces.means(beyond(totals, capacity)), worst.overflow)
    expected = SectorLoad(pieces.means(mean), overflow, pieces.means(beyond(capacity, totals)), down)
    crowds = pieces.means((mean - usual_users).clip(0))
    return SectorDemand(expected, worst, np.abs(pieces.peaks(-capacity)), forecast, crowds)


def load_of(scenario: Scenario, users: pd.DataFrame, step: pd.Timedelta) -> SectorLoad:
    """For users by sector that are taken as certain, on their own slots."""
    known = Forecast(users, users, step)
    return sector_demand(scenario, known, Pieces(scenario, known, users.index[0], step, len(users))).high
