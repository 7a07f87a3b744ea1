"""Tells from a weather table's headers what each column holds, at what height and from which model."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from data.model.arrays import Array
from data.model.errors import InputError
from data.readers.tables.cells import MISSING, Kind, folded
from data.readers.tables.numbers import NumberStyle, parse_numbers
from data.readers.tables.table import Column, Table
from data.readers.tables.units import FOOT_M
from data.readers.weather.units import DEGREES, SPEEDS, converted, split_unit, units_in

_GUST = r"gust|squall|\b(gst|wpgt)\b|b(ö|oe)e?n?\b|rafale|racha|raffic|rajada|windsto"
_PEAK = r"\b(peak|pk\b|max|highest|high\b|hi\b|strongest|fastest|top\b|extreme)|(wind|speed)(max|peak)"
_DIRECTION = r"direction|\bdir\b|wind ?(dir|from|deg|bearing)"
_FALLING = r"rain|precip|shower|snow|sleet|hail|drizzle|thunder|graupel"
# The first that fits a header decides. Those with no name are not used.
_QUANTITIES = (
    ("", r"soil|apparent|feels|dew|chill|bulb|probab|chance|hpa|\b[uv]\b|ward\b|vertical|ocean|wave"),
    ("", r"\b(spread|std|stdev|flag|quality|factor)\b|(snow|precip\w*) ?(depth|height|cover|level|hours)"),
    ("", rf"^(?=.*({_GUST}|{_PEAK})).*({_DIRECTION}|\btime\b)"),
    # A direction in another unit, or the other way round. Without one, every leg is into the wind.
    ("", rf"({_DIRECTION}).*\b(to(?! 360)|towards?|rad|radians?|tens|tenths?|10s|x ?10|0 1|10(?! ?m))\b"),
    ("gust_mps", _GUST),
    ("wind_from_deg", r"wind ?(dir|from|deg|bearing)|^direction"),
    ("rain", rf"\b({_FALLING}|prcp)"),
    ("temperature_c", r"^((air|min|max|mean|avg|minimum|maximum|average) )*temp(erature)?\b"),
    ("", r"(?<!\d )\b(min|minimum|lull)\b"),
    ("wind_mps", r"^((mean|max|avg|average) )?wind"),
)
_UNITS = {"wind_mps": SPEEDS, "gust_mps": SPEEDS, "temperature_c": DEGREES}
_RANGES = {"wind_mps": (0, 120), "gust_mps": (0, 150), "wind_from_deg": (0, 360), "temperature_c": (-90, 60)}
_LEVEL = re.compile(r"(\d+(?:\.\d+)?) ?(m|met(?:re|er)s?|ft|feet)\b")
_SURFACE_M = 10.0
_COMMON_WORDS = re.compile(
    r"\b(wind ?)?(speed|direction|dir|from|deg|degrees|bearing|gusts?|temperature|temp|air|at)\b|\bwind\b"
)
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905
_WET_CELL = re.compile(rf"(?<!no )\b({_FALLING})")
_FIRST_WET_CODE = 50
"""Of the WMO's present weather."""


@dataclass(frozen=True)
class WeatherColumn:
    column: Column
    header: str
    """In lower case, with the row of units."""
    quantity: str
    height_m: float | None
    model: str
    """What the header says besides the quantity, the level and the unit: a model or an ensemble member."""
    guessed: bool = False
    """Whether it counts as gusts for its unit alone."""
    sustained: bool = False
    """Whether it is a wind that grows with height as the mean does, such as the hour's highest mean."""


def weather_columns(table: Table) -> list[WeatherColumn]:
    """Those that are used."""
    found = [each for column in table.columns if (each := _understood(column))]
    if any(each.header.startswith("precipitation (") for each in found):
        found = [each for each in found if "wmo code" not in each.header]  # the total says more
    seen = Counter[tuple[str, str, float | None]]()
    for at, each in enumerate(found):  # a second column of one thing is a second opinion
        kind = each.quantity, each.model, each.height_m
        found[at] = replace(each, model=each.model + "+" * seen[kind])
        seen[kind] += 1
    peaks = [each for each in found if each.quantity == "wind_mps" and re.search(_PEAK, _plain(each.header))]
    if len(peaks) == sum(each.quantity == "wind_mps" for each in found):
        return found  # with no mean wind, its peak stands in
    return [replace(each, quantity="gust_mps") if each in peaks else each for each in found]


