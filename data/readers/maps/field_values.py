"""Reads the numbers in a map's fields: azimuths, capacities and priorities. NaN is a value not given.

Maps that opened while these fields were ignored must still open, so an unclear cell gives a notice.
"""

import re

import numpy as np
import pyarrow as pa

from data.model.arrays import Array
from data.model.errors import InputError, listed
from data.readers.maps.layer import FeatureLayer
from data.readers.tables.cells import MISSING, Kind, folded, kind_of
from data.readers.tables.numbers import NumberStyle, parse_numbers

_NOT_GIVEN = MISSING | {"nd", "n.d.", "n/d"}
_NO_DIRECTION = re.compile(r"(?:omni|non)[- ]?(?:directional|directionnel(?:le)?)|omni|rundstrahler|全向")
_ANGLE = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?) ?(?:° ?t?|deg\.?|degrees?|grad|度)?")
_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_COMPASS_DEG = {point: 22.5 * number for number, point in enumerate(_POINTS.split())}
_PRIORITY_WORDS = {"critical": 2.0, "high": 1.0, "medium": 0.0, "normal": 0.0, "low": -1.0}
_MOST_PLACES = 5


def is_given(cell: str) -> bool:
    return folded(cell) not in _NOT_GIVEN


def angle_deg(cell: str) -> float | None:
    """The angle or compass point that a cell gives, in or out of range, if it gives one."""
    text = folded(cell.replace("º", "°").replace("˚", "°")).replace("−", "-").lstrip("'")
    if number := _ANGLE.fullmatch(text):
        return float(number[1].replace(",", "."))
    return _COMPASS_DEG.get(re.sub(r"(?<=n)orth|(?<=s)outh|(?<=e)ast|(?<=w)est|[- ]", "", text))


def azimuths_deg(layer: FeatureLayer, field: str) -> tuple[FeatureLayer, Array]:
    """Clockwise from north, from 0 to under 360."""
    decimal_commas = any("," in each for each in layer.numbers)
    found = np.full(len(layer.shapes), np.nan)
    faults: dict[str, list[int]] = {}
    for row, cell in enumerate(layer.fields[field]):
        if not is_given(cell) or _NO_DIRECTION.fullmatch(folded(cell)):
            continue
        angle = angle_deg(cell)
        if not decimal_commas and re.fullmatch(r"\d+,(?:[12]\d\d|3[0-5]\d)", cell):
            faults.setdefault("may be one azimuth or two", []).append(row)
        elif angle is None:
            faults.setdefault("is not one azimuth", []).append(row)
        elif abs(angle) > 360:
            faults.setdefault("is more than a full turn", []).append(row)
        else:
            found[row] = angle % 360 % 360  # a tiny negative angle first rounds to 360
    for cause, rows in faults.items():
        rest = (
            f"{cause}, so the site has no azimuth. Give each sector a row with one angle in degrees "
            "clockwise from north, from 0 to 360, such as 22.5."
        )
        layer = _noting_unused(layer, field, rows, "azimuth-value", rest)
    return layer, found


def checked_capacities_users(layer: FeatureLayer, field: str) -> Array:
    """For the column under our own name, where a bad cell is refused."""
    cells = [each if is_given(each) else "" for each in layer.fields[field]]
    values = _parsed(layer, field, cells)
    if wrong := _unread(layer, field, np.where(values < 0, np.nan, values)):
        raise InputError(
            f'{_at(layer, field, wrong[0])}: "{cells[wrong[0]][:60]}" is not a number of users. Give one, or '
            "empty the cell."
        )
    return values


def capacities_users(layer: FeatureLayer, field: str) -> tuple[FeatureLayer, Array]:
    """For a column under a vendor's name."""
    values = _clear_numbers(layer, field)
    values[values < 0] = np.nan
    rest = (
        "is not a plain number of users, so the site has ground.capacity_users. Give a number such as 1200, "
        "or empty the cell."
    )
    return _noting_unused(layer, field, _unread(layer, field, values), "capacity-value", rest), values


def priorities(layer: FeatureLayer, name: str) -> tuple[FeatureLayer, Array]:
    """From the field `priority`, if there is one and it is not `name`, the field of names."""
    field = layer.find("priority")
    if field is None or field == name:
        return layer, np.full(len(layer.shapes), np.nan)
    worded = np.array([_PRIORITY_WORDS.get(folded(cell), np.nan) for cell in layer.fields[field]])
    values = np.where(np.isnan(worded), _clear_numbers(layer, field), worded)
    rest = (
        "is not a priority, so 0 is used. Give a plain number, higher to be served first, or one of "
        f"{listed(_PRIORITY_WORDS)}."
    )
    return _noting_unused(layer, field, _unread(layer, field, values), "priority-value", rest), values


def as_field(values: Array) -> list[str]:
    """Numbers as a layer holds them, with every digit."""
    return ["" if np.isnan(each) else repr(each) for each in values.tolist()]


def _parsed(layer: FeatureLayer, field: str, cells: list[str]) -> Array:
    style = NumberStyle(layer.separator, "Write it without a thousands separator.", neighbours=layer.numbers)
    column = pa.chunked_array([cells], pa.string())
    values = parse_numbers(column, style, lambda row: _at(layer, field, row)).values
    return np.where(np.isfinite(values), values, np.nan)


def _clear_numbers(layer: FeatureLayer, field: str) -> Array:
    """The cells that are numbers. Where the decimal mark is in doubt, only the whole ones."""
    cells = [each if kind_of(each) is Kind.NUMBER else "" for each in layer.fields[field]]
    try:
        return _parsed(layer, field, cells)
    except InputError:
        return _parsed(layer, field, [each if re.fullmatch("[-+]?[0-9]+", each) else "" for each in cells])


def _unread(layer: FeatureLayer, field: str, values: Array) -> list[int]:
    return [row for row, cell in enumerate(layer.fields[field]) if is_given(cell) and np.isnan(values[row])]


def _noting_unused(layer: FeatureLayer, field: str, rows: list[int], code: str, rest: str) -> FeatureLayer:
    """One notice for all the rows with a fault. `rest` follows the first one's cell."""
    if not rows:
        return layer
    first, *others = rows
    text = f'{layer.labels[first]}, {field}: "{layer.fields[field][first][:60]}" {rest}'
    if others:
        places = ", ".join(layer.labels[row] for row in others[:_MOST_PLACES])
        more = f" and {len(others) - _MOST_PLACES:,} more" if len(others) > _MOST_PLACES else ""
        text += f" The same goes for {places}{more}."
    return layer.noting(code, text)


def _at(layer: FeatureLayer, field: str, row: int) -> str:
    return f"{layer.place}, {layer.labels[row]}, {field}"
