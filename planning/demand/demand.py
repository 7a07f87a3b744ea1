"""What is left for drones to carry, once events are added and the ground network has taken its part."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.model.area import Site
from data.model.arrays import Array
from data.model.errors import InputError, Notice
from data.model.forecast import Forecast
from data.model.scenario import Scenario
from data.model.times import format_duration, parse_duration, readable
from data.model.traffic import tidy
from planning.demand.intervals import Pieces, spans
from planning.demand.loads import SectorDemand, sector_demand

MOST_SLOTS = 10_080


@dataclass(frozen=True, eq=False)
class Demand:
    """Active users in each slot (row) and region (column, in the map's order), with no gaps."""

    users: pd.DataFrame
    """What drones are expected to carry. It sets the energy."""
    users_high: pd.DataFrame
    """What they must be able to carry. It sets the limits."""
    total_users: pd.DataFrame
    ground_users: pd.DataFrame
    """The part of `total_users` that the working sites carry."""
    slot: pd.Timedelta
    sectors: SectorDemand | None = None
    """For a plan by sites. A region's `users` are then its sectors' overflow."""

    @property
    def edges(self) -> pd.DatetimeIndex:
        """The start of each slot, and the end of the last."""
        return pd.date_range(self.users.index[0], periods=len(self.users) + 1, freq=self.slot)

    def to_frame(self) -> pd.DataFrame:
        names = ("users", "users_high", "total_users", "ground_users")
        return tidy({name: getattr(self, name) for name in names})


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
    scenario: Scenario, forecast: Forecast, start: pd.Timestamp, slot: pd.Timedelta, count: int
) -> Demand:
    """Demand in `count` slots from `start`: by sites if the scenario and the forecast allow it.

    A slot expects the mean of its pieces and must carry their peak.
    """
    names, pieces, sectors = scenario.area.region_names, Pieces(scenario, forecast, start, slot, count), None
    if forecast.sectors and scenario.settings.by_sites:
        network, sectors = scenario.network, sector_demand(scenario, forecast.sectors, pieces)
        users, users_high = (
            sectors.by_region(network, each.overflow) for each in (sectors.mean, sectors.high)
        )
        ground = (sectors.by_region(network, network.by_sector(sectors.mean.users)) - users).clip(0)
    else:
        (factor, extra), capacity = pieces.event_effects(), ground_capacity(scenario, pieces)
        total, high = (pieces.of(table, names) * factor + extra for table in (forecast.mean, forecast.high))
        users_high = pieces.peaks((np.maximum(high, total) - capacity).clip(0))
        users = np.minimum(pieces.means((total - capacity).clip(0)), users_high)
        ground = pieces.means(np.minimum(total, capacity))
    tables = (users, users_high, users + ground, ground)
    frames = [pd.DataFrame(values, index=pieces.slots, columns=names) for values in tables]
    return Demand(frames[0], frames[1], frames[2], frames[3], slot, sectors)


def ground_capacity(scenario: Scenario, pieces: Pieces) -> Array:
    """Shaped (piece, region): the users that the working sites carry, if they could all be pooled."""
    area, usual = scenario.area, scenario.settings.ground.capacity_users
    column = {name: index for index, name in enumerate(area.region_names)}
    capacity = np.zeros((len(pieces.starts), len(column)))
    for site in area.sites or [Site(name, 0, 0, name) for name in column]:
        if site.region is not None and (users := site.capacity_or(usual)):
            capacity[:, column[site.region]] += users * pieces.working(site)
    return capacity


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