def may_be_wind(column: Column) -> bool:
    return speaks_of_wind(_header(column))


def speaks_of_wind(text: str) -> bool:
    """`text` is in lower case."""
    return bool(re.search(rf"wind(?! ?chill)|speed|peak|{_GUST}", _plain(text)) or units_in(text, SPEEDS))


def levels_m(text: str) -> list[float]:
    return [max(float(value) * (FOOT_M if unit[0] == "f" else 1), 1) for value, unit in _LEVEL.findall(text)]


def is_empty(column: Column) -> bool:
    return bool(column.coded.texts.str.lower().isin(MISSING).all())


def _header(column: Column) -> str:
    return folded(f"{column.name} {column.unit}".replace("_", " ").replace("º", "°")).replace("⁄", "/")


def _plain(header: str) -> str:
    return re.sub(r"\W+", " ", header).strip()


def _understood(column: Column) -> WeatherColumn | None:
    header = _header(column)
    plain = _plain(header)
    quantity = next((name for name, form in _QUANTITIES if re.search(form, plain)), None)
    guessed = False
    if quantity is None and units_in(header, SPEEDS):
        guessed = "wind" not in plain
        quantity = "gust_mps" if guessed else "wind_mps"
    elif quantity is None and ("wmo code" in plain or (column.kind is Kind.TEXT and _describes(plain))):
        quantity = "rain"
    if not quantity or is_empty(column):
        return None
    _, rest = split_unit(header, _UNITS.get(quantity, ()))
    height_m = _SURFACE_M if re.search(r"surface|\bsfc", plain) else None
    height_m = next(iter(levels_m(rest)), height_m)
    model = _plain(_COMMON_WORDS.sub("", _LEVEL.sub("", rest)))
    sustained = quantity == "wind_mps" and "peak" not in plain
    return WeatherColumn(column, header, quantity, height_m, model, guessed, sustained)


def _describes(plain: str) -> bool:
    return bool(re.search(r"weather|condition|summary|description|forecast", plain))


def column_values(table: Table, found: WeatherColumn) -> Array:
    """In the unit that its quantity's name ends in, and NaN where a cell is empty."""
    if found.quantity == "rain":
        return _wet(table, found)
    column, values = found.column, _numbers(table, found.column)
    if found.quantity == "wind_from_deg":
        cells = [cell.lower() for cell in column.cells.to_pylist()]
        values = np.fmax(values, [22.5 * _COMPASS.index(c) if c in _COMPASS else np.nan for c in cells])
    else:
        place = f'{table.place}: the header "{column.name}"'
        values = converted(values, found.header, _UNITS[found.quantity], place)
    low, high = _RANGES[found.quantity]
    if len(wrong := np.flatnonzero((values < low) | (values > high))):
        raise InputError(
            f'{table.at(wrong[0])}: {column.coded.text(wrong[0])} is out of range for "{column.name}". '
            "Correct it, or empty the cell."
        )
    return values


def _numbers(table: Table, column: Column) -> Array:
    style = NumberStyle(table.separator, "Write numbers with one or two decimals.")
    return parse_numbers(column.cells, style, table.at).values


def _wet(table: Table, found: WeatherColumn) -> Array:
    """1 where anything falls, so no unit matters. Stations write a trace as T or as -1."""
    cells = [cell.lower() for cell in found.column.cells.to_pylist()]
    wet = np.array([bool(_WET_CELL.search(c)) or c in ("t", "trace", "yes", "true", "-1") for c in cells])
    if found.column.kind is not Kind.TEXT or not _describes(found.header):
        values = _numbers(table, found.column)
        wet |= values >= _FIRST_WET_CODE if "wmo code" in found.header else values > 0
    return wet.astype(float)
