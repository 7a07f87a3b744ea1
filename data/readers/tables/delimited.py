"""Splits CSV and its kin into cells, and keeps each row's line number.

Arrow does the splitting. It cannot find the separator, nor keep rows of another width, such as titles.
"""

import csv
import io
import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from data.model.arrays import Integers
from data.model.errors import InputError
from data.readers.limits import MOST_COLUMNS, MOST_TABLE_CELLS
from data.readers.tables.cells import Kind, kind_of
from data.readers.tables.encodings import Encoding, as_utf8
from data.readers.tables.files import FileContent
from data.readers.tables.table import Column, Table, trimmed

_SEPARATORS = "\t;|,"
_HEAD_BYTES = 1 << 21
_HEAD_ROWS = 60
_BLOCK_BYTES = 1 << 23


def split_text(content: FileContent, encoding: Encoding) -> Table:
    """Every line of a text file as a row, titles and headers included."""
    place = content.place
    data, notices = as_utf8(content.data, place, encoding)
    _check_text(data[:2000], place)
    try:
        separator = _separator(_head(data))
        if separator is None:  # columns lined up with spaces
            gap = rb"(?<=\S) {2,}" if re.search(rb"\S  +\S", data[:2000]) else rb"(?<=\S) (?!\d\d?:\d\d)"
            data, separator = re.sub(gap, b"\t", data), "\t"
        padded_quote = re.escape(separator).encode() + rb' +"'
        if re.search(padded_quote + rb'[^"\s,;]', data[:_HEAD_BYTES]):
            data = re.sub(padded_quote, separator.encode() + b'"', data)
        cells = _cells(data, separator, place)
    except (csv.Error, pa.ArrowInvalid) as error:
        raise InputError(
            f"{place}: it cannot be split into rows ({str(error)[:80]}). Look for a quote that is never "
            "closed."
        ) from None
    lines = _line_numbers(cells, separator, place) if b'"' in data else np.arange(1, len(cells[0]) + 1)
    columns = tuple(Column("", trimmed(cells.pop(0))) for _ in range(len(cells)))
    return Table(place, columns, lines, separator, notices=notices)


def _check_text(start: bytes, place: str) -> None:
    binary = len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > len(start) / 25
    if binary or not start.strip() or re.match(rb'\s*(%PDF|<[?!a-zA-Z]|\{\s*"|\[\s*[\[{])', start):
        raise InputError(f"{place}: this is not a table. Save it as CSV, Excel or Parquet.")


def _head(data: bytes) -> list[str]:
    lines = [line for line in data[:_HEAD_BYTES].splitlines()[: 10 * _HEAD_ROWS] if line.strip()]
    return [line.decode(errors="ignore") for line in lines[:_HEAD_ROWS]]


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader(io.StringIO(line, newline=""), delimiter=separator, skipinitialspace=True), [])


def _separator(head: list[str]) -> str | None:
    """The one that frees most numbers and times, since commas are also found inside both."""

    def score(separator: str) -> tuple[int, int]:
        rows = [row for line in head if len(row := _split(line[:2000], separator)) > 1]
        return sum(kind_of(cell) in (Kind.NUMBER, Kind.TIME) for row in rows for cell in row), len(rows)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best][1] else None


def _cells(data: bytes, separator: str, place: str) -> list[pa.ChunkedArray]:
    """Arrow splits the rows of the usual width; the others are split here and put back in their places."""
    widths = Counter(len(_split(line, separator)) for line in _head(data))
    names = [str(number) for number in range(max(widths, key=lambda width: (widths[width], width)))]
    _check_size(place, 1, len(names))
    if widths[len(names)] < 0.8 * widths.total() and b'"' not in data:
        return _ragged_cells(data, separator, place)
    odd_rows: dict[int, str] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        odd_rows[row.number - 1] = row.text
        return "skip"

    usual = arrow_csv.read_csv(
        pa.BufferReader(data if data.endswith((b"\n", b"\r")) else data + b"\n"),
        arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
        arrow_csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=b'"' in data,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    ).columns
    if not odd_rows:
        return usual
    rows = [_split(text, separator) for text in odd_rows.values()]
    count, width = len(usual[0]), max(len(usual), *map(len, rows))
    _check_size(place, count + len(rows), width)
    is_odd = np.zeros(count + len(rows), dtype=bool)
    is_odd[list(odd_rows)] = True
    order = np.where(is_odd, count + np.cumsum(is_odd), np.cumsum(~is_odd)) - 1
    merged = []
    for number in range(width):
        chunks = usual.pop(0).chunks if usual else [pa.repeat("", count)]
        rest = pa.array([row[number] if number < len(row) else "" for row in rows], pa.string())
        merged.append(pa.chunked_array([*chunks, rest]).take(order))
    return merged


def _ragged_cells(data: bytes, separator: str, place: str) -> list[pa.ChunkedArray]:
    """Where most rows stop short, as Telecom Italia's do, setting each aside would take minutes."""
    (lines,) = arrow_csv.read_csv(
        pa.BufferReader(data),
        arrow_csv.ReadOptions(column_names=["line"], use_threads=False, block_size=_BLOCK_BYTES),
        arrow_csv.ParseOptions(delimiter="\x1f", ignore_empty_lines=False),
        arrow_csv.ConvertOptions(column_types={"line": pa.string()}, check_utf8=False),
    ).columns
    rows = pc.split_pattern(lines, separator)
    width = pc.max(pc.list_value_length(rows)).as_py()
    _check_size(place, len(rows), width)
    padded = pc.list_slice(rows, 0, width, return_fixed_size_list=True)
    return [pc.list_element(padded, number) for number in range(width)]


def _check_size(place: str, rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS or rows * columns > MOST_TABLE_CELLS:
        raise InputError(
            f"{place}: the table is over the limit of {MOST_COLUMNS:,} columns or {MOST_TABLE_CELLS:,} "
            "cells. Split it into smaller files."
        )


def _line_numbers(columns: list[pa.ChunkedArray], separator: str, place: str) -> Integers:
    """A quoted cell may span lines. One that has swallowed whole rows comes of a stray quote."""
    breaks = np.zeros(len(columns[0]), dtype=np.int64)
    for cells in columns:
        breaks += pc.count_substring(cells, "\n").to_numpy()
    lines = np.arange(1, len(breaks) + 1) + np.cumsum(breaks) - breaks
    for row in np.flatnonzero(breaks)[:1000].tolist():
        later = [line for cells in columns for line in cells[row].as_py().splitlines()[1:3]]
        if any(
            line.count(separator) >= max(1, len(columns) - 1) and re.search(r"\d", line) for line in later
        ):
            raise InputError(f"{place}, line {lines[row]}: a quote opens here and is not closed. Remove it.")
    return lines
