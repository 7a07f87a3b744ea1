"""Reads the methods that a user brings: functions, and tables of placements."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias, cast

import numpy as np
import pandas as pd

from data.model.arrays import Array
from data.model.errors import InputError
from data.model.scenario import Scenario
from data.model.settings.methods import METHODS
from data.model.times import parse_time
from flows.jobs.path_loss import table_points
from planning.placement.own_methods import Method, PlacementTable, SiteMethod
from planning.vehicles.drone_type import drone_types

GivenMethod: TypeAlias = Method | pd.DataFrame | Path
"""A method as the user gives it. Text that ends in .csv is a path."""


def is_table(method: object) -> bool:
    return isinstance(method, pd.DataFrame | Path | PlacementTable) or (
        isinstance(method, str) and method.lower().endswith(".csv")
    )


def is_own(method: object) -> bool:
    """Whether it is a function or a table, and so no name of a built-in method."""
    return callable(method) or isinstance(method, SiteMethod) or is_table(method)


def listed(compare: Sequence[GivenMethod] | GivenMethod | None) -> list[GivenMethod]:
    if compare is None:
        return []
    if isinstance(compare, str | Path | pd.DataFrame) or is_own(compare):
        return [cast(GivenMethod, compare)]
    return list(cast(Sequence[GivenMethod], compare))


def read_method(scenario: Scenario, method: GivenMethod) -> Method:
    """A table is read and checked. A name is folded to lower case, and a function stays as it is."""
    if isinstance(method, str) and not is_table(method):
        return method.strip().lower()
    if not isinstance(method, pd.DataFrame | Path | str):
        return method
    if not isinstance(method, pd.DataFrame) and not Path(method).expanduser().is_file():
        raise InputError(
            f"{method}: it cannot be read, as there is no such file. Give a CSV file of placements, or one "
            f"of {', '.join(METHODS)}."
        )
    if not scenario.settings.by_sites:
        raise InputError(
            f"{scenario.path}: a table of placements is scored by sites, and this scenario plans by "
            'regions. Set plan.demand = "sites".'
        )
    if isinstance(method, pd.DataFrame):
        return _placements(scenario, method, "placements", "placements")
    path = Path(method).expanduser()
    try:
        table = pd.read_csv(path, encoding="utf-8-sig", skipinitialspace=True, dtype={"channel": str})
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: it cannot be read ({error}). Give a CSV file of placements.") from None
    table.index += 2  # as a spreadsheet numbers them
    free = path.stem.isidentifier() and path.stem not in (*METHODS, "timestamp", "region")
    return _placements(scenario, table, path.stem if free else "placements", str(path))


def _placements(scenario: Scenario, table: pd.DataFrame, name: str, source: str) -> PlacementTable:
    columns = ["start", "end", *scenario.area.projection.columns, "altitude_m"]
    if lacking := [each for each in columns if each not in table]:
        raise InputError(f"{source}: the column {lacking[0]} is missing. Give {', '.join(columns)}.")
    if "kind" in table:  # the planner places the trucks
        table = table[table["kind"] != "tethered"]
    rows = tuple(f"{source}, row {each}" for each in table.index)
    starts, ends = (_times(table[each], rows, scenario.settings.timezone) for each in ("start", "end"))
    if (backward := ends <= starts).any():
        raise InputError(f"{rows[backward.argmax()]}: it does not end after it starts. Give a later end.")
    stations = table_points(table, source, scenario.area, "altitude_m")
    until: dict[bytes, pd.Timestamp] = {}
    for row in np.argsort(starts).tolist():
        if starts[row] < until.get(place := stations[row].tobytes(), starts[row]):
            raise InputError(f"{rows[row]}: another row holds this position at that time. Remove one.")
        until[place] = ends[row]
    return PlacementTable(name, starts, ends, with_radios(stations, table, scenario, rows), rows)


def with_radios(stations: Array, table: pd.DataFrame, scenario: Scenario, rows: Sequence[str]) -> Array:
    """With channels, each row's channel and power: by default the first that drones may use, and the most."""
    if not (channels := scenario.settings.channels):
        return stations
    allowed = {each.name: at for at, each in enumerate(channels) if each.drones}
    most_w = drone_types(scenario.settings).battery.limits[1]
    names = table.get("channel", pd.Series(next(iter(allowed), ""), table.index)).astype(str).str.strip()
    watts = pd.to_numeric(table.get("transmit_w", pd.Series(most_w, table.index)), errors="coerce")
    faults = {
        f"drones may not use this channel. Give one of: {', '.join(allowed)}": ~names.isin(allowed),
        f"transmit_w is out of range. Give more than 0 and at most {most_w:g}": ~watts.between(
            0, most_w, "right"
        ),
    }
    for fault, faulty in faults.items():
        if faulty.any():
            raise InputError(f"{rows[faulty.argmax()]}: {fault}.")
    return np.column_stack([stations, names.map(allowed), watts]).astype(float)


def _times(cells: pd.Series, rows: Sequence[str], timezone: str) -> pd.DatetimeIndex:
    moments = []
    for row, cell in zip(rows, cells, strict=True):
        try:
            moments.append(parse_time(cell, timezone))
        except InputError as error:
            raise InputError(f"{row}, {cells.name}: {error}") from None
    return pd.to_datetime(moments, utc=True).tz_convert(timezone)
