"""Finds the column, or the columns, that say when each row was counted."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data.model.errors import InputError, listed
from data.readers.tables.cells import Kind, has_date, kind_of, words
from data.readers.tables.table import Column, DictionaryColumn, Table
from data.readers.traffic import vocabulary
from data.readers.traffic.options import ReadingOptions, setting
from data.readers.traffic.timestamps import DAY_S, read_timestamps

_MIDNIGHT = r"[T ]0?0:00(:00(\.0+)?)?$| 12:00(:00)? ?[aA][mM]$"
_MINUTE_OR_BLANK = r"(?:[0-5]?[0-9]|60)(\.0+)?|[^0-9]*"
_ON_THE_HOUR = r"^[^:]*:00"
_TIMED = re.compile(r"\d[:h]\d|\d ?[ap]m|\d{9}|^\d{5}[.,]\d*[1-9]|^[\d./-]{8,10}[t _]\d", re.I)


@dataclass(frozen=True)
class TimeColumns:
    """Where a table keeps its times. A pivoted table has part of them, or all, in its header."""

    day: tuple[Column, ...] = ()
    """One column of dates or whole times, or three of year, month and day."""
    clock: tuple[Column, ...] = ()
    """One column of times of day or hours, or two of hours and minutes."""
    minutes: Column | None = None
    """To go with times that are all on the hour."""

    @property
    def columns(self) -> tuple[Column, ...]:
        return (*self.day, *self.clock, *filter(None, [self.minutes]))

    def texts(self) -> DictionaryColumn | None:
        """Each row's time as one text."""
        parts = [part for part in (self._day_texts(), self._clock_texts()) if part]
        whole = parts[0].joined(parts[1]) if len(parts) == 2 else parts[0] if parts else None
        if not (whole and self.minutes):
            return whole
        minutes = _whole(self.minutes.coded)
        both = whole.joined(DictionaryColumn(minutes.texts.str.zfill(2), minutes.codes), "|")
        return DictionaryColumn(
            both.texts.str.replace(r"^([^:]*):00([^|]*)\|(.*)$", r"\1:\3\2", regex=True), both.codes
        )

    def _day_texts(self) -> DictionaryColumn | None:
        if len(self.day) == 3:
            year, month, day = (_whole(column.coded) for column in self.day)
            return year.joined(month, "-").joined(day, "-")
        if not self.day:
            return None
        return as_days(self.day[0].coded) if self.clock else self.day[0].coded

    def _clock_texts(self) -> DictionaryColumn | None:
        if len(self.clock) == 2:
            hours, minutes = (_whole(column.coded) for column in self.clock)
            return hours.joined(DictionaryColumn(minutes.texts.str.zfill(2), minutes.codes), ":")
        return as_clocks(self.clock[0].coded) if self.clock else None


def as_days(coded: DictionaryColumn) -> DictionaryColumn:
    """Dates that a time of day can be put after."""
    texts = _whole(coded).texts.str.replace(_MIDNIGHT, "", regex=True)
    serial = texts.str.fullmatch("[2-7][0-9]{4}")
    days = pd.to_datetime(texts[serial].astype(int), unit="D", origin="1899-12-30")
    return DictionaryColumn(texts.mask(serial, days.dt.strftime("%Y-%m-%d")), coded.codes)


def as_clocks(coded: DictionaryColumn) -> DictionaryColumn:
    """Times of day from hours (7, "H07", "7-8"), from 730 or 0730, or from fractions of a day."""
    texts = _whole(coded).texts.str.replace(r"^(1899-12-3[01]|1900-01-00)[T ]", "", regex=True)
    texts = texts.str.replace(
        r"(?i)^(?:h|hr|hour)?[ _]?([0-9]{1,2})(?: ?h| ?[-–] ?[0-9]{1,2})?$", r"\1", regex=True
    )
    texts = texts.str.replace(r"^([0-9]{1,2}) ?([AB*])$", r"\1:00 \2", regex=True)  # the repeated hour
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").where(
        lambda each: each.between(0, 2400)
    )
    if numbers.max() >= 100:
        minutes = numbers // 100 * 60 + numbers % 100
    else:
        minutes = numbers * (DAY_S / 60 if numbers.max() <= 1 and (numbers % 1 > 0).any() else 60)
    clocks = minutes.dropna().round().astype(int).map(lambda each: f"{each // 60}:{each % 60:02}")
    # A date alone would be read as midnight.
    return DictionaryColumn(texts.mask(minutes.notna(), clocks.astype("str")).replace("", "?"), coded.codes)


def find_time_columns(table: Table, options: ReadingOptions) -> TimeColumns:
    """The columns that `time_column` names, or else those that hold times."""
    return _with_minutes(table, _day_and_clock(table, options))


def _day_and_clock(table: Table, options: ReadingOptions) -> TimeColumns:
    if options.time_column:
        names = [options.time_column] if table.find(options.time_column) else options.time_column.split("+")
        named = tuple(table.column(name.strip(), setting("time_column")) for name in names)
        if len(named) > 1:
            days = 3 if len(named) > 3 or (len(named) == 3 and _part(named[0]) == "year") else 1
            return TimeColumns(named[:days], named[days:])
        return TimeColumns(named, _clock(table, named) if days_only(named[0]) else ())
    dated = [each for each in table.columns if each.kind is Kind.TIME and any(map(has_date, each.sample))]
    dated = [each for each in dated if not vocabulary.names_export_time(each.name)] or dated
    dated = [each for each in dated if not vocabulary.names_place(each.name)] or dated
    if not dated:
        dated = [each for each in table.columns if _counts_time(each, table)]
        dated = [each for each in dated if vocabulary.names_time(each.name)] or dated
    whole = [each for each in dated if not days_only(each)]
    if whole:
        return TimeColumns((_choose(whole, table, options),))
    parts = {_part(each): each for each in table.columns if each.kind is not Kind.TIME}
    if dated:
        day: tuple[Column, ...] = (_choose(dated, table, options),)
    else:
        day = (
            tuple(parts[name] for name in ("year", "month", "day"))
            if {"year", "month", "day"} <= set(parts)
            else ()
        )
    return TimeColumns(day, _clock(table, day))


