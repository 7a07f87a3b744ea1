"""Undoes what exports and spreadsheets do to a table before its columns are looked at."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data.readers.tables.cells import Kind, kind_of
from data.readers.tables.table import Column, Table, filled
from data.readers.traffic import vocabulary
from data.readers.traffic.options import ReadingOptions

_TELECOM_ITALIA = (
    "square id",
    "time",
    "country code",
    "sms in",
    "sms out",
    "call in",
    "call out",
    "internet",
)


def tidied(table: Table, options: ReadingOptions) -> tuple[Table, ReadingOptions]:
    """The table with a name for each column, no repeated header, and merged cells filled in."""
    if table.named:
        return _filled_down(_without_repeated_header(table)), options
    if _is_telecom_italia(table):
        table = _renamed(table, list(_TELECOM_ITALIA)).noting("format", "this is Telecom Italia's format.")
        return table, replace(options, value_column=options.value_column or "internet")
    names = [f"column {number}" for number in range(1, len(table.columns) + 1)]
    return _renamed(table, names).noting("no-header", "there is no header, so columns go by number."), options


def _renamed(table: Table, names: list[str]) -> Table:
    return replace(
        table, columns=tuple(Column(n, each.cells) for n, each in zip(names, table.columns, strict=True))
    )


def _is_telecom_italia(table: Table) -> bool:
    if len(table.columns) != len(_TELECOM_ITALIA):
        return False
    squares, times, countries = (column.sample for column in table.columns[:3])
    return (
        all(cell.isdigit() for cell in (*squares, *times))
        and all(len(cell) == 13 for cell in times)
        and all(cell.isdigit() or not cell for cell in countries)
    )


def _without_repeated_header(table: Table) -> Table:
    """Exports that were pasted together bring their headers along."""
    repeated = np.ones(len(table.lines), dtype=bool)
    headed = [each for each in table.columns if each.name][:3]
    if all(kind_of(each.name) is Kind.NUMBER for each in headed):
        return table
    for column in headed:
        repeated &= pc.equal(column.cells, column.name).to_numpy()
        if not repeated.any():
            return table
    return table.rows_where(~repeated).noting("repeated-header", "rows that repeat the header were skipped.")


def _filled_down(table: Table) -> Table:
    """Merged cells, and a pivot table's outline, give a time or name only in the first row that it covers."""
    columns = list(table.columns)
    for number, column in enumerate(columns[:4]):
        label = column.kind is Kind.TIME or vocabulary.names_place(column.name)
        if label and column.sample.count("") >= 0.3 * len(column.sample) and len(table.lines) > 3:
            present = filled(column.cells)
            if present[0] and present.mean() <= 0.55:
                cells = pc.fill_null_forward(pc.if_else(pa.array(present), column.cells, None))
                columns[number] = Column(column.name, cells)
                table = table.noting(
                    "filled-down", f'blanks in "{column.name}" were filled from the row above.'
                )
    return replace(table, columns=tuple(columns))
