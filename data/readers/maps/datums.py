"""Converts other coordinate systems to longitude and latitude on WGS84, with what is on this machine."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

import numpy as np

from data.model.arrays import Array
from data.model.errors import Notice
from data.readers.maps.layer import LON_LAT

_CLEARANCE_M = 5.0
"""What tracks keep from zones."""


@lru_cache(maxsize=16)
def transformer_from(source: str) -> Any:
    """Raises pyproj's `ProjError` for a system that it does not know."""
    import pyproj

    with _offline():
        return pyproj.Transformer.from_crs(source, LON_LAT, always_xy=True)


def to_lon_lat(source: str, points: Array) -> Array:
    with _offline():
        return np.column_stack(
            transformer_from(source).transform(points[:, 0].tolist(), points[:, 1].tolist())
        )


def from_lon_lat(target: str, points: Array) -> Array:
    with _offline():
        x, y = points.T.tolist()
        return np.column_stack(transformer_from(target).transform(x, y, direction="INVERSE"))


def datum_notices(source: str, point: tuple[float, float], place: str) -> list[Notice]:
    """A warning if zones near `point`, which is in `source`, may be misplaced by more than the clearance."""
    import pyproj

    operation = transformer = transformer_from(source)
    to_lon_lat(source, np.array([point]))
    with _offline(), suppress(pyproj.exceptions.ProjError):  # which of several applies depends on the point
        operation = transformer.get_last_used_operation()
    if "ballpark" in operation.description.lower():
        cause = "no conversion of its datum to WGS84 is known here, so zones may be off by hundreds of metres"
    elif operation.accuracy > _CLEARANCE_M:
        cause = f"its datum converts to WGS84 only to within {operation.accuracy:g} m"
    elif operation.accuracy < 0 and not _is_on_wgs84(pyproj.CRS(source)):
        cause = "its datum converts to WGS84 with unknown accuracy"
    else:
        return []
    message = (
        f"{place}: it is in {pyproj.CRS(source).name}, and {cause}. Tracks keep only {_CLEARANCE_M:g} m "
        "from zones. Get the zones in WGS84, install PROJ's grid for that datum, or widen them."
    )
    return [Notice("datum", message)]


def _is_on_wgs84(crs: Any) -> bool:
    return bool(crs.datum) and crs.datum.name.startswith("World Geodetic System 1984")


@contextmanager
def _offline() -> Iterator[None]:
    """PROJ downloads grids where the environment sets PROJ_NETWORK."""
    from pyproj import network

    enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(enabled)
