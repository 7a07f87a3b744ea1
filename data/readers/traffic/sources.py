"""Reads traffic from a file, a folder or a table in memory."""

import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from data.model.errors import InputError, Notice, listed, placed
from data.model.settings.base import check_encoding
from data.model.times import check_timezone
from data.model.traffic import Traffic
from data.readers.tables.encodings import Encoding
from data.readers.tables.files import contents, is_table_name, is_temporary_name
from data.readers.tables.header import with_header
from data.readers.tables.opening import open_tables
from data.readers.tables.table import Table
from data.readers.tables.typed import frame_table
from data.readers.traffic import vocabulary
from data.readers.traffic.dates import AmbiguousDates, order_of_run
from data.readers.traffic.joining import joined
from data.readers.traffic.layouts import has_times
from data.readers.traffic.options import (
    ReadingOptions,
    checked_date_order,
    checked_decimal,
    checked_stamps,
    setting,
)
from data.readers.traffic.readings import Readings, read_table
from data.readers.traffic.slots import local
from data.readers.traffic.unknown_names import KnownNames

ALL_SHEETS = "*"


def read_traffic(
    path: Any,
    timezone: str = "UTC",
    *,
    time_column: str | None = None,
    region_column: str | None = None,
    value_column: str | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    stamps: str | None = None,
    encoding: str | None = None,
    skip_unreadable: bool = False,
    known: KnownNames | None = None,
) -> Traffic:
    """Read traffic from a file, a folder of files, or a DataFrame or dict of columns.

    Times without an offset are on the clock of `timezone`. The other settings are needed only where
    the file is ambiguous, and an `InputError` then names the one to give. With `skip_unreadable`, a
    folder's file that cannot be read, or that conflicts with those before it, is left out with a
    notice. So are the rows of names that are not `known`, if that is given.
    The result's notices say what was assumed, dropped or mended.
    """
    with placed(setting("encoding")):
        encoding = encoding and check_encoding(encoding)
    options = ReadingOptions(
        check_timezone(timezone), time_column, region_column, value_column,
        None if sheet is None else str(sheet), checked_date_order(date_order), checked_decimal(decimal),
        checked_stamps(stamps), encoding,
    )  # fmt: skip
    if not isinstance(path, str | os.PathLike):
        table = with_header(frame_table(path), vocabulary.is_header)
        if not len(table.lines):
            raise InputError("The table has no rows. Give columns timestamp, region and traffic.")
        return joined({Path(): [read_table(table, options)]}, {}, options, Path("traffic"), False)
    source = Path(path).expanduser()
    files = traffic_files(source)
    if not files:
        raise InputError(f"{source}: the folder holds no CSV, Excel or Parquet file. Put the traffic there.")
    read, faults = _read_files(files, options, skip_unreadable)
    if skip_unreadable:  # so that a bad newcomer cannot displace the history
        read = dict(sorted(read.items(), key=lambda each: _arrival_s(each[0])))
    traffic = joined(read, faults, options, source, skip_unreadable, known)
    return replace(traffic, notices=(*_passed_over(source), *traffic.notices))


def traffic_files(path: str | Path) -> list[Path]:
    """The files that `read_traffic` reads, in order. Subfolders count only in a folder without tables."""
    path = Path(path).expanduser()
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder. Check the path.")
    if not path.is_dir():
        return [path]
    entries = _entries(path)
    files = [each for each in entries if each.is_file() and is_table_name(each.name)]
    return files or [
        file for each in entries if each.is_dir() and not each.is_symlink() for file in traffic_files(each)
    ]


def unread_files(path: Path) -> list[Path]:
    """Those in a folder that `read_traffic` passes over: of an unknown kind, or in a subfolder."""

    def beneath(folder: Path) -> list[Path]:
        entries = [each for each in _entries(folder) if not is_temporary_name(each.name)]
        inner = [each for each in entries if each.is_dir() and not each.is_symlink()]
        return [
            *(each for each in entries if each not in inner),
            *(file for each in inner for file in beneath(each)),
        ]

    return sorted(set(beneath(path)) - set(traffic_files(path))) if path.is_dir() else []


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(each for each in folder.iterdir() if not each.name.startswith((".", "~", "__")))
    except OSError as error:
        raise InputError(f"{folder}: it cannot be read ({error.strerror}). Check its permissions.") from None


