"""Reads a weather file into the conditions at flying height."""

from pathlib import Path

import numpy as np
import pandas as pd

from data.model.errors import InputError, Notice
from data.model.settings import Settings
from data.model.times import readable
from data.readers.tables.encodings import Encoding
from data.readers.tables.table import Table
from data.readers.traffic.clock_changes import to_utc
from data.readers.traffic.options import ReadingOptions, checked_date_order
from data.readers.traffic.time_columns import find_time_columns
from data.readers.traffic.timestamps import Timestamps, read_timestamps
from data.readers.traffic.vocabulary import header_offset_s
from data.readers.weather.columns import column_values, weather_columns
from data.readers.weather.tables import weather_tables

# Of the wind's power law over a town. Open country's 1/7 would halve the real wind.
_SHEAR = 0.34
# The legal ceiling in most places, for a drone that is given none.
_USUAL_CEILING_M = 120.0


def read_weather(path: Path, settings: Settings) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
    """By time, a column for each field of `Conditions`, and `rain`. NaN is what no cell or key gives."""
    encoding = Encoding(settings.weather.encoding, "weather.encoding")
    tables = [each for each in weather_tables(path, encoding) if weather_columns(each[0])]
    if not tables:
        raise InputError(
            f'{path}: no column holds wind or temperature. Give a table with headers such as "time", '
            '"wind_mps" and "temperature_c".'
        )
    table, offset_s = max(tables, key=lambda each: _score(each[0]))
    keys, frame = settings.weather, _quantities(table, settings.ceiling_m or _USUAL_CEILING_M)
    frame = frame.fillna(keys.model_dump(exclude={"path", "encoding"}, exclude_none=True))
    if frame["wind_mps"].isna().all():
        raise InputError(
            f'{table.place}: it gives no wind speed. Add a column like "wind_mps", or set weather.wind_mps.'
        )
    guessed = tuple(each for each in table.notices if each.code == "encoding")
    return frame.set_index(_times(table, offset_s, settings)).sort_index(), guessed


def _score(table: Table) -> tuple[bool, bool, int]:
    """Open-Meteo's hourly block, rather than the current moment's, the days' or the quarter hours'."""
    has_wind = any(each.quantity == "wind_mps" for each in weather_columns(table))
    times = table.columns[0].cells[:2].to_pylist()
    return has_wind, len(times) == 2 and all(each.endswith(":00") for each in times), len(table.lines)


def _quantities(table: Table, ceiling_m: float) -> pd.DataFrame:
    """An empty cell is filled from the next nearest level."""
    names = ["wind_mps", "wind_from_deg", "gust_mps", "temperature_c", "rain"]
    frame = pd.DataFrame(np.nan, pd.RangeIndex(len(table.lines)), names)
    columns = weather_columns(table)
    for each in sorted(columns, key=lambda each: abs((each.height_m or ceiling_m) - ceiling_m)):
        values, known = column_values(table, each), frame[each.quantity].to_numpy()
        if each.quantity == "wind_mps" and each.height_m:
            values = values * max(ceiling_m / each.height_m, 1) ** _SHEAR
        if each.quantity in ("gust_mps", "rain"):
            frame[each.quantity] = np.fmax(known, values)
        else:
            frame[each.quantity] = np.where(np.isnan(known), values, known)
    return frame


def _times(table: Table, offset_s: int | None, settings: Settings) -> pd.DatetimeIndex:
    options = ReadingOptions(settings.timezone, date_order=checked_date_order(settings.traffic.date_order))
    columns = find_time_columns(table, options)
    if not columns.day or (coded := columns.texts()) is None:
        raise InputError(f'{table.place}: no column holds times. Add "time", written like 2025-06-14 18:00.')
    moments = read_timestamps(coded.texts, options, table.place)
    if len(wrong := np.flatnonzero(np.isnan(moments.seconds)[coded.codes])):
        raise InputError(
            f'{table.at(wrong[0])}: "{coded.text(wrong[0])}" is not a time. Write it like 2025-06-14 18:00.'
        )
    offset_s = header_offset_s(columns.day[0].name) if offset_s is None else offset_s
    if offset_s is not None:
        moments = Timestamps(moments.seconds - offset_s * ~moments.absolute, np.ones_like(moments.absolute))
    count = len(coded.codes)
    series, values = np.zeros(count, np.int64), np.arange(1.0, count + 1)
    seconds, _ = to_utc(moments, coded.codes, series, values, settings.timezone, table.at)
    times = pd.DatetimeIndex(pd.to_datetime(seconds, unit="s", utc=True)).tz_convert(settings.timezone)
    if len(again := np.flatnonzero(times.duplicated())):
        raise InputError(
            f"{table.at(again[0])}: {readable(times[again[0]])} stands twice. Keep one place's weather, "
            "with one row for each time."
        )
    return times
