"""When a zone is active. Hours that cannot be read count as always."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from data.model.errors import listed
from data.model.timetable import DailyHours, RecurringHours, on_clock
from data.readers.maps.layer import field_text
from data.readers.zones.other_times import other_times
from data.readers.zones.raw import RawZone, is_given

Period = tuple[pd.Timestamp | None, pd.Timestamp | None, RecurringHours | None]
"""A zone's `start`, `end` and `timetable`."""

ALWAYS: Period = (None, None, None)
_CODE = "zone-hours"
_WEEK = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_YEARS = range(1970, 2201)
_PERIOD_KEYS = {"permanent", "startDateTime", "endDateTime", "schedule", "dailyPeriod"}


class _UnreadableError(ValueError):
    """Its text is the cause."""


def periods(zone: RawZone, timezone: str) -> list[Period]:
    """Other properties that speak of times may lengthen a single span, and are otherwise named."""
    clock = ZoneInfo(timezone)
    found = _stated_periods(zone, clock)
    dates, unread = other_times(zone, limited=found != [ALWAYS])
    for name, value in dates.items():
        if len(found) == 1 and (longer := _lengthened(found[0], value, zone, clock)) != found[0]:
            found, unread = [longer], [each for each in unread if each != name]
            zone.warn(_CODE, f'"{name}" lies outside the start and end, so the zone counts for that long.')
    if unread:
        text = f"hours are not read from {listed(unread, 20)}"
        cure = 'Give "start" and "end" as properties of the zone itself.'
        if found == [ALWAYS]:
            zone.warn(_CODE, f"{text}, so the zone counts as always active. {cure}")
        else:
            zone.warn("zone-fields", f"{text}, so the zone may be active at other times too. {cure}")
    return found


def _lengthened(period: Period, value: object, zone: RawZone, clock: ZoneInfo) -> Period:
    """So that it covers the time in `value`, if that is one."""
    start, end, timetable = period
    unheard = replace(zone, warnings=[])
    with suppress(_UnreadableError):
        last = _moment(value, True, unheard, clock)  # None is "no end"
        end = end and last and max(end, last)
    with suppress(_UnreadableError):
        first = _moment(value, False, unheard, clock)
        start = start and first and min(start, first)
    return start, end, timetable


def _stated_periods(zone: RawZone, clock: ZoneInfo) -> list[Period]:
    """From `start` and `end`, or from the applicability of ED-269 and ED-318."""
    start, end = zone.get("start", "startdatetime"), zone.get("end", "enddatetime")
    published = zone.get("limitedapplicability", "applicability")
    try:
        if published is not None:
            found = [_period(each, zone, clock) for each in _entries(published)] or [ALWAYS]
            if _is_yes(zone.get("permanent")) and ALWAYS not in found:
                raise _UnreadableError("the zone is permanent yet has a timetable")
            if start is not None or end is not None:
                zone.warn(_CODE, "there is a timetable as well as a start or an end, and both count.")
                found.append((*_dates(start, end, zone, clock), None))
            return [ALWAYS] if ALWAYS in found else found
        if _is_yes(zone.get("permanent")):
            return [_period({"permanent": True, "startDateTime": start, "endDateTime": end}, zone, clock)]
        return [(*_dates(start, end, zone, clock), None)]
    except _UnreadableError as error:
        zone.warn(
            _CODE, f'{error}, so the zone counts as always active. Write times like "2025-06-14T18:00+02:00".'
        )
        return [ALWAYS]


def _is_yes(value: object) -> bool:
    return str(value).strip().upper() in ("YES", "TRUE")


def _entries(given: Any) -> list[dict[str, Any]]:
    if isinstance(given, str):  # a GIS file holds nested values as text
        with suppress(ValueError, RecursionError):
            given = json.loads(given)
    entries = given if isinstance(given, list) else [given]
    if not all(isinstance(each, dict) for each in entries):
        raise _UnreadableError("the timetable is not a list of periods")
    return entries


def _period(entry: dict[str, Any], zone: RawZone, clock: ZoneInfo) -> Period:
    start, end = entry.get("startDateTime"), entry.get("endDateTime")
    schedule = entry.get("schedule") or entry.get("dailyPeriod")
    limited = is_given(start) or is_given(end) or schedule
    if _is_yes(entry.get("permanent")):
        if limited:
            zone.warn(_CODE, "the zone is permanent yet has hours, so it counts as always active.")
        return ALWAYS
    if not limited and any(entry.values()):
        raise _UnreadableError("a period has no startDateTime, endDateTime or schedule")
    if unknown := sorted(key for key in entry.keys() - _PERIOD_KEYS if entry[key]):
        zone.warn(_CODE, f"hours are not read from {listed(unknown)}, which may bar more time than needed.")
    first, last = _dates(start, end, zone, clock)
    if schedule:
        try:
            hours = tuple(_daily(each, clock) for each in _entries(schedule))
            return (None, None, RecurringHours(hours, first, last)) if hours else (first, last, None)
        except _UnreadableError as error:
            within = " within its dates" if first or last else ""
            zone.warn(
                _CODE,
                f'{error}, so the zone counts as always active{within}. Give days like "MON", and a '
                'startTime and an endTime like "18:00Z".',
            )
    return first, last, None


