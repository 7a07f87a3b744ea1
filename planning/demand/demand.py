"""What is left for drones to carry, once events are added and the ground network has taken its part."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers, Mask
from data.model.errors import InputError, Notice
from data.model.forecast import Forecast
from data.model.network import Network
from data.model.scenario import Scenario
from data.model.times import format_duration, parse_duration, readable
from data.model.traffic import tidy
from planning.demand.intervals import Intervals, spans
from planning.demand.loads import Load

MOST_SLOTS = 10_080
# Sums of shares leave this much of a sector that is exactly full.
_ROUNDING_USERS = 1e-9


@dataclass(frozen=True, eq=False)
class Demand:
    """Active users on a network's footprints, slot by slot. In a pooled network, a region is one footprint.

    The frames sum them up, with a row for each slot and a column for each region.
    """

    network: Network
    slots: pd.DatetimeIndex
    slot: pd.Timedelta
    mean: Load
    """What is expected. It sets the energy."""
    high: Load
    """What must be served. It sets the limits."""
    capacity_users: Array
    """Shaped (slot, sector): the least in the slot."""
    crowds: Array
    """Shaped (slot, part): the users whom events add."""
    forecast: Forecast | None = None
    """What it was made from: each footprint's users before events."""
    parts: int = 1
    """So many slots in a row have been cut from one, and are the same."""

    @staticmethod
    def of_regions(
        network: Network, slot: pd.Timedelta, users: pd.DataFrame, high: pd.DataFrame, ground: pd.DataFrame
    ) -> "Demand":
        """From the frames `users`, `users_high` and `ground_users`, on a pooled network."""
        none, carried = np.zeros(users.shape), ground.to_numpy(float)
        working = np.ones((len(users), len(network.sites)), dtype=bool)
        mean, worst = (
            Load(each + carried, each, none, none > 0, working) for each in map(np.asarray, (users, high))
        )
        return Demand(network, pd.DatetimeIndex(users.index), slot, mean, worst, carried, none)

    @cached_property
    def edges(self) -> pd.DatetimeIndex:
        """The start of each slot, and the end of the last."""
        return pd.date_range(self.slots[0], periods=len(self.slots) + 1, freq=self.slot)

    @cached_property
    def users(self) -> pd.DataFrame:
        """What drones are expected to carry."""
        return self._frame(self.by_region(self.mean.overflow))

    @cached_property
    def users_high(self) -> pd.DataFrame:
        """What they must be able to carry."""
        return self._frame(self.by_region(self.high.overflow))

    @cached_property
    def ground_users(self) -> pd.DataFrame:
        """What the working sites carry."""
        everyone = self.by_region(self.network.by_sector(self.mean.users))
        return self._frame(_beyond(everyone, self.users.to_numpy()))

    @property
    def total_users(self) -> pd.DataFrame:
        return self.users + self.ground_users

    def by_region(self, by_sector: Array) -> Array:
        """A sector's users count toward its mast's region, but an event's crowd first, toward its own."""
        network = self.network
        if not self.crowds.any():
            return network.by_region(by_sector)
        crowds = network.by_sector(self.crowds)
        own = np.minimum(by_sector, crowds)
        shares = np.divide(own, crowds, out=np.zeros_like(own), where=crowds > 0)
        sums = network.by_region(by_sector - own)
        regions = [part.region for part in network.parts]
        np.add.at(sums.T, regions, (self.crowds * shares[:, network.sector_of_part]).T)
        return sums

    def of_slots(self, slots: slice | Integers) -> "Demand":
        return replace(
            self,
            slots=self.slots[slots],
            mean=self.mean.of_slots(slots),
            high=self.high.of_slots(slots),
            capacity_users=self.capacity_users[slots],
            crowds=self.crowds[slots],
            parts=1,
        )

    def finer(self, parts: int) -> "Demand":
        """With each slot cut into so many equal ones."""
        whole, slot = np.arange(len(self.slots)).repeat(parts), self.slot / parts
        slots = pd.date_range(self.slots[0], periods=len(whole), freq=slot, name=self.slots.name)
        return (
            self
            if parts == 1
            else replace(self.of_slots(whole), slots=slots, slot=slot, parts=self.parts * parts)
        )

    def to_frame(self) -> pd.DataFrame:
        names = ("users", "users_high", "total_users", "ground_users")
        return tidy({name: getattr(self, name) for name in names})

    def _frame(self, by_region: Array) -> pd.DataFrame:
        return pd.DataFrame(by_region, self.slots, self.network.area.region_names)


