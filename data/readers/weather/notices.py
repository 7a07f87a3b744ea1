"""Says which of a weather file's columns were not used, and where the worst of several was."""

import re
from collections.abc import Iterable, Iterator

from data.model.errors import Notice, listed
from data.readers.tables.table import Column
from data.readers.weather.columns import WeatherColumn, is_empty, may_be_wind
from data.readers.weather.readings import AGREEING_DEG, nearest_first

_MOST_NAMED = 40
_CURE = (
    'To make a column count, head it like "wind_speed_10m (km/h)", "gust (m/s)", "wind_from_deg", '
    '"temperature_c" or "rain".'
)


def unused_columns(columns: list[Column], place: str) -> Iterator[Notice]:
    filled = [each for each in columns if not is_empty(each)]
    if windy := [each for each in filled if may_be_wind(each)]:
        text = f"these columns may hold wind, but are not used: {_names(windy)}. {_CURE}"
        yield Notice("weather-unread", f"{place}: {text}")
    if others := [each for each in filled if each not in windy]:
        yield Notice("weather-unused", f"{place}: these columns are not used: {_names(others)}. {_CURE}")
    if empty := [
        c for c in columns if c not in filled and re.search("(?i)undefined|gust|peak|speed", c.name)
    ]:
        text = f"these columns hold no values, so they are not used: {_names(empty)}."
        yield Notice("weather-unused", f"{place}: {text} Choose a model that gives them.")


def column_choices(columns: list[WeatherColumn], ceiling_m: float, place: str) -> Iterator[Notice]:
    if guessed := [each.column for each in columns if each.guessed]:
        text = f"these columns hold speeds, so they count as gusts: {_names(guessed)}."
        yield Notice("weather-worst", f"{place}: {text} Remove any that is not wind.")
    nearest: dict[tuple[str, str], WeatherColumn] = {}
    for each in nearest_first(columns, ceiling_m):
        nearest.setdefault((each.quantity, each.model), each)
    spare = [
        each
        for each in columns
        if each.quantity in ("wind_mps", "wind_from_deg") and each is not nearest[each.quantity, each.model]
    ]
    for quantity, rule in (
        ("wind_mps", "strongest wind"),
        ("gust_mps", "strongest gust"),
        ("temperature_c", "temperature that is worst for a drone"),
    ):
        own = [each.column for each in columns if each.quantity == quantity and each not in spare]
        if len(own) > 1:
            text = f"for each time, the {rule} of {_names(own, 8)} is used."
            if quantity == "wind_mps":
                text += f" Where directions are over {AGREEING_DEG:g}° apart, every leg is into the wind."
            yield Notice("weather-worst", f"{place}: {text} To plan on one alone, remove the others.")
    if spare:
        text = (
            f"the wind at the level nearest {ceiling_m:g} m is used (drone.max_altitude_m), so these columns "
            f"are not used, except to fill empty cells: {_names(each.column for each in spare)}. "
            f"A speed at or below {ceiling_m:g} m also counts as a gust where it is stronger."
        )
        yield Notice("weather-unused", f"{place}: {text}")


def _names(columns: Iterable[Column], most: int = _MOST_NAMED) -> str:
    return listed((each.name for each in columns), most)
