"""A zone's hours and heights in words."""

from math import isfinite

from data.model.area import Zone
from flows.report.wording import moment, period


def hours(zone: Zone, timezone: str) -> str:
    start, end = (None if each is None else each.tz_convert(timezone) for each in (zone.start, zone.end))
    if start is None:
        return "At all times" if end is None else f"Until {moment(end, year=True)}"
    if end is None:
        return f"From {moment(start, year=True)}"
    if start.year != end.year:
        return f"{moment(start, year=True)} to {moment(end, year=True)}"
    return period(start, end)


def heights(zone: Zone) -> str:
    floor, ceiling = (f"{round(each, 1):,g} m" for each in (zone.floor_m, zone.ceiling_m))
    if zone.floor_m > 0:
        return f"From {floor} to {ceiling}" if isfinite(zone.ceiling_m) else f"Above {floor}"
    return f"From the ground to {ceiling}" if isfinite(zone.ceiling_m) else "At every height"
