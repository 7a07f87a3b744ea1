"""Dates in any common spelling, and whether a file puts the day or the month first.

pandas knows only English months, and settles the order of day and month without a word.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise

from data.model.errors import InputError
from data.readers.traffic.options import DATE_ORDERS, setting

# How months' names begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan|gen|ene", "feb|fev", "mar|mrz|mrt|maa", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic",
)  # fmt: skip
_FILLERS = re.compile(r"(?<=\d)(st|nd|rd|th)\b|\b(de|of|at|um)\b|(?<=\d)t$")
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*")


class AmbiguousDates(InputError):
    """The dates can be read in several orders. A folder's other files may yet tell which."""

    def __init__(self, message: str, days: Mapping[str, set[date]] | None = None) -> None:
        super().__init__(message)
        self.days = days or {}


def read_dates(texts: Sequence[str], order: str | None, place: str) -> tuple[list[date | None], str | None]:
    """Each text's date or None, and the order that was inferred if one was needed."""
    readings = [_readings(text) for text in texts]
    inferred = None
    if order is None and any(None not in each and each for each in readings):
        order = inferred = _infer_order(texts, readings, place)
    return [each.get(None) or each.get(order or "dmy") for each in readings], inferred


def order_of_run(days: Mapping[str, set[date]]) -> str | None:
    """The one order in which the days mostly follow one another, if there is one."""
    runs = [order for order, each in days.items() if _is_run(each)]
    return runs[0] if len(runs) == 1 else None


def _is_run(days: Iterable[date]) -> bool:
    gaps = [(later - earlier).days for earlier, later in pairwise(sorted(days))]
    return bool(gaps) and gaps.count(1) >= len(gaps) / 2


def _readings(text: str) -> dict[str | None, date]:
    """The date under each order that makes one, or under None if the order is plain."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.lower()))
    plain = _FILLERS.sub(" ", _WEEKDAY.sub(" ", plain))
    numbers = re.findall("[0-9]+", plain)
    names = re.findall("[a-z]+", plain)
    months = [n for name in names for n, start in enumerate(_MONTHS, 1) if re.match(start, name)]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    orders: dict[str | None, str]
    if len(numbers) == 2 and months:
        numbers.insert(1, str(months[-1]))
        orders = {None: "ymd" if len(numbers[0]) == 4 else "dmy"}
    elif len(numbers) != 3 or (names and not re.match(r"[a-z]+\W+\d[^a-z]*$", plain.strip())):
        return {}
    else:
        orders = {None: "ymd"} if len(numbers[0]) == 4 else {order: order for order in DATE_ORDERS}
    found = {}
    for key, order in orders.items():
        year, month, day = (numbers[order.index(letter)] for letter in "ymd")
        if len(year) in (2, 4) and max(len(month), len(day)) <= 2:
            century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
            with suppress(ValueError):
                found[key] = date(century + int(year), int(month), int(day))
    return found


def _infer_order(texts: Sequence[str], readings: list[dict[str | None, date]], place: str) -> str | None:
    counts = {order: sum(order in each for each in readings) for order in DATE_ORDERS}
    days = {
        order: {day for each in readings if (day := each.get(order) or each.get(None))}
        for order, count in counts.items()
        if count == max(counts.values())
    }
    if len(days) == 1:
        return next(iter(days))
    if run := order_of_run(days):
        return run
    # Hardly anyone writes a short year first, or the month first with dots.
    likely = [order for order in days if order != "ymd"]
    if len(likely) == 1 or all(
        "." in text for text, each in zip(texts, readings, strict=True) if "dmy" in each
    ):
        return likely[0]
    for text, each in zip(texts, readings, strict=True):
        one, other = each.get("dmy"), each.get("mdy")
        if one and other and one != other:
            raise AmbiguousDates(
                f'{place}: "{text}" may be {one.day} {one:%B} or {other.day} {other:%B}. Set '
                f"{setting('date_order')} to dmy if the day comes first, or to mdy if the month does.",
                days,
            )
    return None  # such as 05/05/2025, which is the same day either way
