"""Reads texts as moments: a date, a time of day and perhaps an offset, or a number that stands for one."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data.model.arrays import Array, Mask
from data.model.errors import InputError
from data.readers.traffic.dates import read_dates
from data.readers.traffic.options import ReadingOptions, setting

DAY_S = 86_400
_EPOCH = date(1970, 1, 1)
_EXCEL_EPOCH_DAYS = 25_569
_CLOCK = r"[0-9]{1,2}(?:[:h][0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?: ?[ap]\.?m\b\.?)?| ?[ap]\.?m\b\.?)"
_PARTS = rf"^(?P<before>(?:.*?[^0-9])??)(?P<clock>{_CLOCK})(?P<after>.*)$"
# Rarer spellings of the time of day, and the usual one that each is rewritten to.
_RESPELLINGS = {
    r"^([0-9]{8}|[0-9]{4}-[0-9]{2}-[0-9]{2})[t _-]?([0-9]{2})([0-9]{2})([0-9]{2})?(z|[+-][0-9:]+)?$": (
        r"\1 \2:\3:0\4\5"
    ),
    r"^([0-9]{8}|[0-9./-]{8,10})[t _]([0-9]{1,2})h?$": r"\1 \2:00",
    r"^([0-9]{8})([0-9]{2})$": r"\1 \2:00",
    r"^([0-9a-z./-]{8,11})[t _]([0-9]{1,2})[.-]([0-9]{2})(?:[.-]([0-9]{2})(?:\.0+)?)?( ?[ap]m)?$": (
        r"\1 \2:\3:0\4\5"
    ),
    r":0([0-9]{2})": r":\1",
    r"(:[0-9]{2}):0($|[^0-9])": r"\1\2",
}
_SUMMER = r"\(?(?:dst|summer(?: ?time)?|sommerzeit|sz)\)?|a"
_WINTER = r"\(?(?:std|winter(?: ?time)?|winterzeit|wz)\)?|b|\*"
_ZONE = re.compile(r"(?P<name>[a-z]{1,5})? ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?")
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
_ZONE_HOURS |= {"eet": 2, "eest": 3, "est": -5, "edt": -4, "cdt": -5, "mdt": -6, "pst": -8, "pdt": -7}


@dataclass(frozen=True)
class Timestamps:
    """Seconds since 1970, NaN where a text is no time: in UTC where `absolute`, else on the local clock."""

    seconds: Array
    absolute: Mask
    remark: str | None = None
    """What was assumed."""
    date_order: str | None = None
    """The order of day and month, where it was inferred."""
    summer: Mask | None = None
    """Whether each is in summer time, where the file marks the hour that happens twice."""


def read_timestamps(texts: pd.Series, options: ReadingOptions, place: str) -> Timestamps:
    """Read distinct texts, which are taken to share one convention."""
    return _iso(texts) or _counted(texts) or _written(texts, options, place)


def _iso(texts: pd.Series) -> Timestamps | None:
    """The common case, at speed."""
    for zone in (None, "UTC"):
        try:
            seconds = pc.cast(pa.array(texts), pa.timestamp("s", zone)).cast(pa.int64())
        except pa.ArrowInvalid:
            continue
        return Timestamps(np.asarray(seconds, dtype=float), np.full(len(texts), zone is not None))
    return None


def _counted(texts: pd.Series) -> Timestamps | None:
    """Numbers, told apart by size: a spreadsheet's days, or seconds and their fractions since 1970."""
    numeric = texts.str.fullmatch(r"[0-9]+([.,][0-9]+)?([eE]\+?[0-9]+)?")
    if not numeric.any():
        return None
    packed = texts.str.fullmatch(
        "(199[0-9]|20[0-9]{2})(0[1-9]|1[0-2])[0-3][0-9]([0-2][0-9]([0-5][0-9]){0,2})?"
    )
    if numeric.sum() <= texts[~numeric].str.contains("[0-9]").sum() or packed.sum() > numeric.sum() / 2:
        return None
    numbers = texts.where(numeric).str.replace(",", ".").astype(float).to_numpy()
    usual = np.nanmedian(numbers)
    if 20_000 < usual < 80_000:
        seconds = (numbers - _EXCEL_EPOCH_DAYS) * DAY_S
        minutes = np.round(seconds / 60) * 60  # days are often saved with too few decimals
        seconds = minutes if np.nanmax(abs(seconds - minutes)) < 5 else np.round(seconds)
        return Timestamps(
            seconds, np.zeros(len(texts), bool), "times were read as a spreadsheet's day numbers."
        )
    for power, unit in enumerate(("seconds", "milliseconds", "microseconds", "nanoseconds")):
        if 3e8 < usual / 1000**power < 5e9:
            remark = f"times were read as {unit} since 1970 in UTC."
            return Timestamps(np.round(numbers / 1000**power), np.ones(len(texts), bool), remark)
    return None