def _whole(coded: DictionaryColumn) -> DictionaryColumn:
    return DictionaryColumn(coded.texts.str.replace(r"^([0-9]+)\.0+$", r"\1", regex=True), coded.codes)


def _part(column: Column) -> str | None:
    return vocabulary.time_part(column.name)


def _is_minimum(column: Column, table: Table) -> bool:
    return words(column.name) == ("min",) and any(words(each.name) == ("max",) for each in table.columns)


def _with_minutes(table: Table, when: TimeColumns) -> TimeColumns:
    """Times on the hour may have their minutes in a further column, known by its name or its values."""

    def holds_minutes(column: Column) -> bool:
        if column in when.columns or column.kind is not Kind.NUMBER or len(set(column.sample)) > 60:
            return False
        if not all(re.fullmatch(_MINUTE_OR_BLANK, cell) for cell in column.sample):
            return False
        if _part(column) == "minute":
            return not _is_minimum(column, table)
        found = sorted(pd.to_numeric(column.coded.texts, errors="coerce").dropna())
        named = vocabulary.counter_words(column.name) or vocabulary.names_place(column.name)
        return not named and any(found == list(range(0, 60, step)) for step in (5, 10, 15, 20))

    minutes = next(filter(holds_minutes, table.columns), None) if len(when.clock) < 2 else None
    if minutes is None or not (texts := when.texts()):
        return when
    on_the_hour = texts.texts.str.contains(_ON_THE_HOUR) | ~texts.texts.str.contains(":")
    apart = len(texts.joined(minutes.coded).texts) > len(texts.texts)
    fits = on_the_hour.all() and apart and minutes.coded.texts.str.fullmatch(_MINUTE_OR_BLANK).all()
    return replace(when, minutes=minutes) if fits else when


def days_only(column: Column) -> bool:
    """Whether no cell has a time of day other than midnight. A footer's does not count."""
    texts = (re.sub(_MIDNIGHT, "", text) for text in column.coded.texts.tolist())
    return not any(_TIMED.search(text) and not re.match("(?i)total|export|generat", text) for text in texts)


def _counts_time(column: Column, table: Table) -> bool:
    """Whether a column of numbers holds times. Without a telling header, they must fall on whole minutes."""
    if column.kind is not Kind.NUMBER or vocabulary.counter_words(column.name):
        return False
    if kind_of(column.name) is Kind.TIME or re.match(r"\d{5}", column.name):  # in a pivoted table
        return False
    cells = [cell for cell in column.sample if kind_of(cell) is Kind.NUMBER]
    if not all(re.match(r"\d{5}|\d[.,]\d+[eE]|0$", cell) for cell in cells):
        return False
    seconds = read_timestamps(
        pd.Series(cells, dtype="str"), ReadingOptions(date_order="ymd"), table.place
    ).seconds
    if np.isnan(seconds).mean() > 0.5 or vocabulary.names_place(column.name):
        return False
    if vocabulary.names_time(column.name) or _part(column) in ("day", "hour"):
        return True
    return bool((seconds % 60 == 0).all() and (seconds % DAY_S > 0).any())


def _clock(table: Table, day: tuple[Column, ...]) -> tuple[Column, ...]:
    others = [each for each in table.columns if each not in day]
    clocks = [each for each in others if each.kind is Kind.TIME and not _has_real_date(each)]
    clocks = [each for each in clocks if not vocabulary.names_place(each.name)]
    if clocks:
        return (min(clocks, key=lambda each: (vocabulary.names_end(each.name), -len(each.coded.texts))),)
    parts = {_part(each): each for each in reversed(others) if each.kind in (Kind.NUMBER, Kind.TEXT)}
    if "hour" not in parts:
        return ()
    minutes = parts.get("minute")
    if (
        minutes
        and not _is_minimum(minutes, table)
        and minutes.coded.texts.str.fullmatch(_MINUTE_OR_BLANK).all()
    ):
        return (parts["hour"], minutes)
    return (parts["hour"],)


def _has_real_date(column: Column) -> bool:
    return any(has_date(cell) and not cell.startswith(("1899-", "1900-")) for cell in column.sample)


def _choose(columns: list[Column], table: Table, options: ReadingOptions) -> Column:
    """Of several columns of times: the start, the finest, and one that leaves no doubt."""
    columns = [each for each in columns if not vocabulary.names_end(each.name)] or columns
    most = max(len(each.coded.texts) for each in columns)
    columns = [each for each in columns if len(each.coded.texts) >= 0.9 * most]
    columns = [each for each in columns if vocabulary.names_start(each.name)] or columns
    if len(columns) == 1:
        return columns[0]
    readable = {}
    for column in columns:
        try:
            moments = read_timestamps(column.coded.texts, options, table.place)
        except InputError:
            continue
        if moments.absolute.any() or vocabulary.header_offset_s(column.name) is not None:
            return column
        readable[column] = moments.seconds[column.coded.codes]
    first = next(iter(readable), columns[0])
    if any((abs(seconds - readable[first]) > 0).any() for seconds in readable.values()):
        raise InputError(
            f"{table.place}: the columns {listed(each.name for each in readable)} hold different times. "
            f"Name the one where each slot starts with {setting('time_column')}."
        )
    return first
