"""The signal at positions that are given as a table."""

from datetime import datetime

import pandas as pd

from data.model.errors import InputError, suggestion
from data.model.times import parse_time, readable
from flows.jobs.path_loss import table_points
from flows.store.result import Result
from flows.store.signal import signal_table


def signal(result: Result, time: str | datetime, users: pd.DataFrame, channel: str | None) -> pd.DataFrame:
    scenario, settings = result.scenario, result.scenario.settings
    if not settings.channels:
        raise InputError(
            f"{scenario.path}: it has no [[channels]], so there is no RSRP or SINR. Add them and plan again, "
            "or use path_loss_db."
        )
    if channel is not None and channel not in (names := [each.name for each in settings.all_channels]):
        raise InputError(f'channel: the scenario has no "{channel}". {suggestion(str(channel), names)}')
    if not result.start <= (moment := parse_time(time, settings.timezone)) < result.end:
        raise InputError(
            f"time: {readable(moment)} is outside the plan. Give one from {readable(result.start)} "
            f"and before {readable(result.end)}."
        )
    table = signal_table(result, moment, table_points(users, "users", scenario.area), channel)
    return table.set_axis(users.index)
