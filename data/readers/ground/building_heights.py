"""How tall each building is, from its height, or else its floors, or else by assumption."""

import re
from collections.abc import Callable

import numpy as np

from data.model.arrays import Array, Mask
from data.model.errors import InputError, Notice, listed
from data.readers.maps.layer import FeatureLayer
from data.readers.zones.heights import METRES_IN, number

FLOOR_M, ROOF_M, LEAST_ASSUMED_M = 3.5, 2.0, 30.0
_TALLEST_M = 1000.0
_HEIGHTS = {"height": 1.0, "height_m": 1.0, "building:height": 1.0, "height_ft": METRES_IN["ft"]}
# A shapefile cuts "building:levels" to ten letters.
_FLOORS = ("building:levels", "building_l", "levels", "floors", "num_floors")


def building_heights_m(layer: FeatureLayer) -> tuple[Array, list[Notice]]:
    heights_m = np.fmax.reduce([_column(layer, name, _length_m, unit) for name, unit in _HEIGHTS.items()])
    floors = np.fmax.reduce([_column(layer, name, _count, 1.0) for name in _FLOORS])
    counted = np.isnan(heights_m) & ~np.isnan(floors)
    heights_m = np.where(counted, floors * FLOOR_M + ROOF_M, heights_m)
    if (absurd := heights_m > _TALLEST_M).any():
        raise InputError(
            f"{layer.place}, {layer.labels[absurd.argmax()]}: no building is {heights_m[absurd][0]:,.0f} m "
            "tall. Give its height above the ground, in metres."
        )
    notices = []
    if counted.any():
        text = f"have only floors, and count as {FLOOR_M:g} m a floor and {ROOF_M:g} m for the roof"
        notices.append(buildings_notice(layer, counted, "building-floors", text))
    if (unknown := np.isnan(heights_m)).any():
        tall_m = 0.0 if unknown.all() else float(np.percentile(heights_m[~unknown], 95))
        heights_m[unknown] = assumed_m = max(LEAST_ASSUMED_M, float(np.ceil(tall_m)))
        text = f"have no readable height or floors, and count as {assumed_m:g} m. Give taller ones a height"
        notices.append(buildings_notice(layer, unknown, "building-heights", text))
    return heights_m.round(3), notices


def buildings_notice(layer: FeatureLayer, rows: Mask, code: str, text: str) -> Notice:
    names = layer.values("name")
    named = listed((names[row] or layer.labels[row] for row in np.flatnonzero(rows)), 3)
    return Notice(code, f"{layer.place}: {rows.sum():,} building(s) ({named}) {text}.")


def _column(layer: FeatureLayer, name: str, read: Callable[[str, float], float], unit: float) -> Array:
    """Of several values in a cell, as in "12;15", the highest."""
    texts = layer.values(name)
    values = {text: np.fmax.reduce([read(each, unit) for each in text.split(";")]) for text in set(texts)}
    column = np.array([values[text] for text in texts], dtype=float)
    return np.where(np.isfinite(column) & (column > 0), column, np.nan)


def _count(text: str, unit: float) -> float:
    return number(text) * unit


def _length_m(text: str, unit_m: float) -> float:
    text = text.strip().lower()
    if imperial := re.fullmatch(r"(\d+(?:\.\d+)?)\s*'\s*(?:(\d+)\s*\")?", text):
        return (float(imperial[1]) + float(imperial[2] or 0) / 12) * METRES_IN["ft"]
    found = re.fullmatch(r"([\d.,]+)\s*([a-z]*)\.?", text)
    if not found:
        return np.nan
    return number(found[1]) * (METRES_IN.get(found[2], np.nan) if found[2] else unit_m)
