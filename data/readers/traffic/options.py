"""What the user may say about a traffic file where the file does not tell."""

from dataclasses import dataclass

from data.model.errors import InputError
from data.readers.tables.numbers import DECIMALS

DATE_ORDERS = ("dmy", "mdy", "ymd")
_ORDER_WORDS = {"dayfirst": "dmy", "monthfirst": "mdy", "yearfirst": "ymd"}


@dataclass(frozen=True)
class ReadingOptions:
    """The arguments of `read_traffic`."""

    timezone: str = "UTC"
    time_column: str | None = None
    region_column: str | None = None
    value_column: str | None = None
    sheet: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    """The mark itself."""
    stamps: str | None = None
    encoding: str | None = None


def setting(name: str) -> str:
    """A setting as both a scenario's key and a command's option."""
    key = name if name == "timezone" else f"traffic.{name}"
    return f"{key} (--{name.replace('_', '-')})"


def checked_date_order(text: str | None) -> str | None:
    """ "dmy", "mdy" or "ymd", from those or from the likes of "day-first" and "DD/MM/YYYY"."""
    if text is None:
        return None
    letters = "".join(filter(str.isalpha, text.lower()))
    order = _ORDER_WORDS.get(letters, "".join(dict.fromkeys(letters)))
    if order not in DATE_ORDERS:
        raise InputError(f'{setting("date_order")}: "{text}" is not an order. Use dmy, mdy or ymd.')
    return order


def checked_stamps(text: str | None) -> str | None:
    if text is not None and text.strip().lower() not in ("start", "end"):
        raise InputError(f'{setting("stamps")}: "{text}" is not a part of a slot. Use start or end.')
    return text and text.strip().lower()


def checked_decimal(text: str | None) -> str | None:
    """The decimal mark, from itself or its name."""
    mark = text and DECIMALS.get(text.lower(), text)
    if mark not in (None, *DECIMALS.values()):
        raise InputError(f'{setting("decimal")}: "{text}" is not a decimal mark. Use point or comma.')
    return mark
