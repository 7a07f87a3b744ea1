"""One table's traffic as numbers: a reading for each moment and name."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from data.model.arrays import Array, Integers, Mask
from data.model.errors import InputError, Notice, listed
from data.readers.tables.cells import Kind
from data.readers.tables.numbers import NumberStyle, parse_numbers
from data.readers.tables.table import Table
from data.readers.tables.units import SYMBOLS
from data.readers.traffic import vocabulary
from data.readers.traffic.cleaning import tidied
from data.readers.traffic.clock_changes import to_utc, winter_offset_s
from data.readers.traffic.labels import Labels
from data.readers.traffic.layouts import TrafficCells, lay_out
from data.readers.traffic.names import read_names
from data.readers.traffic.options import ReadingOptions, setting
from data.readers.traffic.slots import MOST_TYPED_TIMES, local
from data.readers.traffic.timestamps import Timestamps, read_timestamps

# The years 1900 to 2200, which leaves out the placeholders that databases have for "never".
_EARLIEST_S, _LATEST_S = -2.21e9, 7.26e9
_UNREADABLE_KEPT_S = 3 * 86_400
USE_A_LOAD = "Use the mean of active users, or the volume in each slot."


@dataclass(frozen=True, eq=False)
class Readings:
    """Arrays of one length, in the file's order, with no missing value."""

    file: str
    sheet: str | None
    place: str
    """Both, for messages."""
    row_word: str
    names: list[str] | None
    """None where the file is one series without a name."""
    name_codes: Integers
    seconds: Integers
    """Since 1970 in UTC."""
    values: Array
    high: Array | None
    lines: Integers
    labels: Labels
    notices: tuple[Notice, ...] = ()
    date_order: str | None = None
    ends_slot: bool = False
    """Whether the times say when each slot ends."""
    ends_blank: bool = False
    """Whether the file has times after its last value."""
    unreadable: pd.DataFrame | None = None
    """The cells of its last days that have no usable number: `name_code`, `seconds`, `line` and `text`."""

    def at(self, reading: int) -> str:
        return f"{self.place}, {self.row_word} {self.lines[reading]}"


def read_table(table: Table, options: ReadingOptions) -> Readings:
    """Read one table of any layout."""
    cells = lay_out(*tidied(table, options))
    moments = read_timestamps(cells.times.texts, options, table.place)
    timed = ((moments.seconds > _EARLIEST_S) & (moments.seconds < _LATEST_S))[cells.times.codes]
    notes = {"times": moments.remark}
    values, high = _numbers(cells, options, timed, notes)
    times_s = moments.seconds[cells.times.codes]
    counted = timed & ~np.isnan(values)
    ends_blank = times_s.max(where=timed, initial=0) > times_s.max(where=counted, initial=0)
    if (short := _cut_short(cells, moments, options)) is not None:
        values = np.where(short, np.nan, values)
        notes["unfinished-slot"] = "the last slot ends early, and is left out."
    names, name_codes, wanted = read_names(cells, values, timed & ~np.isnan(values), notes)
    kept = slice(None) if (rows := timed & wanted).all() else rows
    lines = np.tile(cells.table.lines, len(cells.values))[kept]
    readings = Readings(
        table.file, table.sheet, table.place, table.row_word, names, name_codes[kept], np.empty(0, np.int64),
        values[kept], None if high is None else high[kept], lines, cells.labels(),
        date_order=moments.date_order,
        ends_slot=_ends_slot(cells, options, notes), ends_blank=bool(ends_blank),
    )  # fmt: skip
    moments = _with_header_clock(moments, cells, options.timezone, notes)
    series = readings.name_codes
    if cells.country:
        series = series.astype(np.int64) * len(cells.country.coded.texts) + cells.country.coded.codes[kept]
    seconds, notes["clock-change"] = to_utc(
        moments, cells.times.codes[kept], series, readings.values,
        options.timezone, readings.at, readings.ends_slot,
    )  # fmt: skip
    readings = replace(readings, seconds=seconds)
    readings = replace(readings, unreadable=_unreadable(readings, cells, rows))
    readings = _present(readings, series if cells.country else None)
    readings = _without_unfinished(readings, options.timezone, notes)
    if cells.country:
        notes["countries"] = "the rows of all country codes were added up."
    if not len(readings.values):
        raise InputError(f"{table.place}: every value of the traffic is missing. Export it again.")
    found = [Notice(code, f"{table.place}: {text}") for code, text in notes.items() if text]
    return replace(readings, notices=(*cells.table.notices, *found))


