"""A plan's slots, cut wherever the traffic's own slots, an event or an outage begin or end."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from data.model.area import Site
from data.model.arrays import Array, Mask
from data.model.forecast import Forecast
from data.model.scenario import Scenario


class Intervals:
    """Nothing changes within an interval. Tables have a row for each interval, unless they are by slot."""

    def __init__(
        self, scenario: Scenario, forecast: Forecast, start: pd.Timestamp, slot: pd.Timedelta, count: int
    ) -> None:
        edges = pd.date_range(start, periods=count + 1, freq=slot)
        moments_s = [(each - start).total_seconds() for _, *span in spans(scenario) for each in span if each]
        edges_s, traffic_s = (
            (each - start).total_seconds().to_numpy() for each in (edges, forecast.mean.index)
        )
        cuts_s = np.unique(np.concatenate([edges_s, traffic_s, moments_s]).clip(0, edges_s[-1]))
        self.slots, self.starts = edges[:-1], start + pd.to_timedelta(cuts_s[:-1], unit="s")
        self._scenario = scenario
        self._source = np.searchsorted(traffic_s, cuts_s[:-1], side="right") - 1
        self._firsts = np.searchsorted(cuts_s, edges_s[:-1])
        self._weights = (np.diff(cuts_s) / slot.total_seconds())[:, None]
        self._outages = [
            (set(each.sites), self._during(each.start, each.end)) for each in scenario.settings.outages
        ]

    def of(self, table: pd.DataFrame, names: Sequence[str]) -> Array:
        """One of the forecast's tables. A name that it lacks has no users."""
        return table.reindex(columns=names, fill_value=0.0).to_numpy()[self._source]

    def means(self, values: Array) -> Array:
        """By slot."""
        return np.add.reduceat(values * self._weights, self._firsts)

    def peaks(self, values: Array) -> Array:
        """By slot."""
        return np.maximum.reduceat(values, self._firsts)

    def lows(self, values: Array) -> Array:
        """By slot."""
        return np.minimum.reduceat(values, self._firsts)

    def event_effects(self) -> tuple[Array, Array]:
        """For each region: what its users are multiplied by, and how many are added."""
        names = self._scenario.area.region_names
        factor, extra = np.ones((len(self.starts), len(names))), np.zeros((len(self.starts), len(names)))
        for event in self._scenario.settings.events:
            where = self._during(event.start, event.end), names.index(event.region)
            factor[where] *= 1 if event.factor is None else event.factor
            extra[where] += event.extra_users or 0
        return factor, extra

    def may_fail(self, site: Site) -> bool:
        return any(site.name in failed or site.mast in failed for failed, _ in self._outages)

    def working(self, site: Site) -> Mask:
        down = [during for failed, during in self._outages if failed & {site.name, site.mast}]
        return ~np.any(down, axis=0) if down else np.ones(len(self.starts), dtype=bool)

    def _during(self, start: datetime, end: datetime | None) -> Mask:
        return (self.starts >= start) & (True if end is None else self.starts < end)


def spans(scenario: Scenario) -> list[tuple[str, datetime, datetime | None]]:
    """What to call each event and outage, its start and its end."""
    settings = scenario.settings
    return [
        *((f'The event "{each.name}"', each.start, each.end) for each in settings.events),
        *((f"The outage of {', '.join(each.sites)}", each.start, each.end) for each in settings.outages),
    ]
