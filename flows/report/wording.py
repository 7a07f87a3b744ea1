"""Numbers and times as people read them. The templates have each as a filter."""

import math
from collections.abc import Callable

import pandas as pd

MISSING = "–"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def figure(value: float | None, digits: int = 3) -> str:
    """So many significant digits, with a power of ten only for the very small and the very large."""
    if value is None:
        return MISSING
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = int(exponent)
    if -3 <= power < 9:
        return f"{value:,.{max(0, digits - 1 - power)}f}".replace("-", "−")
    return f"{mantissa.replace('-', '−')}\u202f×\u202f10{str(power).translate(_SUPERSCRIPTS)}"


def whole(value: float | None) -> str:
    return MISSING if value is None else f"{value:,.0f}"


def at_least(value: float | None) -> str:
    """A need, so rounded up."""
    return MISSING if value is None else figure(math.ceil(value), 1 if value < 1e9 else 3)


def percent(share: float | None, digits: int = 2) -> str:
    """Neither 0% nor 100% unless it is so."""
    if share is None:
        return MISSING
    if 0 < abs(share) < 1e-5:
        return "under 0.001%"
    if 0.995 <= share < 1:
        return f"{math.floor(share * 1000) / 10}%"
    return f"{figure(100 * share, digits)}%"


def share_as_set(share: float) -> str:
    """A share that the user typed, with all its digits."""
    return f"{100 * share:g}%"


def decibels(value: float | None) -> str:
    return "no signal" if value is None else f"{value:.1f}".replace("-", "−")


def counted(number: float, one: str, many: str | None = None) -> str:
    return f"{whole(number)} {one if whole(number) == '1' else many or one + 's'}"


def duration(seconds: float) -> str:
    """In the largest unit that keeps it whole. A day stays 24 hours, since some have 23 or 25."""
    units = ((86_400, "day"),) if seconds > 2 * 86_400 else ()
    for size, unit in (*units, (3600, "hour"), (60, "minute")):
        if seconds % size == 0:
            return counted(seconds / size, unit)
    return counted(seconds, "second")


def moment(time: pd.Timestamp, year: bool = False) -> str:
    """On its local clock, with the offset where that clock shows the time twice."""
    return f"{_day(time)}{f' {time.year}' if year else ''}, {_hour(time)}"


def period(start: pd.Timestamp, end: pd.Timestamp, dated: bool = True) -> str:
    """Such as 09:00–24:00. One that runs into another day is always dated."""
    if (end - pd.Timedelta(seconds=1)).date() != start.date():
        return f"{moment(start)} to {moment(end)}"
    hours = f"{_hour(start)}–{_hour(end) if end.date() == start.date() else '24:00'}"
    return f"{_day(start)}, {hours}" if dated else hours


def _day(time: pd.Timestamp) -> str:
    return f"{time:%a} {time.day} {time:%b}"


def _hour(time: pd.Timestamp) -> str:
    local = time.to_pydatetime(warn=False)
    twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return f"{local:%H:%M}" + (f" (UTC{local.isoformat()[-6:]})" if twice else "")


FILTERS: dict[str, Callable[..., str]] = {
    each.__name__: each
    for each in (figure, whole, at_least, percent, share_as_set, decibels, counted, duration, moment)
}
