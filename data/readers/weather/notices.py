"""Says which of a weather file's columns were not used, and where the worst of several was."""

import re
from collections.abc import Iterable, Iterator

from data.model.errors import Notice, listed
from data.readers.tables.table import Column
from data.readers.weather.columns import WeatherColumn, is_empty, may_be_wind
from data.readers.weather.readings import AGREEING_DEG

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
    for quantity, rule in (
        ("wind_mps", "strongest wind"),
        ("gust_mps", "strongest gust"),
        ("temperature_c", "temperature that is worst for a drone"),
    ):
        own = [each for each in columns if each.quantity == quantity]
        levels = {each.height_m for each in own}
        if len(own) > len(levels) or len({each.model for each in own}) > 1:
            text = f"for each time, the {rule} of {_names((each.column for each in own), 8)} is used."
            if quantity == "wind_mps":
                text += f" Where directions are over {AGREEING_DEG:g}° apart, every leg is into the wind."
            yield Notice("weather-worst", f"{place}: {text} To plan on one alone, remove the others.")
        elif quantity == "wind_mps" and len(levels) > 1:
            text = (
                f"of {_names(each.column for each in own)}, the level nearest {ceiling_m:g} m is used "
                "(drone.max_altitude_m). A lower one counts as a gust where it is stronger."
            )
            yield Notice("weather-unused", f"{place}: {text}")


def _names(columns: Iterable[Column], most: int = _MOST_NAMED) -> str:
    return listed((each.name for each in columns), most)
