"""Finds the positions in a table of sites, as portals and planning tools export it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from data.model.arrays import Array
from data.model.errors import InputError, listed
from data.readers.maps.angles import degrees
from data.readers.maps.layer import LON_LAT, FeatureLayer
from data.readers.tables.cells import MISSING, cell_name, folded, words
from data.readers.tables.encodings import Encoding
from data.readers.tables.files import contents
from data.readers.tables.numbers import NumberStyle, parse_numbers
from data.readers.tables.opening import open_tables
from data.readers.tables.table import Column, Table

_LON = r"(?:lon|lng|long|longitude?|longitudine|länge|laenge|längengrad|lengtegraad|долгота|经度|経度|경도)"
_LAT = r"(?:lat|latitude?|latitudine|breite|breitengrad|breedtegraad|широта|纬度|緯度|위도)"
_X, _Y = "(?:x|easting|east|rechtswert)", "(?:y|northing|north|hochwert)"
# A header is tried as the bare word first, so that "lat" wins over "old lat".
_FORMS = (
    r"{}",
    r"(?:.* )?{}(?: .*)?",
    r"(?:site|cell|gps|geo|pos|coord|基站|小区)?{}(?:coord|deg|wgs|dd)?(?: \d+)?",
)
_TOTALS = ("total", "grand total", "sum", "summe")
_PAIR = re.compile(r"(POINT)? ?[(\[]? ?(-?\d+\.\d+)(?: ?[,;] ?| )(-?\d+\.\d+) ?[)\]]?", re.I)


def table_layer(path: Path, encoding: Encoding) -> FeatureLayer:
    """A point for each row, and the other columns as its fields."""
    tables = [table for content in contents(path) for table in open_tables(content, _is_header, encoding)]
    placed = [(table, columns) for table in tables if (columns := _position_columns(table))]
    if len(placed) > 1:
        raise InputError(
            f"{path}: {len(placed)} tables have positions: "
            f"{listed(each.sheet or each.place for each, _ in placed)}. Save the sites alone in a file."
        )
    if not placed:
        found = listed((each.name for each in tables[0].columns if each.name), 12)
        cause = f"they are {found}" if found else "there is no header"
        raise InputError(
            f"{tables[0].place}: no columns give the sites' positions; {cause}. "
            'Head them "name", "lon" and "lat", or "x_m" and "y_m" on a map in metres.'
        )
    table, columns = placed[0]
    table = table.rows_where(np.array(columns[0].cells.to_pylist(), dtype=object) != columns[0].name)
    columns = _position_columns(table) or columns
    in_degrees = len(columns) == 1 or _pair(table, _LON, _LAT) is not None
    row_errors: dict[int, str] = {}
    if len(columns) == 1:
        points = _one_column(table, columns[0], row_errors)
    elif in_degrees:
        points = np.column_stack(
            [_angles(columns[0], "EW", row_errors), _angles(columns[1], "NS", row_errors)]
        )
    else:
        points = _metres(table, columns)
    if _ends_in_total(table, points):
        points[-1] = np.nan
    # Where most are out of range, the columns are swapped or in metres, which a later check names.
    if in_degrees and (beyond := (abs(points) > (180, 90)).any(axis=1)).mean() < 0.5:
        for row in np.flatnonzero(beyond).tolist():
            row_errors[row] = "{:.10g}, {:.10g} is not a longitude and latitude".format(*points[row])
        points[beyond] = np.nan
    shapes = np.where(np.isnan(points).any(axis=1), np.array(None), shapely.points(np.nan_to_num(points)))
    fields: dict[str, list[str]] = {}
    units: dict[str, str] = {}
    last = {column.name: column for column in table.columns if column not in columns}
    for number, column in enumerate(table.columns, 1):
        if column not in columns:
            # A repeated header has always meant the last of its columns.
            header = column.name if last[column.name] is column else f"{column.name} (column {number})"
            header = header if column.name else f"column {number}"
            fields[header] = [cell_name(cell) for cell in column.cells.to_pylist()]
            units[header] = column.unit
    labels = [f"{table.row_word} {line}" for line in table.lines.tolist()]
    numbers = tuple(cell for column in columns for cell in column.sample)
    layer = FeatureLayer(
        table.place, shapes, fields, labels, None, table.notices, table.separator, numbers, units
    )
    return replace(
        layer,
        crs=LON_LAT if in_degrees else None,
        row_errors={labels[row]: text for row, text in row_errors.items()},
    )


def _ends_in_total(table: Table, points: Array) -> bool:
    """Total may also be a filling station with a mast, but then it lies among the other sites."""
    if len(points) < 3 or not any(
        folded(cell).strip(":") in _TOTALS for cell in table.row(len(points) - 1)[:2]
    ):
        return False
    usual = np.ma.median(np.ma.masked_invalid(points), axis=0).filled(0)
    return not (abs(points[-1] - usual) <= np.maximum(abs(usual) / 2, 1)).all()


def _is_header(cell: str) -> bool:
    return bool(re.search(rf"\b(?:{_LON}|{_LAT}|{_X}|{_Y}|name|id)\b", " ".join(words(cell))))


def _position_columns(table: Table) -> tuple[Column, ...] | None:
    single = (
        each
        for each in table.columns
        if sum(bool(_PAIR.fullmatch(c)) for c in each.sample) > len(each.sample) / 2
    )
    return _pair(table, _LON, _LAT) or _pair(table, _X, _Y) or next(((each,) for each in single), None)


def _pair(table: Table, east: str, north: str) -> tuple[Column, Column] | None:
    for form in _FORMS:
        easts, norths = (
            [each for each in table.columns if re.fullmatch(form.format(axis), " ".join(words(each.name)))]
            for axis in (east, north)
        )
        both = set(easts) & set(norths)  # such as "lat, lon"
        easts, norths = ([each for each in found if each not in both] for found in (easts, norths))
        if easts and norths and len(easts) + len(norths) > 2:
            raise InputError(
                f"{table.place}: several columns could be the position: "
                f'{listed(each.name for each in easts + norths)}. Head the right ones "lon" and "lat", or '
                '"x_m" and "y_m".'
            )
        if easts and norths:
            return easts[0], norths[0]
    return None


def _metres(table: Table, columns: tuple[Column, ...]) -> Array:
    neighbours = [cell for column in columns for cell in column.sample]
    style = NumberStyle(table.separator, "Write metres without thousands separators.", neighbours=neighbours)
    numbers = [parse_numbers(column.cells, style, table.at) for column in columns]
    return np.column_stack([np.where(np.isinf(each.values), np.nan, each.values) for each in numbers])


def _angles(column: Column, letters: str, row_errors: dict[int, str]) -> list[float]:
    angles = []
    for row, cell in enumerate(column.cells.to_pylist()):
        angle = degrees(cell, letters)
        if angle is None and re.search(r"\d", cell) and cell.lower() not in MISSING:
            row_errors[row] = f'"{cell[:40]}" is not a {column.name}; write degrees like 45.4642'
        angles.append(np.nan if angle is None else angle)
    return angles


def _one_column(table: Table, column: Column, row_errors: dict[int, str]) -> Array:
    """Portals write "(latitude, longitude)", and GIS programs "POINT (longitude latitude)"."""
    lon_first = re.search(rf"\b{_LON}\b.*\b{_LAT}\b", " ".join(words(column.name)))
    points = np.full((len(table.lines), 2), np.nan)
    for row, cell in enumerate(column.cells.to_pylist()):
        if pair := _PAIR.fullmatch(cell):
            points[row] = (pair[2], pair[3]) if pair[1] or lon_first else (pair[3], pair[2])
        elif re.search(r"\d", cell):
            row_errors[row] = f'"{cell[:40]}" is not a position; write it like 45.4642, 9.1900'
    return points
