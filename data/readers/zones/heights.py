"""A zone's floor and ceiling, in metres above the ground. A doubtful one is made unlimited."""

import re
from typing import Any

import numpy as np

from data.model.errors import listed
from data.readers.maps.nested import KeyPath
from data.readers.tables.cells import folded
from data.readers.tables.units import FOOT_M
from data.readers.zones.limit_fields import limit_fields
from data.readers.zones.other_heights import height_fields, widest_m
from data.readers.zones.raw import Height, Limits, RawZone, Volume, is_given

METRES_IN = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), FOOT_M),
    "km": 1000.0,
    "nm": 1852.0,
}
_CODE = "zone-heights"
_GROUND = {"agl", "sfc", "gnd", "ground", "surface", "asfc"}
_SEA = {"amsl", "msl"}
_ELLIPSOID = "wgs84"
_UNLIMITED = {"unl", "unlimited"}


def number(value: object) -> float:
    """NaN for anything but one plain number."""
    text = str(value).strip()
    if re.fullmatch(r"-?\d+,\d{1,2}", text):
        text = text.replace(",", ".")
    try:
        return float(text)
    except ValueError:
        return np.nan


def unit_m(unit: object) -> float | None:
    return METRES_IN.get(folded(str(unit)))


def published_limits(members: dict[str, Any]) -> Limits:
    """From the members of an ED-269 volume or an ED-318 layer."""
    unit = members.get("uomDimensions", members.get("uom"))
    floor, ceiling = (
        Height(
            members.get(f"{side}Limit", members.get(side)),
            unit,
            members.get(f"{side}VerticalReference", members.get(f"{side}Reference")),
        )
        for side in ("lower", "upper")
    )
    return floor, ceiling


def heights_m(
    zone: RawZone, volume: Volume, ground_m: tuple[float, float] | None = None
) -> tuple[float, float]:
    """The floor, which is minus infinity on the ground, and the ceiling.

    `ground_m` is the lowest and the highest terrain under the volume, if that is known.
    """
    lowest_m, highest_m = ground_m or (None, None)
    readings, rest = _readings(zone, volume)
    floors, ceilings = zip(*readings or [(Height(None), Height(None))], strict=True)
    floor_m = _safest_m(floors, zone.get("floorm"), -np.inf, zone, highest_m)
    ceiling_m = _safest_m(ceilings, zone.get("ceilingm"), np.inf, zone, lowest_m)
    if ceiling_m <= max(floor_m, 0):
        zone.warn(_CODE, "the ceiling is not above the floor, so every height is barred. Correct them.")
        return -np.inf, np.inf
    others = height_fields(zone, rest, limited=floor_m > 0 or ceiling_m < np.inf)
    if wider := widest_m(zone, others, floor_m, ceiling_m):
        floor_m = min(floor_m, *(low_m for low_m, _ in wider.values()))
        ceiling_m = max(ceiling_m, *(high_m for _, high_m in wider.values()))
        zone.warn(
            _CODE,
            f"the floor or ceiling disagrees with {listed(map('.'.join, wider))}, and the reading that bars "
            "more counts. Correct or remove the one that is wrong.",
        )
    if unread := sorted(".".join(path) for path in others if path not in wider):
        outcome = "" if readings else ", so every height is barred"
        zone.warn(
            _CODE,
            f"heights are not read from {listed(unread, 20)}{outcome}. Give "
            "floor_m and ceiling_m, above the ground. A height up to which drones may fly is a floor_m.",
        )
    return floor_m if floor_m > 0 else -np.inf, ceiling_m


def _safest_m(
    heights: tuple[Height, ...], own: object, unlimited_m: float, zone: RawZone, ground_m: float | None
) -> float:
    """The lowest floor or the highest ceiling. `own` (floor_m or ceiling_m) replaces doubtful ones."""
    found = [
        above_ground_m(each, unlimited_m, zone, ground_m, own is not None and each != Height(own))
        for each in heights
    ]
    values = [each for each in found if not np.isnan(each)] or [unlimited_m]
    if max(values) > min(values) + 1:
        side = "floors differ, and the lowest" if unlimited_m < 0 else "ceilings differ, and the highest"
        zone.warn(_CODE, f"the {side} counts for all of it. Give each layer its own feature.")
    return min(values) if unlimited_m < 0 else max(values)


