"""Opens a weather file as tables, one for each place: Open-Meteo's blocks, in CSV or JSON, or any other."""

import csv
import io
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from data.model.errors import InputError
from data.readers.tables.cells import words
from data.readers.tables.encodings import Encoding, as_utf8
from data.readers.tables.files import FileContent, contents
from data.readers.tables.opening import is_typed, open_tables
from data.readers.tables.table import Table

Position = tuple[float, float]
"""Longitude and latitude."""

_KNOWN = re.compile(r"time|date|wind|gust|temp", re.I)
_BLOCKS = ("hourly", "minutely_15", "daily", "current")
_USUAL_MEMBERS = re.compile(
    rf"({'|'.join(_BLOCKS)})(_units)?|latitude|longitude|elevation|location_id|generationtime_ms"
    "|utc_offset_seconds|timezone(_abbreviation)?"
)
_LONGITUDE, _LATITUDE = r"lon|long|lng|longitude", r"lat|latitude"
_SERIES = re.compile(
    rf"({_LONGITUDE}|{_LATITUDE})( deg\w*)?|(location|station|model|(ensemble )?member)( id| name)?"
)
_PLACE_ROW = re.compile(rb'"?-?[\d.]+"?[,;\t]')
_DEGREES = r"([-+]?\d+(?:[.,]\d+)?)[ °]*([nsew]\b)?"


@dataclass(frozen=True)
class Origin:
    offset_s: int | None = None
    """How far its clock is ahead of UTC, where the file says so."""
    position: Position | None = None
    titles: tuple[str, ...] = ()
    """The lines of text round Open-Meteo's header."""
    extras: tuple[str, ...] = ()
    """The members of a JSON file that are not read, each with what it holds."""


@dataclass(frozen=True)
class Series:
    """The rows of one place, and of one model where a column tells models apart."""

    table: Table
    origin: Origin
    keys: tuple[str, ...]
    """The columns that tell it from the other rows of its table."""


def weather_tables(path: Path, encoding: Encoding) -> list[Series]:
    found: list[Series] = []
    for content in contents(path):
        text, notices = (
            (content.data, ()) if is_typed(content) else as_utf8(content.data, content.place, encoding)
        )
        head = text[:2000].lstrip()
        if head.startswith((b"{", b"[")):
            blocks = _json_blocks(text, content.place)
        elif b"utc_offset_seconds" in head.lower():
            blocks = _csv_blocks(text, content.place)
        else:
            blocks = [(text, {"": Origin(position=_titled_position(head.decode(errors="replace")))})]
        for block, origins in blocks:
            for table in open_tables(
                FileContent(content.place, block), lambda cell: bool(_KNOWN.search(cell)), encoding
            ):
                found += _split(replace(table, notices=(*notices, *table.notices)), origins)
    return found


def _split(table: Table, origins: dict[str, Origin]) -> Iterator[Series]:
    """`origins` go by `location_id`."""
    keys = {name: each for each in table.columns if _SERIES.fullmatch(name := " ".join(words(each.name)))}
    labels = np.column_stack([np.zeros(len(table.lines)), *(each.coded.codes for each in keys.values())])
    _, firsts, groups = np.unique(labels, axis=0, return_index=True, return_inverse=True)
    for group, first in enumerate(firsts):
        cells = {name: each.coded.text(first) for name, each in keys.items()}
        origin = origins.get(cells.get("location id", ""), next(iter(origins.values())))
        titled = _titled_position(" ".join(f"{name.split()[0]} {cell}" for name, cell in cells.items()))
        origin = replace(origin, position=titled or origin.position)
        yield Series(table.rows_where(groups == group), origin, tuple(each.name for each in keys.values()))


