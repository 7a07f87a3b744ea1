"""Reads the numbers in a map's fields: azimuths, capacities and priorities. NaN is a value not given."""

import re

import numpy as np
import pyarrow as pa

from data.arrays import Array
from data.errors import InputError
from data.maps.layer import Layer
from data.table_reader.cells import MISSING, folded
from data.table_reader.numbers import NumberStyle, parse_numbers

_NOT_GIVEN = MISSING | {"nd", "n.d.", "n/d"}
_NO_DIRECTION = re.compile(r"(?:omni|non)[- ]?(?:directional|directionnel(?:le)?)|omni|rundstrahler|全向")
_ANGLE = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?) ?(?:° ?t?|deg\.?|degrees?|grad|度)?")
_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_COMPASS_DEG = {point: 22.5 * number for number, point in enumerate(_POINTS.split())}


def is_given(cell: str) -> bool:
    return folded(cell) not in _NOT_GIVEN


def angle_deg(cell: str) -> float | None:
    """The angle or compass point that a cell gives, in or out of range, if it gives one."""
    text = folded(cell.replace("º", "°").replace("˚", "°")).replace("−", "-").lstrip("'")
    if number := _ANGLE.fullmatch(text):
        return float(number[1].replace(",", "."))
    return _COMPASS_DEG.get(re.sub(r"(?<=n)orth|(?<=s)outh|(?<=e)ast|(?<=w)est|[- ]", "", text))


def azimuths_deg(layer: Layer, field: str) -> Array:
    """Clockwise from north, from 0 to under 360."""
    decimal_commas = any("," in each for each in layer.numbers)
    found = np.full(len(layer.shapes), np.nan)
    for row, cell in enumerate(layer.fields[field]):
        if not is_given(cell) or _NO_DIRECTION.fullmatch(folded(cell)):
            continue
        angle = angle_deg(cell)
        if not decimal_commas and re.fullmatch(r"\d+,(?:[12]\d\d|3[0-5]\d)", cell):
            raise InputError(
                f'{_at(layer, field, row)}: "{cell}" may be one azimuth or two. Write a decimal point, or '
                "give each sector a row."
            )
        if angle is None or abs(angle) > 360:
            cause = "is not an azimuth" if angle is None else "is more than a full turn"
            raise InputError(
                f'{_at(layer, field, row)}: "{cell[:60]}" {cause}. Give one angle in degrees clockwise from '
                "north, from 0 to 360, or empty the cell if the site has no direction."
            )
        found[row] = angle % 360 % 360  # a tiny negative angle first rounds to 360
    return found


def capacities_users(layer: Layer, field: str) -> Array:
    return _numbers(layer, field, 0, "is not a number of users. Give one, or empty the cell.")


def priorities(layer: Layer) -> Array:
    """From the field `priority`, if there is one."""
    field = layer.find("priority")
    if field is None:
        return np.full(len(layer.shapes), np.nan)
    fault = "is not a priority. Give a number, higher to be served first, or leave it empty for 0."
    return _numbers(layer, field, -np.inf, fault)


def as_field(values: Array) -> list[str]:
    """Numbers as a layer holds them, with every digit."""
    return ["" if np.isnan(each) else repr(each) for each in values.tolist()]


def _numbers(layer: Layer, field: str, least: float, fault: str) -> Array:
    cells = [each if is_given(each) else "" for each in layer.fields[field]]
    style = NumberStyle(layer.separator, "Write it without a thousands separator.", neighbours=layer.numbers)
    values = parse_numbers(
        pa.chunked_array([cells], pa.string()), style, lambda row: _at(layer, field, row)
    ).values
    wrong = (values < least) | (~np.isfinite(values) & np.array([bool(each) for each in cells]))
    if wrong.any():
        row = int(np.argmax(wrong))
        raise InputError(f'{_at(layer, field, row)}: "{cells[row][:60]}" {fault}')
    return values


def _at(layer: Layer, field: str, row: int) -> str:
    return f"{layer.place}, {layer.labels[row]}, {field}"