def above_ground_m(
    height: Height, unlimited_m: float, zone: RawZone, ground_m: float | None, replaced: bool
) -> float:
    """The one conversion of heights. `unlimited_m` is minus infinity for a floor and plus for a ceiling.

    A height that is missing or cannot be converted is unlimited, or NaN if another has `replaced` it.
    """
    is_floor = unlimited_m < 0
    side, outcome = ("floor", "the ground") if is_floor else ("ceiling", "unlimited")
    if not is_given(height.value):
        return np.nan if replaced else unlimited_m
    if folded(str(height.value)) in (_GROUND if is_floor else _UNLIMITED):
        return unlimited_m
    value, reference = number(height.value), re.sub(r"[\s_-]", "", folded(str(height.reference)))
    if is_floor and value <= 0:
        return unlimited_m
    metres = unit_m(height.unit) if is_given(height.unit) else METRES_IN["ft" if is_floor else "m"]
    if not np.isfinite(value):
        cause = f'the {side} "{str(height.value)[:40]}" is not a number'
    elif not is_floor and isinstance(height.value, str) and re.fullmatch(r"[1-9]\d?\.\d00", height.value):
        cause = f'the {side} "{height.value}" may have decimals or thousands'
    elif metres is None:
        cause = f'the {side} is in "{height.unit}", which is neither metres nor feet'
    elif reference == _ELLIPSOID or (reference in _SEA and ground_m is None):
        cause = f"the {side} is above the sea ({height.reference}), and no terrain converts it"
    elif reference not in _GROUND | _SEA:
        cause = f"the {side} is not said to be above the ground (AGL)"
    else:
        if not is_given(height.unit):
            safer = "feet" if is_floor else "metres"
            zone.warn(_CODE, f"the {side} has no unit, and is taken as {safer}, the safer. Give its unit.")
        if reference in _SEA and ground_m is not None:
            extreme = "highest" if is_floor else "lowest"
            zone.warn(_CODE, f"the {side} is above the sea, and is measured from the {extreme} ground there.")
            return round(value * metres - ground_m, 6)
        return round(value * metres, 6)
    if replaced:
        zone.warn(_CODE, f"{cause}, so it is left to {side}_m.")
        return np.nan
    zone.warn(_CODE, f"{cause}, so it counts as {outcome}. Give floor_m and ceiling_m, above the ground.")
    return unlimited_m


def _readings(zone: RawZone, volume: Volume) -> tuple[list[Limits], list[KeyPath]]:
    """Every pair of limits that the shape and the properties give, and the properties left over."""
    found, rest = limit_fields(zone)
    found += [volume.limits] if volume.limits else []
    floor, ceiling = zone.get("floorm"), zone.get("ceilingm")
    if floor is not None or ceiling is not None:
        found.append((Height(floor), Height(ceiling)))
    elif _is_allowed_height(zone):
        zone.warn(
            "allowed-heights",
            "CEILING is read as the height up to which drones may fly, as on the FAA's facility maps. "
            "Flights under it may still need an authorisation.",
        )
        found.append((Height(zone.get("ceiling"), zone.get("unit") or "ft"), Height(None)))
        rest = [path for path in rest if folded(".".join(path)) not in ("ceiling", "unit")]
    return found, rest


def _is_allowed_height(zone: RawZone) -> bool:
    """Elsewhere a "ceiling" is the top of what is barred, so only the FAA's own fields settle it."""
    if "ceiling" not in zone.given or any(re.match("floor|lower", key) for key in zone.given):
        return False
    return {"CEILING", "UNIT"} <= set(zone.properties) or any(
        re.match("apt1|mapeff", key) for key in zone.given
    )
