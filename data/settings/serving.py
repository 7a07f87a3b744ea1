"""The scenario's `[serve]` and `[compute]` tables."""

from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, Field

from data.settings.base import Count, Name, NonNegative, Positive, SettingsTable, key

_SHORTHANDS = ("@hourly", "@daily", "@midnight", "@weekly", "@monthly", "@yearly", "@annually")


def _cron(text: str) -> str:
    from cronsim import CronSim, CronSimError

    fields = text.split()
    if text.strip().lower() in _SHORTHANDS:
        return text.strip().lower()
    try:
        # Prefect takes seconds as a sixth field, and cronsim as the first.
        next(CronSim(" ".join(fields[5:] + fields[:5]), datetime(2000, 1, 1)))
    except (CronSimError, StopIteration) as error:
        raise ValueError(
            f'"{text}" is not a schedule ({str(error).lower() or "it never falls due"}). Give minute, hour, '
            'day, month and weekday, as in "30 5 * * *" for 05:30 each day.'
        ) from None
    return " ".join(fields)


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
