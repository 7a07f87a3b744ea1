"""Opens a weather file as tables: Open-Meteo's blocks, in CSV or JSON, or any other table."""

import csv
import io
import json
import re
from dataclasses import replace
from pathlib import Path

from data.model.errors import InputError
from data.readers.tables.encodings import Encoding, as_utf8
from data.readers.tables.files import FileContent, contents
from data.readers.tables.opening import is_typed, open_tables
from data.readers.tables.table import Table

_KNOWN = re.compile(r"time|date|wind|gust|temp", re.I)
_BLOCKS = ("hourly", "minutely_15")


def weather_tables(path: Path, encoding: Encoding) -> list[tuple[Table, int | None]]:
    """Each table, with the seconds that its clock is ahead of UTC where the file says so."""
    found: list[tuple[Table, int | None]] = []
    for content in contents(path):
        text, notices = (
            (content.data, ()) if is_typed(content) else as_utf8(content.data, content.place, encoding)
        )
        blocks, offset_s = [text], None
        head = text[:2000].lstrip()
        if head.startswith((b"{", b"[")):
            blocks, offset_s = _json_blocks(text, content.place)
        elif b"utc_offset_seconds" in head.partition(b"\n")[0]:
            blocks, offset_s = _csv_blocks(text, content.place)
        for block in blocks:
            tables = open_tables(
                FileContent(content.place, block), lambda cell: bool(_KNOWN.search(cell)), encoding
            )
            found += [(replace(table, notices=(*notices, *table.notices)), offset_s) for table in tables]
    return found


def _csv_blocks(data: bytes, place: str) -> tuple[list[bytes], int | None]:
    lines = data.splitlines()
    names, values = (re.split(rb"[,;\t]", line.replace(b'"', b"")) for line in [*lines, b""][:2])
    starts = [at for at, line in enumerate(lines) if re.match(rb'"?(location_id\W+)?time\b', line)]
    if not starts:
        return [data], None
    try:
        offset_s = int(values[names.index(b"utc_offset_seconds")])
    except (ValueError, IndexError):
        raise InputError(f"{place}: utc_offset_seconds is not a number. Download it again.") from None
    # Blank lines stand for what is cut, so that errors give the file's own line numbers.
    ends = [*starts[1:], len(lines)]
    return [b"\n" * at + b"\n".join(lines[at:end]) for at, end in zip(starts, ends, strict=True)], offset_s


def _json_blocks(data: bytes, place: str) -> tuple[list[bytes], int | None]:
    try:
        document = json.loads(data)
        blocks = []
        for name in (each for each in _BLOCKS if each in document):
            units, text = document.get(f"{name}_units", {}), io.StringIO()
            header = [
                each if each == "time" else f"{each} ({units.get(each, '')})" for each in document[name]
            ]
            csv.writer(text).writerows([header, *zip(*document[name].values(), strict=True)])
            blocks.append(text.getvalue().encode())
        if blocks:
            return blocks, int(document["utc_offset_seconds"])
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        pass
    raise InputError(
        f"{place}: this is not Open-Meteo's hourly forecast for one place. Download that, or save "
        "the weather as CSV."
    )
