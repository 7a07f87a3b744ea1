"""A checked scenario: its settings and its map."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from numpy.typing import ArrayLike

from data.model.area import Area
from data.model.arrays import Array
from data.model.duties import Roster
from data.model.errors import Notice
from data.model.settings import Settings
from data.model.times import parse_duration
from data.model.weather import Weather
from data.model.weather_span import RAIN, as_weather, rain_notice, rows_during
from data.model.zone_selection import zones_during, zones_notice

if TYPE_CHECKING:
    from data.model.network import Network


@dataclass(frozen=True, eq=False)
class Scenario:
    """What `load_scenario` returns. The traffic is read later, so a stored run opens without it."""

    settings: Settings
    area: Area
    path: Path
    """The scenario file, which the paths in `settings` are relative to."""
    notices: tuple[Notice, ...] = ()
    weather: Weather = field(default_factory=Weather)
    """From a file, it is that of one plan's time."""
    read_weather: Callable[[Path, Settings, Area], tuple[pd.DataFrame, tuple[Notice, ...]]] | None = field(
        default=None, repr=False
    )
    """Given by whoever read the scenario, since a weather file is read afresh for each plan."""
    roster: Roster | None = field(default=None, repr=False)
    """While a continued plan is placed: what the earlier one hands over, which limits the trucks' hours."""
    path_loss: Callable[[Array, Array], ArrayLike] | None = field(default=None, repr=False)
    """A researcher's own loss in dB, from the level distance and the station's height over the user, in
    metres."""

    @property
    def horizon(self) -> pd.Timedelta:
        return parse_duration(self.settings.plan.horizon)

    @cached_property
    def network(self) -> "Network":
        from data.model.network import Network

        return Network(self.area)

    @property
    def uncounted_sites(self) -> tuple[str, ...]:
        return tuple(site.name for site in self.area.sites if not site.counted)

    def with_uncounted(self, names: Collection[str]) -> "Scenario":
        """A copy that knows which sites are absent from the traffic."""
        absent = set(names)
        sites = tuple(replace(site, counted=site.name not in absent) for site in self.area.sites)
        return self if sites == self.area.sites else replace(self, area=replace(self.area, sites=sites))

    def during(self, start: pd.Timestamp, end: pd.Timestamp) -> "Scenario":
        """A copy with the zones and the weather of a plan of that time. A weather file is read afresh."""
        return self._with_zones(start, end)._with_weather(start, end)

    def with_whole_weather(self) -> "Scenario":
        """A copy with every row of its weather file, as a stored run needs."""
        path = self.settings.weather.path
        return replace(self, weather=as_weather(self._weather_rows(path)[0])) if path else self

    def _weather_rows(self, path: str) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
        assert self.read_weather, "only a scenario that was read from a file has a weather file"
        return self.read_weather(self.resolve(path), self.settings, self.area)

    def _with_weather(self, start: pd.Timestamp, end: pd.Timestamp) -> "Scenario":
        if not (path := self.settings.weather.path):
            return self
        start, end = (each.tz_convert(self.settings.timezone) for each in (start, end))
        frame, notices = self._weather_rows(path)
        rows = rows_during(frame, start, end, self.resolve(path))
        others = tuple(
            each
            for each in self.notices
            if not each.code.startswith((RAIN, "weather-")) and each not in notices
        )
        return replace(
            self, weather=as_weather(rows), notices=(*rain_notice(rows, start, end), *notices, *others)
        )

    def _with_zones(self, start: pd.Timestamp, end: pd.Timestamp) -> "Scenario":
        if not self.area.zones and self.area.zone_listing is None:
            return self
        area = zones_during(self.area, start, end)
        others = tuple(each for each in self.notices if each.code != "zones")
        return replace(self, area=area, notices=(*zones_notice(area), *others))

    def with_keys(self, table: str, **values: object) -> "Scenario":
        """A copy with other values, which are not checked, for some keys of one table."""
        changed = getattr(self.settings, table).model_copy(update=values)
        return replace(self, settings=self.settings.model_copy(update={table: changed}))

    def of_type(self, name: str) -> "Scenario":
        """A copy whose fleet has only this one of its `[[drones]]`."""
        own = replace(self, settings=self.settings.of_type(name))
        vars(own)["network"] = self.network
        return own

    def without_trucks(self) -> "Scenario":
        settings = self.settings.model_copy(update={"tethered": None})
        return replace(self, settings=settings, area=replace(self.area, parking=()))

    def resolve(self, relative: str) -> Path:
        """Where a path in the scenario points."""
        return self.path.parent / Path(relative).expanduser()
