"""Finds the header among the titles, export details and units at the top of a table."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from data.model.errors import InputError
from data.readers.tables.cells import Kind, clean_name, counted_times, kind_of
from data.readers.tables.table import Column, Table, filled, without_blanks

_HEAD_ROWS = 120
_HEAD_COLUMNS = 80
_DATA = (Kind.NUMBER, Kind.TIME)


def with_header(table: Table, is_known: Callable[[str], bool]) -> Table:
    """The rows under the header, in named columns. `is_known` recognises the headers that are expected.

    A table that starts with its data keeps its columns unnamed.
    """
    table = without_blanks(table)
    if table.named or not table.columns:
        return table
    head = [column.cells[:_HEAD_ROWS].to_pylist() for column in table.columns[:_HEAD_COLUMNS]]
    rows = [list(row) for row in zip(*head, strict=True)]
    kinds = [_usual_kind(cells[len(cells) // 2 :]) for cells in head]
    header = _row_of_times(rows)
    if header is None:
        header = _header_row(rows, kinds, is_known)
    else:
        kinds = []
    first = 0 if header is None else header + 1
    while first < len(rows) and not any(kind_of(cell) in _DATA for cell in rows[first]) and any(kinds):
        first += 1  # units, or a rule
    names = [""] * len(table.columns) if header is None else table.row(header)
    under = [] if header is None else [table.row(row) for row in range(header + 1, first)]
    columns = (
        Column(clean_name(name), each.cells[first:], _unit(row[number] for row in under))
        for number, (name, each) in enumerate(zip(names, table.columns, strict=True))
    )
    body = without_blanks(replace(table, columns=tuple(columns), lines=table.lines[first:]))
    body = replace(body, titles=tuple(" ".join(filter(None, row)) for row in rows[: header or 0]))
    skipped = first - (header is not None)
    if header is not None and table.separator:
        _check_width(body)
    if skipped:
        body = body.noting("title-rows", f"{skipped} {table.row_word}(s) of titles or units were skipped.")
    return body


def _unit(cells: Iterable[str]) -> str:
    """The text between a column's header and its data, without rules and words for "missing"."""
    return " ".join(cell for cell in cells if cell.strip("-=_+:*~ ") and kind_of(cell) is Kind.TEXT)


def _row_of_times(rows: list[list[str]]) -> int | None:
    """A pivoted table's header, which has times where every row below has numbers."""
    for number, row in enumerate(rows[:-1]):
        timed = [place for place, cell in enumerate(row) if kind_of(cell) is Kind.TIME]
        if len(timed) > max(1, len(row) / 2):
            below = {kind_of(each[place]) for each in rows[number + 1 : number + 4] for place in timed}
            if Kind.TIME in below:
                return None
            if any(kind_of(rows[number + 1][place]) is Kind.NUMBER for place in timed):
                return number
        elif counted_times(row[-4:-1]) and not counted_times(rows[number + 1][-4:-1]):
            return number
    return None


def _usual_kind(cells: list[str]) -> Kind | None:
    """NUMBER or TIME where a column mostly holds that."""
    counts = Counter(map(kind_of, cells))
    best = max(_DATA, key=counts.__getitem__)
    return best if counts[best] > counts[Kind.TEXT] / 2.5 else None


def _header_row(
    rows: list[list[str]], kinds: list[Kind | None], is_known: Callable[[str], bool]
) -> int | None:
    """Of the rows that are unlike the data and come before it, the one that names most columns."""
    scores: dict[int, float] = {}
    data_rows = 0
    for number, row in enumerate(rows):
        pairs = [(kind_of(cell), usual) for cell, usual in zip(row, kinds, strict=True) if usual]
        cells = [cell for cell in row if cell]
        known = sum(map(is_known, set(cells)))
        timeless = Kind.TIME in kinds and (Kind.TIME, Kind.TIME) not in pairs
        unlike = any(kind not in (usual, Kind.MISSING) for kind, usual in pairs)
        if timeless or (Kind.TIME not in kinds and (unlike or not pairs or (known and not scores))):
            if known or len(cells) > max(1, len(row) / 3):
                scores[number] = 1.25 * len(set(cells)) - 0.25 * len(cells) + 0.6 * known
        elif scores or len(cells) > len(row) / 2:
            data_rows += sum(kind is usual for kind, usual in pairs) >= min(2, len(pairs))
        if data_rows >= 3 and (scores or number > 20):
            break
    if len(rows) > 1:
        scores.pop(len(rows) - 1, None)
    best = max(scores, key=scores.__getitem__, default=None)
    # With data above it and no expected name in it, it is a total or a remark.
    if best is not None and best > 0 and data_rows >= 3 and not any(map(is_known, rows[best])):
        above = sum(kind_of(cell) is usual for cell, usual in zip(rows[best - 1], kinds, strict=True))
        return None if above >= 2 else best
    return best


def _check_width(table: Table) -> None:
    """Cells beyond the header mean that a separator stands inside a name or number."""
    if table.columns and not table.columns[-1].name:
        rows = np.flatnonzero(filled(table.columns[-1].cells))
        raise InputError(
            f'{table.at(rows[0])}: there are more cells than headers, ending in "{table.row(rows[0])[-1]}". '
            f'Give each column a header, and put names and numbers that hold "{table.separator}" in quotes.'
        )
