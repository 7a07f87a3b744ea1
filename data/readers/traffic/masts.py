"""Finds a mast's column by its cells, where cells are numbered anew on each mast."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from data.readers.tables.cells import Kind, folded
from data.readers.tables.table import Column, DictionaryColumn, Table
from data.readers.traffic import vocabulary

_NUMBER_ON_MAST = re.compile(r"(?:\d{1,3}|(?<![a-z])[a-f]|(?<=cell)[a-f]|alpha|beta|gamma)$")
# Enough to tell a row that is given twice from one that is another cell's.
_MOST_COUNTERS = 24


def with_mast(
    table: Table, free: Sequence[Column], cells: Column, times: DictionaryColumn | None
) -> list[Column]:
    """`cells`, after the column that tells apart its rows of one time if there is no doubt of that."""
    candidates = [each for each in free if each is not cells and _may_be_mast(each)]
    if not candidates or not vocabulary.names_cell(cells.name) or not _numbered_on_masts(cells):
        return [cells]
    key = [cells.coded, *filter(None, [times])]
    slots = _distinct(key)
    if slots == len(table.lines):
        return [cells]
    numeric = [
        each for each in table.columns if each.kind is Kind.NUMBER and not vocabulary.is_metadata(each.name)
    ]

    def tells_apart(column: Column) -> bool:
        counters = [each.coded for each in numeric if each is not column][:_MOST_COUNTERS]
        own = _distinct([*key, column.coded])
        series = _distinct([cells.coded, column.coded])
        return (
            _distinct([*key, *counters]) > slots
            and own >= 0.98 * _distinct([*key, column.coded, *counters])
            and own >= max(1.1 * slots, 0.6 * series * (len(times.texts) if times else 1))
        )

    found = sorted(filter(tells_apart, candidates), key=lambda each: each.kind is not Kind.TEXT)
    # A mast's name and its number are one answer.
    same = all(
        len(found[0].coded.texts) == len(each.coded.texts) == _distinct([found[0].coded, each.coded])
        for each in found
    )
    return [found[0], cells] if found and same else [cells]


def may_be_labels(column: Column) -> bool:
    """Whether a column holds texts, or whole numbers that its header does not call a counter."""
    if column.kind is not Kind.NUMBER:
        return column.kind is Kind.TEXT
    whole = all(re.fullmatch(r"\d*(\.0)?", cell) for cell in column.sample)
    return whole and not vocabulary.counter_words(column.name)


def _may_be_mast(column: Column) -> bool:
    return (
        may_be_labels(column)
        and not vocabulary.is_metadata(column.name)
        and not vocabulary.names_breakdown(column.name)
        and not all(map(vocabulary.names_breakdown, filter(None, column.sample)))
    )


def _numbered_on_masts(cells: Column) -> bool:
    """Whether names are like Cell0, 2 or "Sector B", and so say nothing of their mast."""
    names = [folded(each) for each in cells.coded.texts.tolist() if each and not vocabulary.is_footer(each)]
    stems = {_NUMBER_ON_MAST.sub("", each) for each in names}
    return len(stems) == 1 and not stems & set(names)


def _distinct(columns: Sequence[DictionaryColumn]) -> int:
    """How many different rows the columns have."""
    codes = np.zeros(len(columns[0].codes), dtype=np.int64)
    for column in columns:
        codes = pd.factorize(codes * len(column.texts) + column.codes)[0]
    return int(codes.max()) + 1
