"""Tells when the traffic has changed, and has stopped growing."""

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from data.model.errors import InputError
from data.model.settings import Settings
from data.readers.traffic import traffic_files, unread_files
from flows.jobs.serving.fingerprints import CTIME_IS_CREATION, Stamp, of_files, stamps
from flows.jobs.serving.service import Service

_MOST_SETTLING_TIMES = 12


@dataclass(frozen=True)
class OnDisk:
    """The inputs as they are now."""

    fingerprint: str
    """Of the watched files."""
    changed_at: pd.Timestamp
    """When the scenario, or any file that it names, last changed."""
    safety_files: Mapping[str, pd.Timestamp] = field(default_factory=dict)
    """When each file of zones, buildings, terrain or weather last changed, by its name."""


class Watcher:
    """Call `look` about once a second. Times are seconds on any steady clock."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self.settings = service.settings()
        """The last that could be read."""
        self.fault: str | None = None
        """Why the scenario cannot be read now."""
        self._settled: str | None = None
        self._glance: tuple[Stamp, ...] = ()
        self._files: tuple[Stamp, ...] | None = None
        self._looked_at = self._changed_at = -math.inf

    def look(self, now: float, *, closely: bool = False) -> str | None:
        """The fingerprint of the files, or None while they are still changing."""
        # A new file shows in its folder's own stamp, so most arrivals need not wait for the next poll.
        glance = stamps([self._service.file, *_sources(self._service, self.settings)])
        due = closely or glance != self._glance or now - self._looked_at >= self.settings.serve.poll_s
        if self._settled and not due:
            return self._settled
        self._glance, self._looked_at = glance, now
        try:
            self.settings, self.fault = self._service.settings(), None
        except InputError as error:
            self.fault = str(error)
        files = watched(self._service, self.settings)
        if files != self._files:
            self._files, self._changed_at = files, now
        quiet = now - self._changed_at >= self.settings.serve.settle_s
        self._settled = of_files(self.settings, files) if quiet else None
        return self._settled

    def changed_at(self) -> pd.Timestamp:
        return _changed_at(self._service, self.settings, self._files or ())


def on_disk(service: Service, settings: Settings) -> OnDisk:
    files = watched(service, settings)
    safety = {each.path.name: _moment(each) for each in stamps(_safety_files(service, settings))}
    return OnDisk(of_files(settings, files), _changed_at(service, settings, files), safety)


def watched(service: Service, settings: Settings) -> tuple[Stamp, ...]:
    """All in the traffic's folder, a forecast that is brought along, and the map of sites and regions."""
    files: list[Path] = []
    for source in _sources(service, settings):
        with suppress(InputError):  # the run that follows says what is missing
            files += [*traffic_files(source), *unread_files(source)]
    maps = [service.resolve(each) for each in (settings.area.regions, settings.area.sites) if each]
    return stamps([*files, *maps])


def wait_until_settled(service: Service, settings: Settings) -> None:
    """For a run that falls due as a file is being written. One that never rests does not hold it up long."""
    settle_s = settings.serve.settle_s
    deadline = time.monotonic() + _MOST_SETTLING_TIMES * settle_s
    while time.monotonic() < deadline:
        ages_s = [
            time.time() - moment_ns / 1e9
            for each in watched(service, settings)
            for moment_ns in (each.changed_ns, each.modified_ns)
        ]
        if not any(abs(age_s) < settle_s for age_s in ages_s):
            return
        time.sleep(0.2)


def _changed_at(service: Service, settings: Settings, files: tuple[Stamp, ...]) -> pd.Timestamp:
    named = [settings.tethered.parking if settings.tethered else None, settings.users.density]
    others = [service.file, *_sources(service, settings), *(service.resolve(each) for each in named if each)]
    every = (*files, *stamps([*others, *_safety_files(service, settings)]))
    return max(map(_moment, every), default=pd.Timestamp(0, tz="UTC"))


def _moment(file: Stamp) -> pd.Timestamp:
    return pd.Timestamp(
        max(file.modified_ns, file.changed_ns) if CTIME_IS_CREATION else file.changed_ns, tz="UTC"
    )


def _safety_files(service: Service, settings: Settings) -> list[Path]:
    area = settings.area
    named = (area.no_fly, area.terrain, area.buildings, settings.weather.path)
    return [service.resolve(each) for each in named if each]


def _sources(service: Service, settings: Settings) -> list[Path]:
    return [service.resolve(each) for each in (settings.traffic.path, settings.forecast.path) if each]
