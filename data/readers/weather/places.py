"""Which of a weather file's places speak for an area."""

from pathlib import Path

import numpy as np
import shapely

from data.model.area import Area
from data.model.errors import Notice
from data.readers.weather.tables import Position

# A forecast names the centre of its grid cell, which on a global model's 0.25° is up to 20 km away.
_NEAR_KM = 25.0
_MOST_NAMED = 5


def places_used(positions: list[Position], area: Area, path: Path) -> tuple[list[Position], list[Notice]]:
    """Those near the area, or else the nearest. A local map is nowhere, so there all count."""
    if not positions:
        return [], []
    if not area.projection.geographic:
        text = f"it is for {_named(positions)}. A local map has no position, so check that this is your area."
        return positions, [Notice("weather-place-unchecked", f"{path}: {text}")]
    away_km = {each: _distance_km(each, area) for each in positions}
    nearest = min(positions, key=away_km.__getitem__)
    used = [each for each in positions if away_km[each] <= _NEAR_KM] or [nearest]
    notices = []
    if away_km[nearest] > _NEAR_KM:
        lon, lat = area.projection.from_metres(shapely.get_coordinates(area.hull.centroid))[0]
        text = (
            f"it is for {_named(used)}, which is {away_km[nearest]:,.0f} km from the area. The plan uses it, "
            f"but the wind at the area may be stronger. Download the forecast for {_named([(lon, lat)])}."
        )
        notices.append(Notice("weather-place", f"{path}: {text}"))
    if others := [each for each in positions if each not in used]:
        text = (
            f"the weather for {_named(used)} is used. That for {_named(others)} is not used: "
            f"a further place counts only within {_NEAR_KM:g} km of the area."
        )
        notices.append(Notice("weather-unused", f"{path}: {text}"))
    return used, notices


def _distance_km(position: Position, area: Area) -> float:
    """To the nearest point of the area. Far away the plane no longer holds, and a corner stands in."""
    import pyproj

    corners = area.projection.from_metres(shapely.get_coordinates(area.hull))
    globe = pyproj.Geod(ellps="WGS84")
    metres = min(globe.inv(*position, *corner)[2] for corner in corners.tolist())
    if metres < 1e6:
        metres = area.hull.distance(shapely.Point(area.projection.to_metres(np.array(position))[0]))
    return float(metres) / 1000


def _named(positions: list[Position]) -> str:
    names = [
        f"{abs(round(lat, 3))} {'S' if lat < 0 else 'N'}, {abs(round(lon, 3))} {'W' if lon < 0 else 'E'}"
        for lon, lat in positions
    ]
    rest = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return "; ".join(names[:_MOST_NAMED]) + rest
