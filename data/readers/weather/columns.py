"""Tells from a weather table's headers what each column holds, at what height and in what unit."""

import re
from dataclasses import dataclass

import numpy as np

from data.model.arrays import Array
from data.model.errors import InputError
from data.readers.tables.cells import folded
from data.readers.tables.numbers import NumberStyle, parse_numbers
from data.readers.tables.table import Column, Table

# The first that fits a header decides.
_QUANTITIES = {
    "": r"soil|apparent|feels|dew|chill|bulb|surface|probab|chance|hpa|hours|\b[uv]\b|\bmin\b",
    "gust_mps": r"gust",
    "wind_from_deg": r"wind ?(dir|from|deg|bearing)|^direction",
    "wind_mps": r"^((mean|max|avg|average) )?wind",
    "temperature_c": r"^(air )?temp(erature)?\b",
    "rain": r"^(rain|precip|showers)",
}
# Each unit's pattern, factor and zero.
_SPEEDS = (
    (r"\b(km ?h|kph|kmph)\b", 1 / 3.6, 0),
    (r"\b(mp ?h|mi h)\b", 0.44704, 0),
    (r"\b(kn|kts?|knots?)\b", 1852 / 3600, 0),
    (r"\b(m ?s|mps)\b", 1.0, 0),
)
_DEGREES = ((r"\b(c|degc|celsius)\b", 1.0, 0), (r"\b(f|degf|fahrenheit)\b", 5 / 9, 32))
_UNITS = {
    "wind_mps": (_SPEEDS, "m/s, km/h, kn or mph"),
    "gust_mps": (_SPEEDS, "m/s, km/h, kn or mph"),
    "temperature_c": (_DEGREES, "°C or °F"),
}
_RANGES = {"wind_mps": (0, 120), "gust_mps": (0, 150), "wind_from_deg": (0, 360), "temperature_c": (-90, 60)}
_LEVEL = re.compile(r"(\d+) ?(m|ft)\b(?! s\b)")
_COMPASS = (
    "n",
    "nne",
    "ne",
    "ene",
    "e",
    "ese",
    "se",
    "sse",
    "s",
    "ssw",
    "sw",
    "wsw",
    "w",
    "wnw",
    "nw",
    "nnw",
)


@dataclass(frozen=True)
class WeatherColumn:
    column: Column
    header: str
    """In lower case, with spaces for punctuation."""
    quantity: str
    height_m: float | None


def weather_columns(table: Table) -> list[WeatherColumn]:
    found = []
    for column in table.columns:
        header = re.sub(r"[^a-z0-9]+", " ", folded(f"{column.name} {column.unit}")).strip()
        if quantity := next((name for name, form in _QUANTITIES.items() if re.search(form, header)), ""):
            level = _LEVEL.search(header)
            height_m = max(int(level[1]) * (0.3048 if level[2] == "ft" else 1), 1) if level else None
            found.append(WeatherColumn(column, header, quantity, height_m))
    return found


def column_values(table: Table, found: WeatherColumn) -> Array:
    """In the unit that its quantity's name ends in, and NaN where a cell is empty."""
    column = found.column
    style = NumberStyle(table.separator, "Write numbers with one or two decimals.")
    values = parse_numbers(column.cells, style, table.at).values
    if found.quantity == "wind_from_deg":
        cells = [cell.lower() for cell in column.cells.to_pylist()]
        values = np.fmax(values, [22.5 * _COMPASS.index(c) if c in _COMPASS else np.nan for c in cells])
    if found.quantity in _UNITS:
        units, names = _UNITS[found.quantity]
        fitting = [each for each in units if re.search(each[0], _LEVEL.sub("", found.header))]
        if len(fitting) != 1:
            raise InputError(
                f'{table.place}: the header "{column.name}" gives no known unit, and units are never '
                f"guessed. Add {names} to it, in brackets."
            )
        values = (values - fitting[0][2]) * fitting[0][1]
    low, high = _RANGES.get(found.quantity, (-np.inf, np.inf))
    if len(wrong := np.flatnonzero((values < low) | (values > high))):
        raise InputError(
            f'{table.at(wrong[0])}: {column.coded.text(wrong[0])} is out of range for "{column.name}". '
            "Correct it, or empty the cell."
        )
    return values
