"""Narrows the zones to those that matter to one plan, and counts them."""

from dataclasses import replace

import pandas as pd

from data.model.area import Area, Zone
from data.model.errors import Notice
from data.model.times import DAY


def zones_during(area: Area, start: pd.Timestamp, end: pd.Timestamp) -> Area:
    """With the zones that are active within a day of a plan, and one for each time of those that repeat."""
    listing, first, last = area.zone_listing, start - DAY, end + DAY
    # An area that was narrowed for one plan may be used for another.
    undated = listing.undated if listing and listing.dated == area.zones else area.zones
    zones = tuple(each for zone in undated for each in _times(zone, first, last))
    return replace(area, zones=zones, zone_listing=listing and replace(listing, undated=undated, dated=zones))


def zones_notice(area: Area) -> tuple[Notice, ...]:
    """How many zones were read, how many matter, and why the rest do not. Layers and times count once."""
    if (listing := area.zone_listing) is None:
        return ()
    kept = len({zone.number for zone in area.zones})
    reasons = {
        "outside the flying area": listing.outside,
        "above drone.max_altitude_m": listing.above,
        "not active within a day of the plan": listing.read - listing.outside - listing.above - kept,
    }
    text = f"{listing.read:,} zone{'' if listing.read == 1 else 's'} read, of which {kept:,} "
    text += "matters here." if kept == 1 else "matter here."
    if left_out := ", ".join(f"{count:,} {reason}" for reason, count in reasons.items() if count > 0):
        text += f" Left out: {left_out}."
    return (Notice("zones", f"{listing.place}: {text}"),)


def _times(zone: Zone, first: pd.Timestamp, last: pd.Timestamp) -> list[Zone]:
    if zone.timetable is None:
        return [zone] if zone.is_active(first, last) else []
    spans = zone.timetable.spans(first, last)
    return [replace(zone, start=start, end=end, timetable=None) for start, end in spans]