def _unreadable(readings: Readings, cells: TrafficCells, kept: Mask) -> pd.DataFrame | None:
    """`readings` still has its missing values, and is of the `kept` cells."""
    if not (missing := np.isnan(readings.values)).any():
        return None
    since_s = readings.seconds.max(where=~missing, initial=0) - _UNREADABLE_KEPT_S
    if not len(rows := np.flatnonzero(missing & (readings.seconds > since_s))):
        return None
    return pd.DataFrame(
        {
            "name_code": readings.name_codes[rows],
            "seconds": readings.seconds[rows],
            "line": readings.lines[rows],
            "text": pd.Series(cells.texts().take(np.flatnonzero(kept)[rows]), dtype="str").fillna(""),
        }
    )


def _ends_slot(cells: TrafficCells, options: ReadingOptions, notes: dict[str, str | None]) -> bool:
    columns = cells.time_columns.columns
    if options.stamps:
        return options.stamps == "end"
    if (stop := cells.table.find("_stop")) and [each.name for each in columns] == ["_time"]:
        # A Flux query's range leaves out its own stop, so only the end of a window can fall on that.
        if pc.any(pc.equal(stop.cells, columns[0].cells)).as_py():
            return True
        notes["flux-times"] = (
            f'if these are windows, which Flux stamps with their end, set {setting("stamps")} to "end".'
        )
    return any(vocabulary.names_end(each.name) for each in columns[-1:])


def _cut_short(cells: TrafficCells, moments: Timestamps, options: ReadingOptions) -> Mask | None:
    """The cells of the last slot, if a further column says that it ends sooner than the others do."""
    ends = (
        each for each in cells.table.columns if each.kind is Kind.TIME and vocabulary.names_end(each.name)
    )
    column = next((each for each in ends if each not in cells.time_columns.columns), None)
    if column is None or len(cells.values) > 1 or len(column.coded.texts) < 3:
        return None
    starts_s = moments.seconds[cells.times.codes]
    ends_s = read_timestamps(
        column.coded.texts,
        replace(options, date_order=options.date_order or moments.date_order),
        cells.table.place,
    ).seconds
    lengths_s = ends_s[column.coded.codes] - starts_s
    if not np.isfinite(lengths_s).any():
        return None
    short = (starts_s == np.nanmax(starts_s)) & (lengths_s > 0) & (lengths_s < 0.9 * np.nanmedian(lengths_s))
    return short if short.any() else None


def _without_unfinished(readings: Readings, timezone: str, notes: dict[str, str | None]) -> Readings:
    """An export that runs until now ends in a slot that was cut short, and is stamped with that moment."""
    moments = np.sort(pd.unique(readings.seconds))
    if len(moments) < 4:
        return readings
    gaps = np.diff(moments)
    step_s = gaps[:-1].min()
    typed = moments[-1] % 300 == 0 and len(moments) <= MOST_TYPED_TIMES and not readings.ends_slot
    if (gaps[:-1] % step_s).any() or gaps[-1] >= step_s - min(step_s / 10, 120) or typed:
        return readings
    notes["unfinished-slot"] = (
        f"the last slot, at {local(moments[-1], timezone):%Y-%m-%d %H:%M:%S}, was cut short, and is left out."
        + ("" if readings.ends_slot else f' If times end their slots, set {setting("stamps")} to "end".')
    )
    return only_rows(readings, readings.seconds < moments[-1], readings.values)


def _with_header_clock(
    moments: Timestamps, cells: TrafficCells, timezone: str, notes: dict[str, str | None]
) -> Timestamps:
    for column in cells.time_columns.columns:
        offset_s = vocabulary.header_offset_s(column.name)
        # Windows calls a zone by its winter offset all year round.
        if offset_s is None or moments.absolute.all() or (offset_s and offset_s == winter_offset_s(timezone)):
            continue
        notes["header-clock"] = f'times were read on the clock that the header "{column.name}" gives.'
        seconds = np.where(moments.absolute, moments.seconds, moments.seconds - offset_s)
        return replace(moments, seconds=seconds, absolute=np.ones_like(moments.absolute))
    return moments


