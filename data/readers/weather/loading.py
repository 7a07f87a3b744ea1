"""Reads a weather file into the conditions at flying height."""

from pathlib import Path

import numpy as np
import pandas as pd

from data.model.area import Area
from data.model.errors import InputError, Notice, listed
from data.model.settings import Settings
from data.model.times import DAY, HOUR, readable
from data.readers.tables.encodings import Encoding
from data.readers.tables.table import Column, Table
from data.readers.traffic.clock_changes import to_utc
from data.readers.traffic.options import ReadingOptions, checked_date_order
from data.readers.traffic.time_columns import find_time_columns
from data.readers.traffic.timestamps import Timestamps, read_timestamps
from data.readers.traffic.vocabulary import header_offset_s
from data.readers.weather.columns import may_be_wind, weather_columns
from data.readers.weather.notices import column_choices, unused_columns
from data.readers.weather.places import places_used
from data.readers.weather.readings import QUANTITIES, model_readings, worst
from data.readers.weather.remarks import at_titled_level, unused_remarks
from data.readers.weather.tables import Series, weather_tables

# The legal ceiling in most places, for a drone that is given none.
_USUAL_CEILING_M = 120.0


def read_weather(path: Path, settings: Settings, area: Area) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
    """By time, a column for each field of `Conditions`, and `rain`. NaN is what no cell or key gives."""
    found = weather_tables(path, Encoding(settings.weather.encoding, "weather.encoding"))
    found = [
        each for each in found if weather_columns(each.table) or any(map(may_be_wind, each.table.columns))
    ]
    if not any(weather_columns(each.table) for each in found):
        raise InputError(
            f'{path}: no column holds wind or temperature. Give a table with headers such as "time", '
            '"wind_mps" and "temperature_c".'
        )
    positions = list(dict.fromkeys(each.origin.position for each in found if each.origin.position))
    places, notices = places_used(positions, area, path)
    found = [each for each in found if each.origin.position in (None, *places)]
    main = max((each.table for each in found), key=_score)
    alike = [each for each in found if _layout(each.table) == _layout(main)]
    readings = [frame for each in alike for frame in _readings(each, settings, notices)]
    times, count = pd.DatetimeIndex(worst(readings).index), len(alike)
    for other in (each for each in found if each not in alike):
        more = _further_readings(other, times, settings, notices)
        readings, count = readings + more, count + bool(more)
    if count > 1:
        text = f"it has {count} places, models or tables, and for each time the worst of them is used."
        notices.append(Notice("weather-worst", f"{path}: {text} To plan on one alone, remove the others."))
    frame = _with_keys(readings, settings, path, notices)
    if frame["wind_mps"].isna().all():
        raise InputError(
            f'{main.place}: it gives no wind speed. Add a column like "wind_mps", or set weather.wind_mps.'
        )
    guessed = [each for each in main.notices if each.code == "encoding"]
    return frame, tuple(dict.fromkeys(guessed + notices))


def _score(table: Table) -> tuple[bool, bool, int]:
    """Open-Meteo's hourly block, rather than the current moment's, the days' or the quarter hours'."""
    has_wind = any(each.quantity == "wind_mps" for each in weather_columns(table))
    return has_wind, _is_hourly(table), len(table.lines)


def _is_hourly(table: Table) -> bool:
    times = (table.find("time") or table.columns[0]).cells[:2].to_pylist()
    return len(times) == 2 and all(each.endswith(":00") for each in times)


def _layout(table: Table) -> tuple[bool, list[str]]:
    """What the tables of several places share."""
    return _is_hourly(table), [each.name for each in table.columns]


def _readings(series: Series, settings: Settings, notices: list[Notice]) -> list[pd.DataFrame]:
    table, ceiling_m = series.table, settings.ceiling_m or _USUAL_CEILING_M
    titles = (*series.origin.titles, *table.titles)
    columns, titled = at_titled_level(weather_columns(table), titles, ceiling_m, table.place)
    frames = model_readings(table, columns, ceiling_m)
    times, time_columns = _times(table, series.origin.offset_s, settings)
    used = [*time_columns, *(each.column for each in columns)]
    unused = [each for each in table.columns if each not in used and each.name not in series.keys]
    notices += [*column_choices(columns, ceiling_m, table.place), *unused_columns(unused, table.place)]
    notices += [*titled, *unused_remarks((*titles, *series.origin.extras), table.place)]
    return [each.set_index(times) for each in frames]


def _further_readings(
    series: Series, times: pd.DatetimeIndex, settings: Settings, notices: list[Notice]
) -> list[pd.DataFrame]:
    """Another table's rows, each moved to the nearest of `times`. A table that cannot be is named."""
    table, own = series.table, list[Notice]()
    try:
        frames = _readings(series, settings, own)
    except InputError as error:
        notices.append(Notice("weather-unread", f"A further table is not used. {error}"))
        return []
    if frames and frames[0].index.to_series().diff().abs().min() < DAY - HOUR:
        notices += own
        moved = times[times.get_indexer(frames[0].index, method="nearest")]
        within = (frames[0].index > times[0] - HOUR) & (frames[0].index < times[-1] + HOUR)
        return [each.set_index(moved)[within] for each in frames]
    text = (
        f"the table of {listed((each.name for each in table.columns), 12)} is not used. "
        "To make its values count, give them by the hour."
    )
    code = "weather-unread" if any(map(may_be_wind, table.columns)) else "weather-unused"
    notices.append(Notice(code, f"{table.place}: {text}"))
    return []


def _with_keys(
    readings: list[pd.DataFrame], settings: Settings, path: Path, notices: list[Notice]
) -> pd.DataFrame:
    """The worst of the readings, with the keys where none has a value."""
    frame, given = worst(readings), pd.concat(readings).notna().groupby(level=0).any()
    for name, value in settings.weather.model_dump(include=set(QUANTITIES), exclude_none=True).items():
        frame[name] = frame[name].where(given[name], value)
        if given[name].all():
            text = f"weather.{name} is not used, since the file gives it for every time."
            notices.append(Notice("weather-unused", f"{path}: {text} To use it, remove the column."))
    return frame


def _times(
    table: Table, offset_s: int | None, settings: Settings
) -> tuple[pd.DatetimeIndex, tuple[Column, ...]]:
    """Each row's, and the columns that hold them."""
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
            f"{table.at(again[0])}: {readable(times[again[0]])} stands twice. Keep one row for each time, "
            'or tell the rows apart in a column "model", "member" or "location".'
        )
    return times, columns.columns
