"""What is left for drones to carry, once events are added and the ground network has taken its part."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from data.arrays import Array, Mask
from data.errors import InputError, Notice
from data.forecast import Forecast
from data.scenario import Scenario
from data.times import format_duration, parse_duration, readable
from data.traffic import tidy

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
    """Demand in `count` slots from `start`, given the total users of each region that has traffic.

    The rule is applied between every two moments at which anything changes. A slot then expects
    the mean of its pieces and must carry their peak, however it lies against the traffic's own slots.
    """
    names = scenario.area.region_names
    edges = pd.date_range(start, periods=count + 1, freq=slot)
    moments = [each for _, *span in _spans(scenario) for each in span]
    edges_s, traffic_s = _seconds(edges, start), _seconds(forecast.mean.index, start)
    cuts_s = np.concatenate(
        [edges_s, traffic_s, [(each - start).total_seconds() for each in moments if each]]
    )
    cuts_s = np.unique(cuts_s.clip(0, edges_s[-1]))
    pieces = start + pd.to_timedelta(cuts_s[:-1], unit="s")
    source = np.searchsorted(traffic_s, cuts_s[:-1], side="right") - 1

    factor, extra = _event_effects(scenario, pieces)
    capacity = ground_capacity(scenario, pieces)
    total, total_high = (
        table.reindex(columns=names, fill_value=0.0).to_numpy()[source] * factor + extra
        for table in (forecast.mean, forecast.high)
    )
    first = np.searchsorted(cuts_s, edges_s[:-1])
    weight = (np.diff(cuts_s) / slot.total_seconds())[:, None]
    users_high = np.maximum.reduceat((np.maximum(total_high, total) - capacity).clip(0), first)
    users = np.minimum(np.add.reduceat((total - capacity).clip(0) * weight, first), users_high)
    ground = np.add.reduceat(np.minimum(total, capacity) * weight, first)
    tables = (users, users_high, users + ground, ground)
    frames = [pd.DataFrame(values, index=edges[:-1], columns=names) for values in tables]
    return Demand(frames[0], frames[1], frames[2], frames[3], slot)


def ground_capacity(scenario: Scenario, moments: pd.DatetimeIndex) -> Array:
    """The users that each region's (column's) working sites carry at each moment (row)."""
    area, usual = scenario.area, scenario.settings.ground.capacity_users
    column = {name: index for index, name in enumerate(area.region_names)}
    sites = [
        ({site.name, site.mast}, site.region, usual if site.capacity_users is None else site.capacity_users)
        for site in area.sites
    ] or [({name}, name, usual) for name in column]
    outages = [
        (set(each.sites), _during(moments, each.start, each.end)) for each in scenario.settings.outages
    ]
    capacity = np.zeros((len(moments), len(column)))
    for names, region, users in sites:
        if region is not None and users:
            down = np.any([during for failed, during in outages if names & failed], axis=0)
            capacity[:, column[region]] += users * ~down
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
        for what, start, end in _spans(scenario)
        if not any(start < last and (end is None or end > first) for first, last in (history, horizon))
    )


def _spans(scenario: Scenario) -> list[tuple[str, datetime, datetime | None]]:
    settings = scenario.settings
    return [
        *((f'The event "{each.name}"', each.start, each.end) for each in settings.events),
        *((f"The outage of {', '.join(each.sites)}", each.start, each.end) for each in settings.outages),
    ]


def _event_effects(scenario: Scenario, moments: pd.DatetimeIndex) -> tuple[Array, Array]:
    names = scenario.area.region_names
    factor, extra = np.ones((len(moments), len(names))), np.zeros((len(moments), len(names)))
    for event in scenario.settings.events:
        where = _during(moments, event.start, event.end), names.index(event.region)
        factor[where] *= 1 if event.factor is None else event.factor
        extra[where] += event.extra_users or 0
    return factor, extra


def _during(moments: pd.DatetimeIndex, start: pd.Timestamp, end: pd.Timestamp | None) -> Mask:
    return (moments >= start) & (True if end is None else moments < end)


def _seconds(moments: pd.DatetimeIndex, origin: pd.Timestamp) -> Array:
    return (moments - origin).total_seconds().to_numpy()
