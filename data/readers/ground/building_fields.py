"""Finds the heights and storeys among a building's fields, at any depth, and the numbers that are neither."""

import math
import re
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from data.readers.ground.building_corners import TALLEST_M
from data.readers.maps.layer import field_text
from data.readers.maps.nested import KeyPath, leaves
from data.readers.tables.cells import words
from data.readers.zones.heights import METRES_IN, number, unit_m
from data.readers.zones.raw import is_given

_HEIGHT = "height|hgt|hoehe|höhe|hauteur|altura|altezza|hoogte"
_STOREYS = "levels|floors|storeys|stories"
_WHOLE = (
    "(?:tags?|properties|attributes|building|bldg?|max|total|measured|est|estimated|render|relative|agl"
    "|num|number|no|of|count|aboveground|ag)*"
)
"""Words that leave a height or a count that of the whole building."""
_KINDS = {
    "height": re.compile(rf"{_WHOLE}(?:{_HEIGHT}){_WHOLE}(?:in)?(m|meters|metres|ft|feet)?"),
    "storeys": re.compile(rf"{_WHOLE}(?:{_STOREYS}|floorcount){_WHOLE}()"),
    "roof height": re.compile("roofheight()"),
    "roof storeys": re.compile("rooflevels()"),
}
_PART = re.compile("roof|min|base|ground|underground|floor|storey|eaves?|door|entrance|source|accuracy")
_LIKE_A_HEIGHT = re.compile(rf"{_HEIGHT}|heig|level|floor|stor[ei]|elev|^alt|^[hz](max|top|$)|^building\d")
_BELOW_THE_TOP = re.compile("min(height|level|floor)|underground|source")
_SIZE_IN_WORDS = re.compile(
    rf"\d[ -]?(m|met(re|er)s?|ft|feet|foot|storey|story|{_STOREYS})\b|({_HEIGHT})\D{{1,12}}[1-9]", re.I
)
_SHAPEFILE_LETTERS = 10


@dataclass
class StatedSize:
    """What one building's fields say."""

    readings: dict[str, dict[str, float]] = field(default_factory=lambda: {kind: {} for kind in _KINDS})
    """Metres or storeys, by kind and by the field's name."""
    suspects: list[str] = field(default_factory=list)
    """Fields that look like a height, and are not used."""
    worded_m: dict[str, float] = field(default_factory=dict)
    """The suspects that are heights among words, such as "approx. 90 m"."""
    others: list[str] = field(default_factory=list)
    """The remaining fields that hold a number."""

    def most(self, kind: str, default: float = np.nan) -> float:
        return max(self.readings[kind].values(), default=default)


def stated_size(fields: dict[str, str]) -> StatedSize:
    found = StatedSize()
    given = {path: field_text(value) for path, value in leaves(fields) if is_given(value)}
    by_key = {_joined(path): text for path, text in given.items()}
    for path, text in given.items():
        name, (key, kind, unit) = ".".join(path), _meaning(path)
        if kind:
            stem = _joined(path).removesuffix("value")
            units = (by_key.get(stem + each) for each in ("unit", "units", "uom"))
            value = _highest(text, unit or next(filter(None, units), "m"), kind.endswith("height"))
            if value > 0:
                found.readings[kind][name] = value
            elif number(text) != 0:
                found.suspects.append(name)
                if kind == "height":
                    found.worded_m[name] = _among_words_m(text, unit)
        elif _highest(text, "m", True) > 0:
            like = _LIKE_A_HEIGHT.search(key) and not _BELOW_THE_TOP.search(key)
            (found.suspects if like else found.others).append(name)
        elif _SIZE_IN_WORDS.search(f"{key} {text}") and not _BELOW_THE_TOP.search(key):
            found.suspects.append(name)
    return found


def _among_words_m(text: str, unit: str) -> float:
    """The greatest length in a text that a building could have, or 0. `unit` is that of a bare number."""
    lengths = re.findall(r"\d+(?:[.,]\d+)?(?: ?(?:ft|feet|m|met(?:re|er)s?)\b|')?", text.lower())
    lengths_m = (_length_m(each, unit_m(unit) or 1.0) for each in lengths)
    return max((each for each in lengths_m if each <= TALLEST_M), default=0.0)


@lru_cache(maxsize=4096)
def _joined(path: KeyPath) -> str:
    return "".join(word for each in path for word in words(each))


@lru_cache(maxsize=4096)
def _meaning(path: KeyPath) -> tuple[str, str | None, str]:
    """A field's own name without gaps, its kind, and the unit that the name gives."""
    named = [each for each in path if not each.isdecimal() and each.lower() != "value"] or ["value"]
    key = _joined((named[-1],))
    if len(named) > 1 and re.fullmatch(f"{_PART.pattern}|{_HEIGHT}|{_STOREYS}", _joined((named[-2],))):
        key = _joined(tuple(named[-2:]))
    keys = [key]
    if len(path[-1]) == _SHAPEFILE_LETTERS:
        # One letter is too little for the rest: "building_f" is as likely building:flats.
        fewest = {"height": 1, "levels": 1, "floors": 3, "storeys": 3, "stories": 3, "feet": 1, "metres": 2}
        keys += [
            key + word[cut:]
            for word, least in fewest.items()
            for cut in range(least, len(word))
            if key.endswith(word[:cut])
        ]
    for kind, pattern in _KINDS.items():
        if match := next(filter(None, map(pattern.fullmatch, keys)), None):
            return key, kind, match[1] or ""
    return key, None, ""


@lru_cache(maxsize=4096)
def _highest(text: str, unit: str, is_length: bool) -> float:
    """Of several values in a cell, as in "12;15" or "12-15", the highest. NaN if any cannot be read."""
    parts = filter(str.strip, re.split(r";|(?<=\d)\s*[-–]\s*(?=\d)", text))
    values = [_length_m(each, unit_m(unit) or np.nan) if is_length else number(each) for each in parts]
    return max(values) if values and all(map(math.isfinite, values)) else np.nan


def _length_m(text: str, unit_in_m: float) -> float:
    text = text.strip().lower()
    if imperial := re.fullmatch(r"(\d+(?:\.\d+)?)\s*'\s*(?:(\d+)\s*\")?", text):
        return (float(imperial[1]) + float(imperial[2] or 0) / 12) * METRES_IN["ft"]
    found = re.fullmatch(r"([\d.,]+)\s*([a-z]*)\.?", text)
    if not found:
        return np.nan
    return number(found[1]) * (METRES_IN.get(found[2], np.nan) if found[2] else unit_in_m)
