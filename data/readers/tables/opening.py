"""Opens any file of tables."""

from collections.abc import Callable

from data.model.errors import InputError, suggestion
from data.readers.tables.cells import folded
from data.readers.tables.delimited import split_text
from data.readers.tables.encodings import Encoding
from data.readers.tables.files import ZIP_MAGIC, FileContent
from data.readers.tables.header import with_header
from data.readers.tables.table import Table
from data.readers.tables.typed import parquet_table, workbook_tables

_OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"
_PARQUET_MAGIC = b"PAR1"


def is_typed(content: FileContent) -> bool:
    """Whether a file is a workbook or Parquet, and so not text."""
    return content.data.startswith((ZIP_MAGIC, _OLD_EXCEL_MAGIC, _PARQUET_MAGIC))


def open_tables(
    content: FileContent, is_known: Callable[[str], bool], encoding: Encoding, sheet: str | None = None
) -> list[Table]:
    """The file's table, or each sheet's that has rows, under its header. `sheet` picks one."""
    if content.data.startswith((ZIP_MAGIC, _OLD_EXCEL_MAGIC)):
        tables = workbook_tables(content, hidden_too=sheet is not None)
        if sheet is not None:
            tables = [_named_sheet(tables, sheet, content.place)]
    elif content.data.startswith(_PARQUET_MAGIC):
        tables = [parquet_table(content)]
    else:
        tables = [split_text(content, encoding)]
    headed = [table for table in (with_header(each, is_known) for each in tables) if len(table.lines)]
    if not headed:
        place = tables[0].place if len(tables) == 1 else content.place
        raise InputError(f"{place}: there are no rows of data. Export it again, with its rows.")
    return headed


def _named_sheet(tables: list[Table], sheet: str, place: str) -> Table:
    by_name = {folded(table.sheet or ""): table for table in tables}
    if folded(sheet) in by_name:
        return by_name[folded(sheet)]
    if sheet.isdecimal() and 1 <= int(sheet) <= len(tables):
        return tables[int(sheet) - 1]
    cure = suggestion(sheet, [table.sheet or "" for table in tables])
    raise InputError(f'{place}: there is no sheet "{sheet}". {cure}')