def plan_slots(scenario: Scenario, step: pd.Timedelta, horizon: pd.Timedelta) -> tuple[pd.Timedelta, int]:
    """The length of a plan's slot on traffic of this step, and how many slots cover the horizon."""
    chosen = scenario.settings.plan.slot
    slot = parse_duration(chosen) if chosen else step
    count = -(-horizon // slot)
    if count > MOST_SLOTS:
        raise InputError(
            f"{scenario.path}, plan.horizon: {format_duration(horizon)} makes {count:,} slots of "
            f"{format_duration(slot)}, and the limit is {MOST_SLOTS:,}. Shorten it, or lengthen plan.slot."
        )
    return slot, count


def drone_demand(
    scenario: Scenario,
    network: Network,
    forecast: Forecast,
    start: pd.Timestamp,
    slot: pd.Timedelta,
    count: int,
) -> Demand:
    """Demand in `count` slots from `start`. The forecast has a column for each of the network's sectors.

    A slot expects the mean of its intervals and must carry their peak.
    """
    intervals = Intervals(scenario, forecast, start, slot, count)
    capacity, down = _capacity(scenario, network, intervals)
    working = np.tile([site.counted for site in network.sites], (count, 1))
    for column in [at for at, site in enumerate(network.sites) if intervals.may_fail(site)]:
        working[:, column] &= intervals.lows(intervals.working(network.sites[column]).astype(float)) > 0
    regions = np.array([part.region for part in network.parts])
    areas_m2 = network.part_areas_m2 + _ROUNDING_USERS
    of_region = areas_m2 / np.bincount(regions, areas_m2)[regions]
    of_sector = np.array([part.share for part in network.parts])
    factor, extra = (each[:, regions] for each in intervals.event_effects())
    usual_users, usual_high = (
        intervals.of(table, network.names)[:, network.sector_of_part] * of_sector
        for table in (forecast.mean, forecast.high)
    )
    mean, high = (each * factor + extra * of_region for each in (usual_users, usual_high))
    high = np.maximum(high, mean)
    totals, high_totals = network.by_sector(mean), network.by_sector(high)
    worst = Load(
        intervals.peaks(high),
        intervals.peaks(_beyond(high_totals, capacity)),
        intervals.lows(_beyond(capacity, high_totals)),
        down,
        working,
    )
    overflow = np.minimum(intervals.means(_beyond(totals, capacity)), worst.overflow)
    expected = Load(
        intervals.means(mean), overflow, intervals.means(_beyond(capacity, totals)), down, working
    )
    crowds = intervals.means((mean - usual_users).clip(0))
    return Demand(network, intervals.slots, slot, expected, worst, intervals.lows(capacity), crowds, forecast)


def known_demand(scenario: Scenario, network: Network, users: pd.DataFrame, step: pd.Timedelta) -> Demand:
    """For users by sector that are taken as certain, on their own slots."""
    return drone_demand(scenario, network, Forecast(users, users, step), users.index[0], step, len(users))


def _capacity(scenario: Scenario, network: Network, intervals: Intervals) -> tuple[Array, Mask]:
    """The users that each sector carries in each interval, and whether it is down in each slot."""
    usual = scenario.settings.ground.capacity_users
    steady = np.zeros((2, len(network.sectors)))
    changes = np.zeros((2, len(intervals.starts), len(network.sectors)))
    for column, sector in enumerate(network.sectors):
        for site, share in sector.sites:
            if site.counted and intervals.may_fail(site):
                changes[:, :, column] += np.outer(
                    [share * site.capacity_or(usual), 1], intervals.working(site)
                )
            elif site.counted:
                steady[0, column] += share * site.capacity_or(usual)
                steady[1, column] += 1
    capacity, working = changes + steady[:, None]
    return capacity, intervals.peaks(1.0 * (working == 0)) > 0


def _beyond(first: Array, second: Array) -> Array:
    return np.where(first > second + _ROUNDING_USERS, first - second, 0.0)


def idle_spans(
    scenario: Scenario, history: tuple[pd.Timestamp, pd.Timestamp], horizon: tuple[pd.Timestamp, pd.Timestamp]
) -> tuple[Notice, ...]:
    """A warning for each event or outage that touches neither the traffic nor the plan."""
    return tuple(
        Notice(
            "outside-history-and-horizon",
            f"{what}, from {readable(start)}, lies outside both the traffic and the plan "
            f"({readable(horizon[0])} to {readable(horizon[1])}), so it changes nothing. Check its dates.",
        )
        for what, start, end in spans(scenario)
        if not any(start < last and (end is None or end > first) for first, last in (history, horizon))
    )