def _arrival_s(file: Path) -> float:
    try:
        return file.stat().st_mtime
    except OSError:  # moved away since it was read
        return 0.0


def _passed_over(source: Path) -> list[Notice]:
    if not (others := [each.relative_to(source).as_posix() for each in unread_files(source)]):
        return []
    message = (
        f"{source}: not read as traffic: {listed(others)}. Put CSV, Excel or Parquet files in the folder "
        "itself. To keep other things there, begin their names with an underscore."
    )
    return [Notice("other-files", message)]


def _read_files(
    files: list[Path], options: ReadingOptions, skip: bool
) -> tuple[dict[Path, list[Readings]], dict[Path, InputError]]:
    """Each file's readings or its fault. One day's file cannot show its order of dates, but a folder can."""
    read, faults = {}, {}
    for file in files:
        try:
            read[file] = _read_file(file, options)
        except InputError as error:
            if not (skip or isinstance(error, AmbiguousDates)):
                raise
            faults[file] = error.with_traceback(None)
    ambiguous = {file: error for file, error in faults.items() if isinstance(error, AmbiguousDates)}
    if ambiguous and (order := _shared_order(read, ambiguous.values(), options.timezone)):
        settled, still = _read_files(list(ambiguous), replace(options, date_order=order), skip)
        for file, (first, *rest) in settled.items():
            notice = Notice(
                "times", f"{file}: dates were read in the order {order}, as the other files show."
            )
            read[file] = [replace(first, notices=(*first.notices, notice)), *rest]
        faults = {file: error for file, error in faults.items() if file not in ambiguous} | still
    if faults and not skip:
        raise next(iter(faults.values()))
    return dict(sorted(read.items())), faults


def _shared_order(
    read: dict[Path, list[Readings]], ambiguous: Iterable[AmbiguousDates], timezone: str
) -> str | None:
    shown = {part.date_order for parts in read.values() for part in parts if part.date_order}
    if shown:
        return shown.pop() if len(shown) == 1 else None
    ends = [
        end for parts in read.values() for part in parts for end in (part.seconds.min(), part.seconds.max())
    ]
    days: dict[str, set[date]] = defaultdict(lambda: {local(end, timezone).date() for end in ends})
    for each_error in ambiguous:
        for order, each in each_error.days.items():
            days[order] |= each
    return order_of_run(days)


def _read_file(file: Path, options: ReadingOptions) -> list[Readings]:
    sheet = None if options.sheet == ALL_SHEETS else options.sheet
    encoding = Encoding(options.encoding, setting("encoding"))
    tables = [
        table
        for content in contents(file)
        for table in _traffic_sheets(
            open_tables(content, vocabulary.is_header, encoding, sheet), content.place, options
        )
    ]
    return [read_table(tables.pop(0), options) for _ in range(len(tables))]


def _traffic_sheets(tables: list[Table], place: str, options: ReadingOptions) -> list[Table]:
    if options.sheet and not any(table.sheet for table in tables):
        text = f"{setting('sheet')} is not used, as this is no workbook."
        tables = [table.noting("unused-options", text) for table in tables]
    if len(tables) == 1:
        return tables
    timed = [table for table in tables if has_times(table, options)]
    if len(timed) > 1 and options.sheet != ALL_SHEETS:
        raise InputError(
            f"{place}: {len(timed)} sheets could hold the traffic: {listed(each.sheet for each in timed)}. "
            f'Name one with {setting("sheet")}, or give "{ALL_SHEETS}" to read them all.'
        )
    chosen = timed or [max(tables, key=lambda table: len(table.lines))]
    others = [table.sheet for table in tables if table not in chosen]
    return (
        [chosen[0].noting("sheets", f"sheets not read: {listed(others)}."), *chosen[1:]] if others else chosen
    )
