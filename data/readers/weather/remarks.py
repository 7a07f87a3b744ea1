"""Uses or names what a weather file holds besides its tables: titles, and further members of its JSON."""

import re
from collections.abc import Iterator
from dataclasses import replace

from data.model.errors import Notice, listed
from data.readers.tables.cells import folded
from data.readers.weather.columns import WeatherColumn, levels_m, speaks_of_wind
from data.readers.weather.units import SPEEDS, split_unit

_HAZARD = re.compile(r"alert|warning|advisor|gale|storm|hurricane|typhoon|cyclone|anemomet")
_ELEVATION = re.compile(r"(elevation|altitude)\W*[\d.]+ ?\w+|[\d.]+ ?\w+ (a?msl|asl|above (mean )?sea)")
_MOST_LETTERS = 100


def at_titled_level(
    columns: list[WeatherColumn], titles: tuple[str, ...], ceiling_m: float, place: str
) -> tuple[list[WeatherColumn], list[Notice]]:
    """Winds with no level of their own are put at the lowest that a title gives, if that strengthens them."""
    bare = [
        each for each in columns if each.height_m is None and (each.sustained or each.quantity == "wind_mps")
    ]
    levels = [
        (level_m, title)
        for title in titles
        if re.search("wind|anemomet", text := folded(title))
        for level_m in levels_m(_ELEVATION.sub("", split_unit(text, SPEEDS)[1]))
        if level_m < ceiling_m
    ]
    if not bare or not levels:
        return columns, []
    level_m, title = min(levels)
    text = (
        f'the title "{title[:_MOST_LETTERS]}" puts {listed(each.column.name for each in bare)} at '
        f"{level_m:g} m, so that wind is raised to flying height. If it is at another level, head it like "
        '"wind_speed_80m (m/s)".'
    )
    columns = [replace(each, height_m=level_m) if each in bare else each for each in columns]
    return columns, [Notice("weather-worst", f"{place}: {text}")]


def unused_remarks(remarks: tuple[str, ...], place: str) -> Iterator[Notice]:
    windy = [each for each in remarks if speaks_of_wind(folded(each)) or _HAZARD.search(folded(each))]
    for code, own in (("weather-unread", windy), ("weather-unused", [r for r in remarks if r not in windy])):
        if own:
            text = (
                "outside the table only a place, a clock and the wind's level are read. The rest of this is "
                f"not used: {listed((each[:_MOST_LETTERS] for each in own), 20)}. To make a value count, "
                'give it by the hour, in a column such as "gust (km/h)".'
            )
            yield Notice(code, f"{place}: {text}")
