"""What can be forecast from what, checked before any work is done."""

import pandas as pd

from data.model.errors import InputError
from data.model.times import DAY, format_duration, readable
from data.model.traffic import Traffic

MAX_HORIZON = 7 * DAY
MAX_GAP = 7 * DAY
"""The longest time from the end of the traffic to the start of a forecast."""
MAX_HISTORY_DAYS = 56
"""Older traffic is not used."""


def history_length(traffic: Traffic) -> pd.Timedelta:
    """The time from the first slot that has a value to the end of the last."""
    known = traffic.table.index[traffic.table.notna().to_numpy().any(axis=1)]
    if known.empty:
        return pd.Timedelta(0)
    # A whole day on the clock is a day, also where daylight saving takes an hour from it.
    first, end = known[0], known[-1] + traffic.step
    return max(end - first, end.tz_localize(None) - first.tz_localize(None))


def check_length(traffic: Traffic) -> None:
    """Refuse less than a day of traffic."""
    length = history_length(traffic)
    if length < DAY:
        found = f"only {format_duration(length)} of" if length else "no"
        raise InputError(f"There is {found} traffic to forecast from. Give at least one day of history.")


def check_history(traffic: Traffic, start: pd.Timestamp, horizon: pd.Timedelta) -> None:
    """Raise the error that `predict` would, if any."""
    check_length(traffic)
    # A week on the clock has an extra hour when daylight saving ends.
    if not pd.Timedelta(0) < horizon <= MAX_HORIZON + pd.Timedelta(hours=1):
        raise InputError(
            f"A horizon of {format_duration(horizon)} cannot be forecast. "
            f"Give one above zero and up to {MAX_HORIZON.days} days."
        )
    ends = f"The traffic ends at {readable(traffic.end)}"
    if start < traffic.end:
        raise InputError(f"{ends}, after the start at {readable(start)}. Give only the traffic before it.")
    if start - traffic.end > MAX_GAP:
        raise InputError(
            f"{ends}, more than {MAX_GAP.days} days before the start at {readable(start)}, which is too "
            "old to forecast from. Add newer traffic, or start earlier."
        )
    if (start - traffic.end) % traffic.step:
        raise InputError(
            f"{ends} in slots of {format_duration(traffic.step)}, and none begins at {start}. "
            "Start where a slot does."
        )