def _daily(entry: dict[str, Any], clock: ZoneInfo) -> DailyHours:
    if event := entry.get("startEvent") or entry.get("endEvent"):
        raise _UnreadableError(f'the hours follow daylight ("{event}"), which is not worked out')
    given = entry.get("day")
    days = {str(each).strip().upper() for each in (given if isinstance(given, list) else [given])}
    if not days or not days <= {*_WEEK, "ANY"}:
        raise _UnreadableError(f'"{str(given)[:40]}" is not a list of weekdays')
    opens, closes = (_time_of_day(entry.get(key), clock) for key in ("startTime", "endTime"))
    if (closes.hour, closes.minute) == (23, 59):  # how publishers write the end of the day
        closes = time(tzinfo=closes.tzinfo)
    return DailyHours(frozenset(n for n, day in enumerate(_WEEK) if days & {day, "ANY"}), opens, closes)


def _time_of_day(value: object, clock: ZoneInfo) -> time:
    try:
        found = time.fromisoformat(re.sub(r"^(?=\d:)", "0", re.sub("^24:00", "00:00", str(value).strip())))
    except ValueError:
        raise _UnreadableError(f'"{field_text(value)[:40]}" is not a time of day') from None
    return found if found.tzinfo else found.replace(tzinfo=clock)


def _dates(
    start: object, end: object, zone: RawZone, clock: ZoneInfo
) -> tuple[pd.Timestamp | None, pd.Timestamp | None]:
    first, last = _moment(start, False, zone, clock), _moment(end, True, zone, clock)
    if first and last and last <= first:
        raise _UnreadableError("the end is not after the start")
    return first, last


def _moment(value: object, is_end: bool, zone: RawZone, clock: ZoneInfo) -> pd.Timestamp | None:
    if not is_given(value) or (is_end and str(value).upper() in ("PERM", "PERMANENT")):
        return None
    text = field_text(value)
    try:
        moment, whole = _parsed(text, is_end)
    except (ValueError, OverflowError):
        raise _UnreadableError(f'"{text[:40]}" is not a time') from None
    if moment.year not in _YEARS:
        if (moment.year > _YEARS[-1]) == is_end:  # such as 9999-12-31 for "no end"
            return None
        raise _UnreadableError(f'"{text[:40]}" is not between {_YEARS[0]} and {_YEARS[-1]}')
    if whole and is_end:
        zone.warn(_CODE, f"the end has no time of day, so all of that {whole} counts.")
    moment = moment if moment.tzinfo else moment.replace(tzinfo=clock)
    if on_clock(moment, False) != on_clock(moment, True):
        zone.warn(_CODE, f'"{text}" falls in a clock change, so the longer reading counts. Add its offset.')
    return on_clock(moment, is_end).tz_convert(clock.key)


def _parsed(text: str, is_end: bool) -> tuple[datetime, str | None]:
    """The moment, and the "year", "month" or "day" that it begins or ends, if the text is no finer."""
    if re.fullmatch(r"[1-9]\d{12}|\d{15}", text):  # Esri's milliseconds since 1970
        return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=int(text)), None
    text = re.sub(r"^(\d{4})/(\d\d)/(\d\d)", r"\1-\2-\3", text)
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    # A bare number such as 1800 or 2200 is likelier an hour than a year.
    if coarse := re.fullmatch(r"(20[1-9]\d|\d{4}(?=-))(?:-(\d\d)(?:-(\d\d))?)?", text):
        year, month, day = coarse.groups()
        whole = "day" if day else "month" if month else "year"
        moment = datetime(int(year), int(month or 1), int(day or 1))
        if is_end and moment.year in _YEARS:
            moment = (moment + pd.DateOffset(**{f"{whole}s": 1})).to_pydatetime()
        return moment, whole
    if not re.match(r"\d{4}-?\d\d-?\d\d[Tt ]\d", text):
        raise ValueError(text)
    text = re.sub(r" ?(UTC|GMT|Z)$", "Z", re.sub(r"(?<=[T ])(?=\d:)", "0", text.upper(), count=1))
    midnight, ends_day = re.subn(r"(?<=[T ])24:00", "00:00", text)
    return datetime.fromisoformat(midnight) + timedelta(days=ends_day), None
