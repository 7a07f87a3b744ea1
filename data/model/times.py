"""Durations and moments as users type them in a scenario or on the command line."""

import re
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd

from data.model.errors import InputError, suggestion

MINUTE = pd.Timedelta(minutes=1)
HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)

_UNIT_S = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
    **dict.fromkeys(("w", "week", "weeks"), 604_800),
}
_DURATION_PART = r"(\d+(?:\.\d+)?)\s*([a-z]+)\s*"
_LONGEST_S = 366 * 86_400


def parse_duration(text: str) -> pd.Timedelta:
    """Read a length of time such as "10min", "24h", "1h30min" or "7d"."""
    folded = str(text).strip().lower()
    parts = re.findall(_DURATION_PART, folded)
    if not re.fullmatch(f"(?:{_DURATION_PART})+", folded) or any(unit not in _UNIT_S for _, unit in parts):
        raise InputError(f'"{text}" is not a length of time. Write it like "10min", "24h" or "7d".')
    seconds = sum(float(number) * _UNIT_S[unit] for number, unit in parts)
    if not 1 <= seconds <= _LONGEST_S:
        raise InputError(f'"{text}" is out of range. Give a length of time between a second and a year.')
    return pd.Timedelta(seconds=round(seconds))


def format_duration(duration: pd.Timedelta) -> str:
    """Write a duration in the largest of hours, minutes and seconds that keeps it whole."""
    seconds = round(duration.total_seconds())
    size, unit = next(pair for pair in ((3600, "h"), (60, "min"), (1, "s")) if seconds % pair[0] == 0)
    return f"{seconds // size}{unit}"


def check_timezone(name: str) -> str:
    """Return an IANA zone's name, from any letter case, or say which one was probably meant."""
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        if found := {each.lower(): each for each in available_timezones()}.get(
            "_".join(name.lower().split())
        ):
            return found
        cure = suggestion(name, sorted(available_timezones()))
        raise InputError(f'"{name}" is not an IANA time zone such as "Europe/Rome". {cure}') from None
    return name


def parse_time(value: str | date, timezone: str) -> pd.Timestamp:
    """Read an ISO 8601 time. One without an offset is on the local clock, and 24:00 ends its day."""
    text = value.isoformat() if isinstance(value, date) else " ".join(str(value).split())
    padded = re.sub(r"(?<=[T ])(?=\d:)", "0", text, count=1)
    midnight, ends_day = re.subn(r"(?<=[T ])24:00", "00:00", padded)
    try:
        moment = datetime.fromisoformat(midnight) + timedelta(days=ends_day)
    except (ValueError, OverflowError):
        raise InputError(f'"{text}" is not a time. Write it like "2025-06-14 18:00".') from None
    if not 1970 <= moment.year <= 2200:
        raise InputError(f'"{text}" is out of range. Give a year between 1970 and 2200.')
    timezone = check_timezone(timezone)
    if moment.tzinfo:
        return pd.Timestamp(moment).tz_convert(timezone)
    local = pd.Timestamp(moment).tz_localize(timezone, ambiguous="NaT", nonexistent="NaT")
    if pd.isna(local):
        raise InputError(
            f'"{text}" falls in a clock change in {timezone}, so it happens twice or never. '
            "Add its offset, such as +01:00."
        )
    return local


def readable(moment: pd.Timestamp) -> str:
    """A moment on its local clock, for messages."""
    return f"{moment:%Y-%m-%d %H:%M}"