def _numbers(
    cells: TrafficCells, options: ReadingOptions, timed: Mask, notes: dict[str, str | None]
) -> tuple[Array, Array | None]:
    table, texts = cells.table, cells.texts()
    if not timed.all():
        notes["dropped-rows"] = _check_timeless(cells, ~timed, options)
        texts = pc.if_else(timed, texts, "")
    others = [
        each
        for each in table.columns[:40]
        if each.kind is Kind.NUMBER and each not in cells.time_columns.columns
    ]
    cure = f"Set {setting('decimal')} to point or comma, whichever marks decimals in this file."
    style = NumberStyle(
        table.separator, cure, options.decimal, [cell for each in others for cell in each.sample], units=True
    )
    numbers = parse_numbers(texts, style, cells.at)
    notes["numbers"] = numbers.remark
    if numbers.unit in SYMBOLS:
        notes[f"cells-in-{numbers.unit}"] = (
            f'the cells\' units were all converted to {SYMBOLS[numbers.unit]}, which is "{numbers.unit}".'
        )
    headers = [f"{each.name} {each.unit}".strip() for each in cells.values if len(cells.values) == 1]
    for name in filter(None, (options.value_column, *headers, numbers.unit)):
        if what := vocabulary.not_a_load(name):
            notes["doubtful-counter"] = f'the counter "{name}" seems to be {what}. {USE_A_LOAD}'
    values = numbers.values
    impossible = (values < 0) | np.isinf(values)
    marks = [*numbers.blanks, *(f"{each:g}" for each in np.unique(values[impossible]))]
    if impossible.any():
        values = np.where(impossible, np.nan, values)
    if missing := int((np.isnan(values) & timed).sum()):
        how = f"blank or marked {listed(marks)}" if marks else "blank"
        notes["missing-values"] = f"{missing:,} value(s) are {how}, and count as missing, not as zero."
    if cells.high is None:
        return values, None
    high = parse_numbers(cells.high.cells, style, cells.at).values
    high = np.where(np.isinf(high), np.nan, high)
    if (~(high >= values) & ~np.isnan(values)).any():
        notes["high-raised"] = (
            "where traffic_high is missing or below the traffic, it was set to the traffic."
        )
    return values, np.fmax(high, values)


def _check_timeless(cells: TrafficCells, timeless: Mask, options: ReadingOptions) -> str:
    """A row without a time may be a total or a remark. If it holds traffic, it is refused."""
    table = cells.table
    with_digits = pd.Series(cells.texts(), dtype="str").str.match(r"[-+]?[.,]?[0-9]").to_numpy()
    excused: set[int] = set()
    for cell in np.flatnonzero(timeless & with_digits).tolist():
        row, text = cells.row(cell), cells.times.text(cell)
        if row in excused:
            continue
        labels = [each.cells[row].as_py() for each in table.columns if each not in cells.values]
        if not (any(map(vocabulary.is_footer, labels)) or (row == len(table.lines) - 1 and not any(labels))):
            order = options.date_order
            cause = f'"{text[:60]}" is not a time' if text.strip("? ") else "the time is missing"
            raise InputError(
                f"{cells.at(cell)}: {cause}{f' in the order {order}' if order else ''}. Write it like "
                f"2025-06-14 18:00, or check {setting('time_column')} and {setting('date_order')}."
            )
        excused.add(row)
    rows = np.unique(np.flatnonzero(timeless) % len(table.lines))
    return (
        f"{len(rows):,} {table.row_word}(s) of totals or remarks were left out, "
        f"the first at {table.row_word} {table.lines[rows[0]]}."
    )


def _present(readings: Readings, series: Integers | None) -> Readings:
    """Without missing values, and with each name's `series` (its country codes) added up."""
    rows: Mask | Integers = ~np.isnan(readings.values) & (readings.seconds > _EARLIEST_S)
    values = readings.values
    if series is not None:
        frame = pd.DataFrame(
            {"name": readings.name_codes, "time": readings.seconds, "series": series, "value": values}
        )
        frame = frame[rows].drop_duplicates()
        if (twice := frame.duplicated(["time", "series"], keep=False)).any():
            one, other = frame[twice].sort_values(["time", "series"], kind="stable").index[:2]
            raise InputError(
                f"{readings.at(one)} and {readings.row_word} {readings.lines[other]}: one cell, time and "
                "country code has two values. Delete the wrong one."
            )
        values = (
            frame.groupby(["name", "time"])["value"].transform("sum").reindex(range(len(values))).to_numpy()
        )
        rows = frame.drop_duplicates(["name", "time"]).index.to_numpy()
    elif rows.all():
        return readings
    return only_rows(readings, rows, values)


def only_rows(readings: Readings, rows: Mask | Integers, values: Array) -> Readings:
    return replace(
        readings, name_codes=readings.name_codes[rows], seconds=readings.seconds[rows], values=values[rows],
        high=None if readings.high is None else readings.high[rows], lines=readings.lines[rows],
    )  # fmt: skip
