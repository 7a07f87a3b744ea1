"""Workbooks, Parquet files and DataFrames as tables of text, so that one set of rules reads them all."""

import io
import re
import zipfile
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from data.model.errors import InputError
from data.readers.limits import MOST_SHEET_CELLS, MOST_TABLE_CELLS
from data.readers.tables.cells import clean_name
from data.readers.tables.files import ZIP_MAGIC, FileContent, open_archive
from data.readers.tables.table import Column, Table, trimmed

_HALF_SECOND = timedelta(milliseconds=500)
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')


def workbook_tables(content: FileContent, hidden_too: bool) -> list[Table]:
    """One table for each sheet."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if content.data.startswith(ZIP_MAGIC):
            _check_extent(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content.data))
        sheets = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
            and (hidden_too or sheet.visible == SheetVisibleEnum.Visible)
        }
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{content.place}: the workbook cannot be opened ({error}). Save it again, without a password."
        ) from None
    return [
        Table(
            content.place,
            tuple(Column("", _texts(cells)) for cells in zip_longest(*rows)),
            np.arange(1, len(rows) + 1),
            sheet=name,
        )
        for name, rows in sheets.items()
    ]


def parquet_table(content: FileContent) -> Table:
    """The file's columns, a stored index among them."""
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(content.data))
        if file.metadata.num_rows * file.metadata.num_columns > MOST_TABLE_CELLS:
            raise InputError(
                f"{content.place}: it is over the limit of {MOST_TABLE_CELLS:,} cells. Split it."
            )
        stored = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"{content.place}: the Parquet file is damaged ({error}). Export it again."
        ) from None
    columns = [
        Column("" if name.startswith("__index_level") else clean_name(name), _arrow_texts(cells))
        for name, cells in zip(stored.column_names, stored.columns, strict=True)
        if not pa.types.is_nested(cells.type)
    ]
    return Table(content.place, tuple(columns), np.arange(1, stored.num_rows + 1))


def frame_table(source: Any) -> Table:
    """A DataFrame, or anything that makes one."""
    try:
        frame = pd.DataFrame(source)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"The traffic is not a table ({error}). Give a path, or columns timestamp, region and traffic."
        ) from None
    named = [(_text(name), cells) for name, cells in frame.items()]
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if name not in frame.columns and (name or not pd.api.types.is_integer_dtype(index)):
            named.insert(level, (_text(name), index.to_series()))
    columns = [
        Column(clean_name(name), _texts(cells) if cells.dtype == object else _series_texts(cells))
        for name, cells in named
    ]
    return Table("The table", tuple(columns), np.arange(1, len(frame) + 1))


def _check_extent(content: FileContent) -> None:
    """A sheet is opened as one dense block, so a stray cell in a far corner would fill the memory."""
    archive = open_archive(content.place, content.data)
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            height = letters = 0
            for cell in _FILLED_CELL.finditer(archive.read(name)):
                height, letters = int(cell[2]), max(letters, int.from_bytes(cell[1]))
            digits = letters.to_bytes(8).lstrip(b"\0")
            width = sum((digit - 64) * 26**place for place, digit in enumerate(reversed(digits)))
            if height * width > MOST_SHEET_CELLS:
                raise InputError(
                    f"{content.place}: a sheet reaches {digits.decode()}{height}, which is over the limit "
                    f"of {MOST_SHEET_CELLS:,} cells. Delete stray cells, or save it as CSV."
                )


def _series_texts(cells: pd.Series) -> pa.ChunkedArray:
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.start_time
    return _arrow_texts(pa.array(cells))


def _arrow_texts(cells: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_timestamp(cells.type):
        cells = cells.cast(pa.timestamp("s", "UTC" if cells.type.tz else None), safe=False)
    if pa.types.is_duration(cells.type):
        return _texts(cells.to_pylist())
    try:
        return trimmed(cells)
    except pa.ArrowException:  # such as a geometry's bytes
        return trimmed(pa.repeat("", len(cells)))


def _texts(cells: Iterable[object]) -> pa.ChunkedArray:
    return trimmed(pa.array([_text(cell) for cell in cells], pa.string()))


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if cell is None or cell is pd.NaT or cell is pd.NA:
        return ""
    if isinstance(cell, float):
        return str(int(cell) if cell.is_integer() else cell)
    # Spreadsheets keep times as fractions of a day, which can fall just short of the second.
    if isinstance(cell, datetime):
        return (cell + _HALF_SECOND).replace(microsecond=0).isoformat(" ")
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell.replace(tzinfo=None)) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