def _written(texts: pd.Series, options: ReadingOptions, place: str) -> Timestamps:
    texts = texts.str.normalize("NFKC").str.lower().str.replace(r"\s+", " ", regex=True)
    texts = texts.str.replace(r"\b([0-9]{1,2})([ab])(:[0-9:]+)", r"\1\3 \2", regex=True)
    rare = ~texts.str.contains(":")
    for spelling, usual in _RESPELLINGS.items() if rare.any() else ():
        texts[rare] = texts[rare].str.replace(spelling, usual, regex=True)
    found = pc.extract_regex(pa.array(texts), _PARTS)
    before, clock, after = (pd.Series(pc.struct_field(found, part), dtype="str") for part in range(3))
    before, clock, after = before.fillna(texts), clock.fillna("0:00"), after.fillna("").str.strip()
    clock_s = _each(clock, _clock_s)
    after, summer = _without_marks(_without_range_end(after, clock_s), options.timezone, place)
    # The date, or only its year, may follow the time of day.
    late = after.str.fullmatch(r"([a-z]+ )?[0-9]{4}") | ~before.str.contains("[0-9]")
    if late.any():
        before = before.mask(
            late, before + " " + after.str.replace(r"^[a-z]+ ([0-9]{4})$", r"\1", regex=True)
        )
        after = after.mask(late, after.str.replace(r"^(?:([a-z]+) [0-9]{4}|.*)$", r"\1", regex=True))
    codes, spellings = pd.factorize(before.str.strip(" ,"))
    dates, order = read_dates(list(spellings), options.date_order, place)
    day_s = np.array([(day - _EPOCH).days * DAY_S if day else np.nan for day in dates])[codes]
    zones = _zone_names(options.timezone)
    offset_s = _each(after, lambda text: _offset_s(text, zones))
    remarks = []
    if order:
        text, day = next((text, day) for text, day in zip(spellings, dates, strict=True) if day)
        remarks.append(f'dates were read in the order {order}, so "{text}" is {day.day} {day:%B %Y}.')
    if (clock_s == DAY_S).any():
        remarks.append(
            "24:00 was read as the next day's 00:00. If times end their slots, "
            f'set {setting("stamps")} to "end".'
        )
    remark = " Also, ".join(remarks) or None
    return Timestamps(
        day_s + clock_s - offset_s, ~after.isin(("", "h", "uhr")).to_numpy(), remark, order, summer
    )


def _each(texts: pd.Series, read: Callable[[str], float]) -> Array:
    codes, distinct = pd.factorize(texts)
    return np.array([read(text) for text in distinct], dtype=float)[codes]


def _clock_s(text: str) -> float:
    hours, minutes, seconds = (*map(float, re.findall(r"\d+(?:\.\d+)?", text.replace(",", "."))), 0, 0)[:3]
    if "m" in text:
        hours = hours % 12 + 12 * ("p" in text) if hours <= 12 or "p" in text else np.nan
    total = hours * 3600 + minutes * 60 + round(seconds)
    return (
        total
        if (minutes < 60 or (minutes, seconds) == (60, 0)) and seconds <= 60 and total <= DAY_S
        else np.nan
    )


def _without_range_end(after: pd.Series, clock_s: Array) -> pd.Series:
    """In "18:00-19:00" the second time ends the slot. An offset looks alike, but stays the same."""
    if not (after != "").any():
        return after
    alike = after.str.fullmatch("-[0-9]{1,2}:[0-9]{2}").to_numpy()
    ends_s = _each(after[alike].str[1:], _clock_s)
    lengths_s = (ends_s - clock_s[alike]) % DAY_S
    moving = len(set(ends_s)) > 2 or len(set(lengths_s)) < len(set(ends_s)) or (ends_s > DAY_S / 2).any()
    plain = after.str.match(r"(- |[–~/] ?|to |-[0-9]{1,2}:[0-9]{2}:|-[0-9:]+ ?[ap]m)").to_numpy()
    return after.mask(plain | (alike & moving), "")


def _without_marks(after: pd.Series, timezone: str, place: str) -> tuple[pd.Series, Mask | None]:
    """Such as "02:00 DST" beside "02:00", or 2A and 2B. Unmarked times are in the other season."""
    summer, winter = (after.str.fullmatch(each).to_numpy() for each in (_SUMMER, _WINTER))
    if not (summer | winter).any() or (after == "p").any():  # a and p are then halves of the day
        return after, None
    if len({datetime(2025, month, 1, tzinfo=ZoneInfo(timezone)).utcoffset() for month in (1, 7)}) == 1:
        raise InputError(
            f"{place}: its times have marks of summer time, which {timezone} does not keep. Set "
            f"{setting('timezone')} to the file's zone, such as Europe/Rome."
        )
    return after.mask(summer | winter, ""), summer if summer.any() else ~winter


def _zone_names(timezone: str) -> dict[str, float]:
    """Hours ahead of UTC by abbreviation. The user's own zone settles the likes of CST and IST."""
    seasons = [datetime(2025, month, 1, tzinfo=ZoneInfo(timezone)) for month in (1, 7)]
    own = {
        str(each.tzname()).lower(): (each.utcoffset() or timedelta()) / timedelta(hours=1) for each in seasons
    }
    return {**_ZONE_HOURS, **own, "h": 0, "uhr": 0, "": 0}


def _offset_s(text: str, zones: dict[str, float]) -> float:
    zone = _ZONE.fullmatch(re.sub(r"(?<=\d) ?(\[.*\]|\(.*\)|[a-z]+)$", "", text).strip("()"))
    if zone is None:
        return np.nan
    if not zone["sign"]:
        return zones.get(zone["name"] or "", np.nan) * 3600
    size_s = int(zone["hours"]) * 3600 + int(zone["minutes"] or 0) * 60
    return np.nan if size_s > 14 * 3600 else size_s if zone["sign"] == "+" else -size_s
