"""Public holidays by codes such as IT and AU-VIC."""

import re
from datetime import date, timedelta
from functools import cache
from typing import Any

from data.model.errors import InputError, suggestion


def check_holidays(code: str) -> None:
    """Refuse a code that names no calendar, and offer the nearest that does."""
    try:
        holidays_in(str(code), 2000)
    except NotImplementedError:
        raise InputError(
            f'forecast.holidays: "{code}" is not a code such as "IT" or "AU-VIC". {_nearest(str(code))}'
        ) from None


@cache
def holidays_in(code: str, year: int) -> frozenset[date]:
    """One year's public holidays, days off in lieu included."""
    return frozenset(_calendar(code, year))


@cache
def weekend_of(code: str | None, day: date) -> frozenset[int]:
    """The weekdays that are off at about that time, from Monday as 0. A state may have its own."""
    week = [day + timedelta(days=each) for each in range(7)]
    calendar: Any = code and _calendar(code, None)
    return frozenset(each.weekday() for each in week if code and calendar.is_weekend(each)) or frozenset(
        {5, 6}
    )


def _calendar(code: str, year: int | None) -> Any:
    import holidays

    country, _, part = code.strip().upper().partition("-")
    if country not in _countries().values():
        raise NotImplementedError(code)
    known = {name.upper(): name for name in getattr(holidays, country).subdivisions}
    return holidays.country_holidays(country, subdiv=known.get(part, part) or None, years=year)


def _countries() -> dict[str, str]:
    """Each country's two-letter code, by that code, its longer ones and its name."""
    from holidays.registry import COUNTRIES

    return {name.upper(): names[1] for names in COUNTRIES.values() for name in names}


def _nearest(code: str) -> str:
    import holidays

    countries = _countries()
    country, _, part = code.strip().upper().partition("-")
    if country in countries.values():
        parts = getattr(holidays, country).subdivisions
        return suggestion(f"{country}-{part}", [country, *(f"{country}-{name}" for name in parts)])
    if named := countries.get(re.sub(r"\W", "", country)):
        return f'Did you mean "{named}"?'
    return suggestion(code, countries.values())
