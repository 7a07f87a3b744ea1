"""Properties that speak of heights but are no complete limit. They may widen a zone, and never narrow it."""

import re

import numpy as np

from data.readers.maps.nested import KeyPath
from data.readers.tables.cells import folded, words
from data.readers.tables.units import FOOT_M
from data.readers.zones.raw import RawZone

_LIKE_A_HEIGHT = re.compile(
    r"floor|ceiling|(lower|upper)($|lim|val|alt|m$|ft)|(min|max)(alt|height)|alt(itude|min|max|limit)"
    r"|height|vertical(lim|ext)"
)
_RELATED_NAME = re.compile(r"\b(lower|upper|base|bottom|top|alt|altitude|height|level|units?|uom|vertical)\b")
_RELATED_VALUE = re.compile(r"(?<![a-z])(a?msl|agl|sfc|gnd|unl|ft|feet|fl ?\d+)\b|\d ?(m|met(re|er)s)\b")
_OF_A_DISTANCE = re.compile("radius|range|buff|dist")
_LOWER = re.compile(r"floor|lower|bottom|\bbase\b|min\w* ?(alt|height)|(alt|height)\w* ?min")
_UPPER = re.compile(r"ceiling|upper|\btop\b|max\w* ?(alt|height)|(alt|height)\w* ?max")
_FEET = re.compile(r"(?<![a-z])(ft|feet|foot)\b")
_METRES = re.compile(r"(?<![a-z])(m|met(re|er)s?)\b")
_NOT_FROM_THE_GROUND = re.compile(r"\b(a?msl|asl|sea|wgs ?84|ellipsoid)\b")
_FROM_THE_GROUND = re.compile(r"(sfc|gnd|ground|surface)")
_AMOUNT = re.compile(r"(\d+(?:\.\d+)?) ?(?:m|ft|feet)?(?: agl)?")


def height_fields(zone: RawZone, paths: list[KeyPath], limited: bool) -> list[KeyPath]:
    """Those of `paths` that speak of heights. Units and remarks matter only to a zone that is `limited`."""
    return [
        path
        for path in paths
        if any(_LIKE_A_HEIGHT.match("".join(words(each))) for each in path)
        or (
            limited
            and not _OF_A_DISTANCE.search(name := _name(path))
            and name != "name"
            and (_RELATED_NAME.search(name) or _RELATED_VALUE.search(folded(str(zone.leaves[path]))))
        )
    ]


def widest_m(
    zone: RawZone, paths: list[KeyPath], floor_m: float, ceiling_m: float
) -> dict[KeyPath, tuple[float, float]]:
    """The floor and the ceiling by each field's most cautious reading, where that bars more."""
    texts = {path: folded(str(zone.leaves[path])) for path in paths}
    in_feet, in_metres = (any(map(each.fullmatch, texts.values())) for each in (_FEET, _METRES))
    has_amounts = any(_AMOUNT.fullmatch(text) for path, text in texts.items() if _LOWER.search(_name(path)))
    found = {}
    for path, text in texts.items():
        name, low_m, high_m = _name(path), floor_m, ceiling_m
        amount = _AMOUNT.fullmatch(text)
        feet, metres = (bool(each.search(f"{name} {text}")) for each in (_FEET, _METRES))
        if _UPPER.search(name):
            if amount:
                high_m = float(amount[1]) * (FOOT_M if feet else 1)
            elif re.match(r"unl|fl ?\d", text):
                high_m = np.inf
        elif _LOWER.search(name) and amount:
            low_m = float(amount[1])
            is_metres = metres or (not in_feet and (in_metres or low_m == floor_m))
            low_m *= 1 if is_metres and not feet else FOOT_M
        elif _may_reach_the_ground(name, text):
            low_m = 0
        elif _FEET.fullmatch(text) and zone.get("floorm") is not None and not has_amounts:
            low_m = floor_m * FOOT_M
        if (floor_m > 0 and low_m < floor_m - 1) or high_m > ceiling_m + 1:
            found[path] = round(low_m, 6), round(high_m, 6)
    return found


def _may_reach_the_ground(name: str, text: str) -> bool:
    """Whether a field puts the floor on the ground, or measures it from the sea."""
    if not _LOWER.search(name):
        return bool(_NOT_FROM_THE_GROUND.fullmatch(text))
    on_the_ground = _FROM_THE_GROUND.fullmatch(text) and not re.search("ref|datum", name)
    return bool(on_the_ground or _NOT_FROM_THE_GROUND.search(text))


def _name(path: KeyPath) -> str:
    return " ".join(word for each in path for word in words(each))
