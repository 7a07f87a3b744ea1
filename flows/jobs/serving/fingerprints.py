"""Short digests that tell whether anything a model depends on has changed."""

import hashlib
import json
import os
import time
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from data.model.scenario import Scenario
from data.model.settings import Settings
from data.model.traffic import Traffic

CTIME_IS_CREATION = os.name == "nt"
_REREAD_S = 600


class Stamp(NamedTuple):
    """What a look at a file tells without opening it.

    No copy can keep `changed_ns` from moving on, except on Windows, where it is the time of creation.
    """

    path: Path
    size: int
    modified_ns: int
    changed_ns: int


def stamps(paths: Iterable[Path]) -> tuple[Stamp, ...]:
    found = []
    for path in paths:
        try:
            status = path.stat()
        except OSError:
            continue
        found.append(Stamp(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    return tuple(found)


def of_files(settings: Settings, files: Iterable[Stamp]) -> str:
    """The files' contents, and the keys that decide what is learned from them."""
    keys = settings.model_dump(mode="json", include={"traffic", "area", "outages", "events"})
    # A file may be overwritten by one of its own size and date, which only another reading can show there.
    age = int(time.monotonic() // _REREAD_S) if CTIME_IS_CREATION else 0
    contents = [(each.path.name, _contents(each, age)) for each in files]
    return _digest(keys, _learning_keys(settings), settings.forecast.path, contents)


def of_recipe(scenario: Scenario) -> str:
    """A model that was trained under another recipe would forecast something else."""
    area = scenario.area
    members = sorted((site.name, site.region or "") for site in area.sites)
    table_i = [(each.pattern, each.shape.area) for each in area.regions if scenario.settings.traffic.source]
    return _digest(_learning_keys(scenario.settings), sorted(area.region_names), members, table_i)


def of_data(scenario: Scenario, users: Traffic) -> str:
    return _digest(
        of_recipe(scenario), list(users.table), str(users.start), str(users.step), of_values(users.table)
    )


def of_values(table: pd.DataFrame) -> str:
    return hashlib.sha256(np.nan_to_num(table.to_numpy(dtype=float), nan=-1).tobytes()).hexdigest()


def _learning_keys(settings: Settings) -> list[object]:
    traffic, forecast = settings.traffic, settings.forecast
    unit = traffic.unit, traffic.scale, traffic.value_column, settings.radio.user_rate_kbps
    keys = [settings.timezone, unit, traffic.leave_out, forecast.quantile, forecast.model, forecast.holidays]
    # Only where it is set, so that the fingerprints of stored models still match.
    return [*keys, forecast.chronos_path] if forecast.chronos_path else keys


@lru_cache(maxsize=65536)
def _contents(stamp: Stamp, age: int) -> str:
    try:
        with stamp.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        return str(error.strerror)


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