def _titled_position(text: str) -> Position | None:
    """From words such as "Latitude: 47.5 N, Longitude: 10.0 E"."""
    found = [
        re.search(rf'\b(?:{each})[ :=,;"\t]+{_DEGREES}', text.lower()) for each in (_LONGITUDE, _LATITUDE)
    ]
    degrees = [
        float(each[1].replace(",", ".")) * (-1 if each[2] in ("s", "w") else 1) for each in found if each
    ]
    if len(degrees) < 2 or abs(degrees[0]) > 360 or abs(degrees[1]) > 90:
        return None
    return degrees[0] - 360 * (degrees[0] > 180), degrees[1]


def _origin(facts: dict[str, object]) -> Origin:
    position = _titled_position(f"lat {facts.get('latitude')} lon {facts.get('longitude')}")
    return Origin(int(str(facts["utc_offset_seconds"])), position)


def _json_origin(document: dict[str, object]) -> Origin:
    extras = (
        f"{key}: {json.dumps(value, ensure_ascii=False)}".replace('"', "")
        for key, value in document.items()
        if value and not _USUAL_MEMBERS.fullmatch(key)
    )
    return replace(_origin(document), extras=tuple(extras))


def _csv_blocks(data: bytes, place: str) -> list[tuple[bytes, dict[str, Origin]]]:
    """Downloads that were pasted one under another each keep their own place."""
    lines = data.splitlines()
    starts = [at for at, line in enumerate(lines) if re.match(rb'"?(location_id\W+)?time\b', line, re.I)]
    if not starts:
        return [(data, {"": Origin()})]
    heads = [at for at, line in enumerate(lines) if b"utc_offset_seconds" in line.lower()]
    cuts = sorted({*starts, *heads})
    blocks, origins = [], {"": Origin()}
    titles = _titles(lines[: cuts[0]])
    for at, end in zip(cuts, [*cuts[1:], len(lines)], strict=True):
        if at in heads:
            origins = _csv_origins([line.decode() for line in lines[at:end]], place)
            titles += _titles([each for each in lines[at + 1 : end] if not _PLACE_ROW.match(each)])
            origins = {key: replace(each, titles=titles) for key, each in origins.items()}
        else:
            # Blank lines stand for what is cut, so that errors give the file's own line numbers.
            blocks.append((b"\n" * at + b"\n".join(lines[at:end]), origins))
    return blocks


def _titles(lines: list[bytes]) -> tuple[str, ...]:
    return tuple(filter(None, (each.decode(errors="replace").strip(' ,;\t"') for each in lines)))


def _csv_origins(lines: list[str], place: str) -> dict[str, Origin]:
    separator = max(",;\t", key=lines[0].count)
    names, *rows = (
        [cell.strip(' "').lower() for cell in row] for row in csv.reader(lines, delimiter=separator)
    )
    rows = [row for row in rows if row[1:] and re.search(r"\d", row[1])]
    places: list[dict[str, object]] = [dict(zip(names, row, strict=False)) for row in rows]
    try:
        return {str(each.get("location_id", "")): _origin(each) for each in places or [{}]}
    except (ValueError, KeyError):
        raise InputError(f"{place}: utc_offset_seconds is not a number. Download it again.") from None


def _json_blocks(data: bytes, place: str) -> list[tuple[bytes, dict[str, Origin]]]:
    try:
        parsed = json.loads(data)
        documents = parsed if isinstance(parsed, list) else [parsed]
        if documents and all("hourly" in each or "minutely_15" in each for each in documents):
            return [
                (_as_csv(each[name], each.get(f"{name}_units", {})), {"": _json_origin(each)})
                for each in documents
                for name in _BLOCKS
                if name in each
            ]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        pass
    raise InputError(
        f"{place}: this is not Open-Meteo's hourly forecast. Download that, or save the weather as CSV."
    )


def _as_csv(block: dict[str, object], units: dict[str, str]) -> bytes:
    header = [each if each == "time" else f"{each} ({units.get(each, '')})" for each in block]
    columns = [each if isinstance(each, list) else [each] for each in block.values()]
    csv.writer(text := io.StringIO()).writerows([header, *zip(*columns, strict=True)])
    return text.getvalue().encode()
