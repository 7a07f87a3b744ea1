"""Decides which column names the regions and which holds the traffic. It never guesses among counters."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from data.model.errors import InputError, listed
from data.readers.tables.cells import Kind, words
from data.readers.tables.table import Column, DictionaryColumn, Table
from data.readers.traffic import vocabulary
from data.readers.traffic.masts import with_mast
from data.readers.traffic.options import ReadingOptions, setting

IN_HEADER = "header"
"""As `region_column`: each column is a region."""


def name_columns(
    table: Table, free: Sequence[Column], times: DictionaryColumn | None, options: ReadingOptions
) -> list[Column]:
    """The column of names among `free`; several if the user joins them with +; none in a wide table."""
    wanted = options.region_column
    if wanted and not table.find(wanted) and wanted.lower() == IN_HEADER:
        return []
    if wanted:
        names = [wanted] if table.find(wanted) else wanted.split("+")
        return [table.column(name.strip(), setting("region_column")) for name in names]
    counter = table.find(options.value_column or "")
    free = [each for each in free if each is not counter]
    free = [each for each in free if each.kind is not Kind.TIME or vocabulary.names_place(each.name)]
    rows_a_time = len(table.lines) / len(np.unique(times.codes[:200_000])) if times else np.inf
    if times and len(table.lines) > 200_000:
        rows_a_time = len(table.lines) / len(times.texts)
    headed = [
        each for each in free if vocabulary.names_place(each.name) and _may_be_names(each, rows_a_time, free)
    ]
    if len(headed) == 1 and (words(headed[0].name) == ("region",) or len(free) <= 2):
        return with_mast(table, free, headed[0], times)
    others = [
        each for each in free if each not in headed and _could_tell_rows_apart(each, rows_a_time, table)
    ]
    if len(free) == 2 and not headed and len(others) == 1:
        return others
    if rows_a_time < 1.5 and not headed:
        texts = [each for each in free if each.kind is Kind.TEXT and not vocabulary.is_metadata(each.name)]
        return texts if len(texts) == 1 and len(free) <= 2 else []
    slots = {each: _slots(each, times) for each in (*headed, *others)}
    most = max(slots.values(), default=0)
    finest = [each for each in headed if slots[each] >= 0.98 * most] or headed
    if not finest:
        finest = [each for each in others if slots[each] >= 0.98 * most and len(each.coded.texts) > 1]
    if not finest:
        return []
    best = min(finest, key=lambda each: (-slots[each], *_name_column_rank(each)))
    if times and best in headed and slots[best] < 0.9 * len(table.lines):
        # A cell may be known only by its mast and its number on it.
        pairs = [[each for each in headed if each in (best, other)] for other in headed if other is not best]
        gains = [len(one.coded.joined(two.coded).joined(times).texts) for one, two in pairs]
        if gains and max(gains) > slots[best]:
            return sorted(pairs[int(np.argmax(gains))], key=lambda each: each.kind is not Kind.TEXT)
    return with_mast(table, free, best, times)


def value_columns(table: Table, free: Sequence[Column], wide: bool, options: ReadingOptions) -> list[Column]:
    """The one counter, or in a wide table each region's column."""
    if options.value_column:
        return [table.column(options.value_column, setting("value_column"))]
    free = [each for each in free if not vocabulary.is_metadata(each.name) and not _is_index(each, table)]
    numeric = [each for each in free if each.kind is Kind.NUMBER]
    counters = [each for each in numeric if vocabulary.counter_words(each.name)]
    own = [each for each in free if words(each.name) == ("traffic",)]
    if own and set(counters) <= set(own) and len(own) == 1:
        return own
    if wide and numeric and (options.region_column or _are_places(numeric)):
        return [each for each in free if each.kind in (Kind.NUMBER, Kind.MISSING)]
    if not wide:
        numeric = [each for each in numeric if not vocabulary.names_place(each.name)] or numeric
    numeric = numeric or [each for each in free if vocabulary.counter_words(each.name)]
    if len(numeric) == 1:
        return numeric
    if not numeric:
        for each in free:
            if (
                (cell := next(iter(each.sample), ""))
                and re.fullmatch(r"[\d.,]+ ?[^\W\d][\w/]*", cell)
                and " " in cell
            ):
                raise InputError(
                    f'{table.at(0)}: "{cell}" has a unit in the cell that is not known. Export plain numbers.'
                )
        raise InputError(
            f"{table.place}: no column holds traffic as numbers; the columns are "
            f"{listed((each.name for each in table.columns), 8)}. Add one, or name it with "
            f"{setting('value_column')}."
        )
    regions = f' If each is a region, set {setting("region_column")} to "{IN_HEADER}".' if wide else ""
    raise several_counters(table, [each.name for each in numeric], "columns", regions)


def several_counters(table: Table, names: Sequence[str], what: str, more: str = "") -> InputError:
    return InputError(
        f"{table.place}: {len(names)} {what} could be the traffic: {listed(names, 12)}. Name one with "
        f"{setting('value_column')}; the mean of active users is best, or else the downlink volume.{more}"
    )


def _may_be_names(column: Column, rows_a_time: float, free: Sequence[Column]) -> bool:
    """In a wide table, "Station" or "Square" may head a region's numbers. Names repeat; traffic does not."""
    if column.kind in (Kind.TEXT, Kind.TIME):
        return True
    if column.kind is Kind.MISSING:  # a region may be called NA
        return any(column.sample)
    return (
        rows_a_time >= 1.5
        or len(set(column.sample)) <= 2
        or (len(free) == 2 and words(column.name) == ("region",))
    )


def _could_tell_rows_apart(column: Column, rows_a_time: float, table: Table) -> bool:
    if vocabulary.is_metadata(column.name) and words(column.name) != ("id",):
        return False
    if column.kind is Kind.TEXT:
        return True
    if rows_a_time < 1.5 or vocabulary.counter_words(column.name) or _is_index(column, table):
        return False
    whole = all(cell.isdigit() or not cell for cell in column.sample)
    # Where rows only repeat, a wide table's sparse column must not pass for names.
    return whole and len(table.columns) < 8 and 1 < len(column.coded.texts) <= 1.5 * rows_a_time


def _slots(column: Column, times: DictionaryColumn | None) -> int:
    """How many different pairs of time and name the column gives."""
    if times is None:
        return len(column.coded.texts)
    return len(pd.unique(times.codes.astype(np.int64) * len(column.coded.texts) + column.coded.codes))


def _name_column_rank(column: Column) -> tuple[bool, int, bool]:
    return words(column.name) != ("region",), len(column.coded.texts), column.kind is not Kind.TEXT


def _is_index(column: Column, table: Table) -> bool:
    """Whether an unnamed first column only numbers the rows."""
    return table.named and not column.name and column is table.columns[0] and column.kind is Kind.NUMBER


def _are_places(columns: Sequence[Column]) -> bool:
    """Whether headers sound like regions. "north users" and "south users" do; "DL" and "UL" do not."""
    counter_words = [
        vocabulary.counter_words(each.name) for each in columns if not vocabulary.is_total(each.name)
    ]
    if len(counter_words) == 1:
        return not counter_words[0]
    return bool(counter_words) and (
        len(set(counter_words)) == 1 or sum(map(bool, counter_words)) < len(counter_words) / 3
    )
