"""The scenario's `[serve]` and `[compute]` tables."""

import re
from datetime import datetime
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, ValidationInfo

from data.model.settings.base import Count, Name, NonNegative, Positive, SettingsTable, is_stored, key


def _cron(text: str, info: ValidationInfo) -> str:
    """Checked by the library that Prefect has a copy of."""
    # The last Friday is 5L to some schedulers, and L5 to Prefect.
    fields = text.lower().split() if "@" in text else text.split()
    fields[4:5] = [re.sub(r"(?i)\b([0-7])L\b", r"L\1", each) for each in fields[4:5]]
    line = " ".join(fields)
    if is_stored(info):
        return line
    from croniter import CroniterBadDateError, croniter

    try:
        if any(re.match(r"(?i)[rh]\b", each) for each in fields) or re.search(r"(?i)[\dl]w", line):
            raise ValueError("Prefect takes no R, H or W")
        if fields[5:] and "7" in fields[4]:
            raise ValueError("beside seconds, Prefect takes only 0 for Sunday")
        croniter(line, datetime(2000, 1, 1)).get_next()
    except ValueError as error:
        cause = "it never falls due" if isinstance(error, CroniterBadDateError) else str(error).rstrip(".")
        raise ValueError(
            f'"{text}" is not a schedule ({cause}). Give minute, hour, day, month and weekday, as in '
            '"30 5 * * *" for 05:30 each day.'
        ) from None
    return line


def _address(text: str) -> str:
    parts = urlsplit(text := text.strip())
    if parts.scheme not in ("http", "https") or not parts.hostname or re.search(r"[\s<>]", text):
        raise ValueError("this is not a web address. Give one that begins with https:// or http://.")
    return text


_Address = Annotated[Name, AfterValidator(_address)]
_Kept = Annotated[Count, Field(ge=1)]


class Compute(SettingsTable):
    scheduler: Name | None = key("The address of a Dask scheduler.", None)


class Serve(SettingsTable):
    cron: Annotated[Name, AfterValidator(_cron)] = key("When to plan, on the scenario's clock.", "0 0 * * *")
    poll_s: Positive = key("How often to look through the traffic's files for changes.", 30.0)
    settle_s: NonNegative = key("How long the files must stay unchanged before they are read.", 5.0)
    replay: bool = key("Plan from the end of the traffic rather than from now.", False)
    keep_runs: _Kept | None = key("Delete all but so many of the newest runs; none if left out.", None)
    keep_models: _Kept | None = key("The same for models. The one in use always stays.", None)
    notify: _Address | None = key("A webhook to tell of trouble. It is kept out of runs and reports.", None)
    pages_url: _Address | None = key("The front page's public address, if it is behind a proxy.", None)
