"""Finds the distance that a point's properties give it, under whatever name."""

import re
from dataclasses import replace

import numpy as np

from data.model.errors import InputError, listed
from data.readers.maps.nested import KeyPath
from data.readers.tables.cells import folded, words
from data.readers.zones.circles import checked_radius_m
from data.readers.zones.heights import METRES_IN, number
from data.readers.zones.raw import RawZone

_UNITS = {
    **METRES_IN,
    **dict.fromkeys(("kilometers", "kilometres"), 1000.0),
    **dict.fromkeys(("nmi", "nauticalmiles"), 1852.0),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
    **dict.fromkeys(("yd", "yards"), 0.9144),
}
_DISTANCE = re.compile(
    r"(?:max|min|safe|safety|zone|circle|exclusion|protection|keepout|nofly)*"
    rf"(?:radius|range|buffer|buff|distance|dist|standoff|rayon|raggio)+(?:in)?({'|'.join(_UNITS)})?"
)
_QUANTITY = re.compile(r"(\d[\d.,]*(?:e[+-]?\d+)?)\s*([a-z ]*)\.?")
_READ_ELSEWHERE = re.compile(
    r"(object|f|osm|uu)?id$|identifier|name|start|end|floor|ceiling|lower|upper|lat|lon|lng|[xy]$|cent(er|re)"
    r"|bbox|(limited)?applicability"
)
_OF_HEIGHTS = re.compile("lower|upper|floor|ceiling|alt|height|vertical")
_LEAST_BARE_RADIUS_M = 25.0
"""A smaller number with no unit is likelier to be kilometres or nautical miles."""


def add_radius(zone: RawZone) -> None:
    """Make circles of a zone's points, if its properties give a distance. Of several, the longest counts."""
    points = [each for each in zone.figures if each.kind == "point"]
    if not points:
        if names := [key for key, value in zone.properties.items() if _is_distance(key, value)]:
            zone.warn(
                "zone-fields",
                f"{listed(names)} is not used, as only a point has a radius. If drones must keep that far "
                "from the outline, draw the zone wider.",
            )
        return
    drawn_m = {each.radius_m for each in points}
    try:
        radii_m = _radii_m(zone, needed=0 in drawn_m)
    except InputError as error:
        raise InputError(f"{zone.where}: {error}") from None
    radius_m = max(radii_m.values(), default=0.0)
    if radii_m and np.ptp([*radii_m.values(), *drawn_m - {0}]) > 1:
        zone.warn(
            "zone-shapes", f"the radii differ ({listed(map('.'.join, radii_m))}), and the longest counts."
        )
    if unused := [
        ".".join(path)
        for path, value in zone.leaves.items()
        if path not in radii_m and _quantity(value)[0] > 0 and not any(map(_is_read_elsewhere, path))
    ]:
        zone.warn(
            "zone-fields",
            f"the point's numbers in {listed(unused, 20)} are not used. If one is the distance that drones "
            'must keep, call it "radius_m", in metres.',
        )
    for volume in zone.volumes:
        volume.figures[:] = [
            replace(each, radius_m=max(radius_m, each.radius_m)) if each.kind == "point" else each
            for each in volume.figures
        ]


def _key(*path: str) -> str:
    return "".join(word for each in path for word in words(each))


def _is_read_elsewhere(name: str) -> bool:
    return bool(_READ_ELSEWHERE.match(_key(name)))


def _is_distance(name: str, value: object) -> bool:
    return bool(_DISTANCE.fullmatch(_key(name))) and _quantity(value)[0] > 0


def _quantity(value: object) -> tuple[float, str]:
    """The number, or NaN, and the unit written after it."""
    found = _QUANTITY.fullmatch(folded(str(value)))
    return (number(found[1]), found[2].replace(" ", "")) if found else (np.nan, "")


def _unit_fields(zone: RawZone) -> dict[KeyPath, float]:
    """The metres in each unit that is not plainly a height's, or NaN where it is not known."""
    return {
        path: _UNITS.get(_key(str(value)), np.nan)
        for path, value in zone.leaves.items()
        if re.search("(unit|units|uom)$|^(unit|uom)", _key(path[-1])) and not _OF_HEIGHTS.search(_key(*path))
    }


def _shared_unit(zone: RawZone) -> KeyPath | None:
    """The properties' longest unit, if it is over a metre. A shorter one may be that of the heights."""
    longer = {path: metres for path, metres in _unit_fields(zone).items() if metres > 1}
    return max(longer, key=longer.__getitem__, default=None)


def _unused_units(zone: RawZone, radii_m: dict[KeyPath, float]) -> list[str]:
    """Those that are unknown, or that would make every radius longer."""
    longest_m = max(radius_m / _quantity(zone.leaves[path])[0] for path, radius_m in radii_m.items())
    return [".".join(path) for path, metres in _unit_fields(zone).items() if not metres <= longest_m * 1.001]


def _radii_m(zone: RawZone, needed: bool) -> dict[KeyPath, float]:
    """An unclear distance is refused if the point has no other."""
    by_key = {_key(*path): value for path, value in zone.leaves.items()}
    found: dict[KeyPath, float] = {}
    unclear = []
    for path, value in zone.leaves.items():
        named = path[:-1] if len(path) > 1 and _key(path[-1]) == "value" else path
        if not (match := _DISTANCE.fullmatch(_key(named[-1]))):
            continue
        name, (amount, written) = ".".join(path), _quantity(value)
        if match[0] == "radiusm" and not written and needed:
            checked_radius_m(value)
        if amount == 0:
            continue
        beside = (by_key.get(_key(*named, each)) for each in ("unit", "units", "uom"))
        units = [_key(str(each)) for each in (written, match[1], *beside) if each]
        if not units and (shared := _shared_unit(zone)):
            units = [_key(str(zone.leaves[shared]))]
            text = f'the radius "{name}" is taken to be in {zone.leaves[shared]}, from "{".".join(shared)}".'
            zone.warn("zone-shapes", f'{text} If it is in metres, call it "radius_m".')
        if np.isnan(amount):
            unclear.append(f'"{str(value)[:40]}" in "{name}" is not the radius of a circle')
        elif not set(units) <= _UNITS.keys() or (not units and amount < _LEAST_BARE_RADIUS_M):
            unclear.append(f'the unit of its radius, {value} in "{name}", is unclear')
        else:
            found[path] = checked_radius_m(amount, max((_UNITS[each] for each in units), default=1.0))
            if not units and needed:
                text = f'the radius "{name}" has no unit of its own, and is taken as metres.'
                zone.warn("zone-shapes", f'{text} Call it "radius_m" if so.')
            elif len({_UNITS[each] for each in units}) > 1:
                zone.warn("zone-shapes", f'the radius "{name}" has two units, and the longer counts.')
    if found and (odd := _unused_units(zone, found)):
        text = f"the unit in {listed(odd)} is not used for the radius."
        zone.warn("zone-fields", f'{text} If it applies, give "radius_m", in metres.')
    if unclear and needed and not found:
        raise InputError(f'{unclear[0]}. Give "radius_m", in metres.')
    return found
