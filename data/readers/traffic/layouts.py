"""Lays a long, wide or pivoted table out as one cell of traffic for each time and name."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from data.model.errors import InputError, listed, suggestion
from data.readers.tables.cells import Kind, folded, has_date, kind_of, lacks_year, words
from data.readers.tables.table import Column, DictionaryColumn, Table
from data.readers.traffic import vocabulary
from data.readers.traffic.labels import Labels
from data.readers.traffic.masts import may_be_labels
from data.readers.traffic.options import ReadingOptions, setting
from data.readers.traffic.roles import IN_HEADER, name_columns, several_counters, value_columns
from data.readers.traffic.time_columns import TimeColumns, as_clocks, as_days, days_only, find_time_columns
from data.readers.traffic.time_repeats import repeating_time

_HOUR_HEADER = re.compile(r"(?:h|hr|hour)?[ _]?([01]?\d|2[0-4])(?: ?h| ?[-–] ?\d\d?)?", re.I)


@dataclass(frozen=True)
class TrafficCells:
    """The cells of `values`, one column after another, with each one's time and name."""

    table: Table
    values: list[Column]
    times: DictionaryColumn
    time_columns: TimeColumns
    names: DictionaryColumn | None
    """None where the table is one series without a name."""
    naming: list[Column]
    high: Column | None = None
    country: Column | None = None

    def labels(self) -> Labels:
        used = {*self.values, *self.time_columns.columns, *self.naming}
        unused = [
            each for each in self.table.columns if each not in used and each.name and may_be_labels(each)
        ]
        return Labels([each.name for each in self.naming], unused, self.table.lines)

    def row(self, cell: int) -> int:
        return cell % len(self.table.lines)

    def at(self, cell: int) -> str:
        column = self.values[cell // len(self.table.lines)]
        return self.table.at(self.row(cell)) + (f', column "{column.name}"' if len(self.values) > 1 else "")

    def texts(self) -> pa.ChunkedArray:
        return pa.chunked_array([chunk for each in self.values for chunk in each.cells.chunks], pa.string())


def has_times(table: Table, options: ReadingOptions) -> bool:
    """Whether a sheet looks like traffic at all."""
    if any(
        name and not table.find(name.split("+")[0]) for name in (options.time_column, options.value_column)
    ):
        return False
    when = find_time_columns(table, options)
    return bool(when.day or _across(table, when)) and any(each.kind is Kind.NUMBER for each in table.columns)


def lay_out(table: Table, options: ReadingOptions) -> TrafficCells:
    """Find what each column is for."""
    table, options = _one_counter(table, options)
    when = find_time_columns(table, options)
    if across := _across(table, when):
        return _pivoted(table, when, across, options)
    times = when.texts()
    if not when.day or times is None:
        _check_years(table)
        cause = "its times have no date" if when.clock else "no column holds dates and times"
        raise InputError(
            f"{table.place}: {cause}; the columns are {listed((each.name for each in table.columns), 8)}. "
            f"Write times like 2025-06-14 18:00, or name their column with {setting('time_column')}."
        )
    high = next((each for each in table.columns if words(each.name) == ("traffic", "high")), None)
    high = None if high is table.find(options.value_column or "") else high
    country = next((each for each in table.columns if vocabulary.names_country(each.name)), None)
    free = [each for each in table.columns if each not in (*when.columns, high, country)]
    table, free = _without_time_repeats(table, free, times, options)
    naming = name_columns(table, free, times, options)
    values = value_columns(table, [each for each in free if each not in naming], not naming, options)
    names = _names(naming)
    if naming or (len(values) == 1 and _is_counter(values[0], table, options)):
        return TrafficCells(
            _noting_choice(table, when, naming, values[0]), values, times, when, names, naming, high, country
        )
    if unnamed := [each for each in values if not each.name and each.kind is Kind.NUMBER]:
        raise InputError(
            f"{table.place}: column {table.columns.index(unnamed[0]) + 1} has numbers but no header. "
            "Put each region's name above its column."
        )
    headers = [each.name for each in values]
    table = table.noting("wide", f"each column was read as a region or site: {listed(headers, 3)}.")
    return TrafficCells(
        table, values, _tiled(times, len(values)), when, _repeated(headers, len(table.lines)), []
    )


def _without_time_repeats(
    table: Table, free: list[Column], times: DictionaryColumn, options: ReadingOptions
) -> tuple[Table, list[Column]]:
    """The columns that may be names or traffic. Those that the user names always may."""
    if (options.region_column or "").lower() == IN_HEADER:
        suspects = [each for each in free if vocabulary.hints_at_time(each.name)]
    else:
        suspects = [each for each in free if not vocabulary.is_metadata(each.name)]
    named = [
        table.find(name.strip())
        for name in (options.value_column or "", *(options.region_column or "").split("+"))
    ]
    repeats = repeating_time([each for each in suspects if each.name and each not in named], times, options)
    rest = [each for each in free if each not in repeats]
    if not any(each.kind is Kind.NUMBER for each in rest):  # traffic that was made up may just count up
        repeats = [each for each in repeats if each.kind is Kind.TEXT or vocabulary.hints_at_time(each.name)]
    if not repeats:
        return table, free
    text = (
        f"not used, for only repeating the time: {listed(each.name for each in repeats)}. If one is traffic, "
        f"name it with {setting('value_column')}; if a region, set {setting('region_column')} to "
        f'"{IN_HEADER}".'
    )
    return table.noting("time-repeats", text), [each for each in free if each not in repeats]


def _check_years(table: Table) -> None:
    """A spreadsheet shows dates without their year, and saves them as it shows them."""
    for what, texts in (
        ("headers", [each.name for each in table.columns]),
        *((f'cells of "{each.name}"', each.sample) for each in table.columns),
    ):
        if len(found := [each for each in texts if lacks_year(each)]) >= max(2, len(texts) / 2):
            daily = (
                ""
                if any(":" in each for each in found)
                else " Export hours too, since whole days hide the busy hour."
            )
            raise InputError(
                f'{table.place}: the {what}, such as "{found[0]}", are dates without a year. '
                f"Format them like 2025-06-14 18:00.{daily}"
            )


def _is_counter(column: Column, table: Table, options: ReadingOptions) -> bool:
    """Whether a lone column's header says what was counted, and not where."""
    if options.region_column:
        return False
    return not table.named or bool(vocabulary.counter_words(column.name)) or column.name.startswith("column ")


def _one_counter(table: Table, options: ReadingOptions) -> tuple[Table, ReadingOptions]:
    """Where a column says which counter each row holds, the rows of the one that the user chose."""
    listing = (each for each in table.columns if vocabulary.names_counter_list(each.name))
    column = next((each for each in listing if each.kind is Kind.TEXT), None)
    if column is None or column is table.find(options.region_column or ""):
        return table, options
    counters = [text for text in column.coded.texts if text and text != column.name]
    wanted = options.value_column
    if wanted and not table.find(wanted):
        chosen = (column.coded.texts.map(folded) == folded(wanted)).to_numpy()
        if not chosen.any():
            raise InputError(f'{table.place}: there is no counter "{wanted}". {suggestion(wanted, counters)}')
        return table.rows_where(chosen[column.coded.codes]), replace(options, value_column=None)
    if len(counters) > 1 and any(vocabulary.counter_words(each) for each in counters):
        raise several_counters(table, counters, f'counters in the column "{column.name}"')
    return table, options


def _across(table: Table, when: TimeColumns) -> list[Column]:
    """The columns that are headed by a time, or by an hour of their row's date."""
    timed = [each for each in table.columns if kind_of(each.name) is Kind.TIME and each not in when.columns]
    if not when.day:
        counted = [each for each in table.columns if re.fullmatch(r"1\d{9}(000)?|[3-5]\d{4}\.\d+", each.name)]
        serials = [each for each in table.columns if counted and re.fullmatch(r"[3-5]\d{4}", each.name)]
        return [each for each in timed if has_date(each.name)] or counted + serials
    if when.clock or not days_only(when.day[0]):
        return []
    hours = [each for each in table.columns if _HOUR_HEADER.fullmatch(each.name)]
    return timed or (hours if len(hours) >= 23 else [])


def _pivoted(table: Table, when: TimeColumns, across: list[Column], options: ReadingOptions) -> TrafficCells:
    headers = _repeated([each.name for each in across], len(table.lines))
    down = when.texts()
    if down is None:
        times = headers
    elif when.day:
        times = _tiled(as_days(down), len(across)).joined(as_clocks(headers))
    else:
        times = as_days(headers).joined(_tiled(down, len(across)))
    free = [each for each in table.columns if each not in (*across, *when.columns)]
    free = [each for each in free if not vocabulary.is_total(each.name)]
    if down and when.day:
        table, free = _without_time_repeats(table, free, down, options)
    naming = name_columns(table, free, down, replace(options, value_column=None))
    if not naming and down is None and free:
        naming = free[:1]
    names = _names(naming)
    whose = f", and names from {listed(each.name for each in naming)}" if naming and naming[0].name else ""
    table = table.noting("pivot", f"times were read from the header{whose}.")
    return TrafficCells(table, across, times, when, names and _tiled(names, len(across)), naming)


def _names(columns: list[Column]) -> DictionaryColumn | None:
    names = columns[0].coded if columns else None
    for column in columns[1:]:
        names = names and names.joined(column.coded, "-")
    return names


def _noting_choice(table: Table, when: TimeColumns, naming: list[Column], value: Column) -> Table:
    used = [*when.columns, *naming, value]
    unused = [
        each.name for each in table.columns if each not in used and words(each.name) != ("traffic", "high")
    ]
    if not unused and [folded(each.name) for each in used] == ["timestamp", "region", "traffic"]:
        return table
    names = f", names from {listed(each.name for each in naming)}" if naming else ""
    rest = f" Not used: {listed(unused)}." if unused else ""
    times = listed(each.name for each in when.columns)
    return table.noting("columns", f'times come from {times}{names} and traffic from "{value.name}".{rest}')


def _tiled(coded: DictionaryColumn, times: int) -> DictionaryColumn:
    return DictionaryColumn(coded.texts, np.tile(coded.codes, times))


def _repeated(texts: list[str], rows: int) -> DictionaryColumn:
    return DictionaryColumn(pd.Series(texts, dtype="str"), np.repeat(np.arange(len(texts)), rows))
