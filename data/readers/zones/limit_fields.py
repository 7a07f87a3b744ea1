"""Finds floors and ceilings among a zone's properties, at any depth."""

import re

from data.readers.maps.nested import KeyPath
from data.readers.tables.cells import words
from data.readers.zones.raw import Height, Limits, RawZone

_OWN = re.compile(r"(floor|ceiling)m")
# A shapefile cuts "lowerVerticalReference" and "uomDimensions" to ten letters.
_LIMIT = re.compile(
    r"(?P<holder>.*?)(?P<side>lower|upper)(?:limit|ceiling)?"
    r"(?:(?P<value>|value)|(?P<unit>unit|uom)|(?P<reference>(?:vertical)?ref(?:erence|er)?(?:datum)?|verti))"
)
_UNITS = ("uomdimensions", "uomdimensi", "uom", "unit")
_WRITTEN_OUT = re.compile(r"(\d[\d.,]*)\s*(m|ft)\s+(agl|gnd|sfc|amsl|msl)", re.I)
_OPENAIP = {"unit": {"0": "m", "1": "ft", "6": "FL"}, "reference": {"0": "GND", "1": "MSL", "2": "STD"}}
_Members = dict[tuple[str, str], tuple[KeyPath, object]]
"""A property's path and value, by its side ("lower") and its part ("value", "unit" or "reference")."""


def limit_fields(zone: RawZone) -> tuple[list[Limits], list[KeyPath]]:
    """The pairs of limits besides the zone's own floor_m and ceiling_m, and the properties left over."""
    keys = {path: "".join(word for each in path for word in words(each)) for path in zone.leaves}
    by_key = {key: path for path, key in keys.items()}
    holders: dict[str, _Members] = {}
    for path, key in keys.items():
        value = zone.leaves[path]
        if len(path) > 1 and (own := _OWN.fullmatch("".join(words(path[-1])))):
            side = "lower" if own[1] == "floor" else "upper"
            parts = {"value": value, "unit": "m", "reference": "AGL"}
            holder = f"{key.removesuffix(own[0])}."
        elif found := _LIMIT.fullmatch(key):
            side, holder, part = found["side"], found["holder"], str(found.lastgroup)
            codes = _OPENAIP.get(part, {}) if f"{holder}{side}limitreferencedatum" in by_key else {}
            parts = {part: codes.get(str(value).removesuffix(".0"), value)}
            if written := _WRITTEN_OUT.fullmatch(str(value).strip()):
                parts = dict(zip(("value", "unit", "reference"), written.groups(), strict=True))
        else:
            continue
        holders.setdefault(holder, {}).update({(side, part): (path, each) for part, each in parts.items()})
    limits: list[Limits] = []
    used: set[KeyPath] = {path for path, key in keys.items() if len(path) == 1 and _OWN.fullmatch(key)}
    for holder, members in holders.items():
        if any(part == "reference" for _, part in members):
            shared = [by_key[holder + each] for each in _UNITS if holder + each in by_key][:1]
            unit = zone.leaves[shared[0]] if shared else None
            limits.append((_height(members, "lower", unit), _height(members, "upper", unit)))
            used |= {path for path, _ in members.values()} | set(shared)
    if _entries(set(keys), used) - _entries(used, used):
        limits.append((Height(None), Height(None)))
    return limits, [path for path in keys if path not in used]


def _height(members: _Members, side: str, shared_unit: object) -> Height:
    given = {part: value for (each, part), (_, value) in members.items() if each == side}
    return Height(given.get("value"), given.get("unit", shared_unit), given.get("reference"))


def _entries(paths: set[KeyPath], used: set[KeyPath]) -> set[KeyPath]:
    """The entries that `paths` lie in, of the lists of layers. A layer with no limits bars every height."""
    lists = {path[:n] for path in used for n, key in enumerate(path) if key.isdecimal()}
    return {path[: n + 1] for path in paths for n in range(len(path)) if path[:n] in lists}
