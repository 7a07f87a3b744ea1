"""A raster's numbers as metres, with NaN for each void."""

import re
from pathlib import PurePath
from typing import Any

import numpy as np
import pyproj

from data.model.arrays import Array
from data.model.errors import InputError, Notice
from data.readers.zones.heights import METRES_IN

_VOID_MARKS = (-999999, -99999, -32768, -32767, -9999, -999, 32767, 65535)
_LOWEST_M, _HIGHEST_M = -500.0, 8900.0
_CURE = 'Set area.terrain_unit to "ft" or "m".'


def read_elevations_m(raster: Any, window: Any, place: str, unit: str | None) -> tuple[Array, list[Notice]]:
    """`unit` is `area.terrain_unit`, which overrules the file."""
    if raster.count > 2:
        raise InputError(
            f"{place}: it has {raster.count} bands, so it seems to be a picture. Give one band of elevations."
        )
    raw = raster.read(1, window=window, masked=True).astype(float).filled(np.nan)
    raw[np.isin(raw, _VOID_MARKS) | (abs(raw) > 1e30)] = np.nan
    factor = METRES_IN[unit] if unit else _unit_m(raster, place)
    heights_m = (raw * raster.scales[0] + raster.offsets[0]) * factor
    if (wrong := heights_m[(heights_m < _LOWEST_M) | (heights_m > _HIGHEST_M)]).size:
        raise InputError(
            f"{place}: no land lies at {wrong[abs(wrong).argmax()]:,.0f} m. If its heights are feet, set "
            'area.terrain_unit = "ft". If that marks a void, declare it as the no-data value. '
            "If it is the sea bed, give a raster of the surface."
        )
    new_notices = [
        Notice("terrain-unit", f"{place}: its heights are converted to metres, at {factor:.4g} m each.")
    ]
    return heights_m, new_notices if factor != 1 else []


def _unit_m(raster: Any, place: str) -> float:
    named = (raster.units[0] or "").strip().lower()
    if re.search("foot|feet|ft", named):
        return 1200 / 3937 if "us" in named else METRES_IN["ft"]
    if named in METRES_IN:
        return METRES_IN[named]
    if named not in ("", "unknown"):
        raise InputError(f'{place}: its heights are in "{named}", which is not a known unit. {_CURE}')
    axes = pyproj.CRS(raster.crs.to_wkt()).axis_info if raster.crs else []
    if upward := [axis for axis in axes if axis.direction == "up"]:
        return float(upward[0].unit_conversion_factor)
    if any("foot" in axis.unit_name.lower() for axis in axes):
        raise InputError(f"{place}: its coordinates are feet, and its heights may be too. {_CURE}")
    if re.search(r"(?<![a-z])(ft|feet)(?![a-z])", PurePath(place).name.lower()):
        raise InputError(f"{place}: its name suggests feet, but it declares no unit. {_CURE}")
    return 1.0
