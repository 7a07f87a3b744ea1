"""Finds days whose traffic is so unlike the past that a counter or an export is more likely at fault."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from data.model.arrays import Array
from forecasting.arithmetic import ratio
from forecasting.limits import MAX_HISTORY_DAYS

_NETWORK_FACTOR = 4
"""Beyond the quietest and the busiest of the last days. Holidays and festivals stay within about two."""
_SITE_FACTOR = 30
_SITES_SHARE = 0.25
"""Of the usual traffic. One stadium may well be thirty times as busy, but not a quarter of the network."""
_PAST_DAYS = 14
_FEWEST_DAYS = 3


@dataclass(frozen=True)
class WildDay:
    day: date
    factor: float
    """The traffic that is out, over what is usual for it."""


def wild_days(table: pd.DataFrame, accepted: Collection[date] = ()) -> list[WildDay]:
    """Each day is judged on the hours that it has, against the days before it that were sound or accepted."""
    clock = pd.DatetimeIndex(table.index).tz_localize(None)
    hourly = table.groupby(clock.floor("h")).mean()
    days = pd.date_range(clock[0].normalize(), clock[-1].normalize())[-MAX_HISTORY_DAYS - _PAST_DAYS :]
    hours = pd.date_range(days[0], periods=24 * len(days), freq="h")
    sound: list[Array] = []
    found = []
    for day, values in zip(
        days.date, hourly.reindex(hours).to_numpy().reshape(len(days), 24, -1), strict=True
    ):
        judged = len(sound) >= _FEWEST_DAYS and day not in accepted
        if judged and (factor := _out_by(values, np.array(sound[-_PAST_DAYS:]))) is not None:
            found.append(WildDay(day, factor))
        elif np.isfinite(values).any():
            sound.append(values)
    return found


def _out_by(values: Array, past: Array) -> float | None:
    """`values` is by hour and site, and `past` by day too."""
    mean = ratio(np.nansum(past, axis=0), np.isfinite(past).sum(axis=0), np.nan)
    both = np.isfinite(values) & np.isfinite(mean)
    now = np.sum(values, axis=0, where=both)
    then = np.sum(np.where(np.isnan(past), mean, past), axis=1, where=both)
    usual, totals = np.median(then, axis=0), then.sum(axis=1)
    if not usual.any():
        return None
    if not totals.min() / _NETWORK_FACTOR <= now.sum() <= totals.max() * _NETWORK_FACTOR:
        return float(now.sum() / usual.sum())
    # A site at zero is a mast that is down, which is true, and no fault of the export.
    out = (now > 0) & ((now < then.min(axis=0) / _SITE_FACTOR) | (now > then.max(axis=0) * _SITE_FACTOR))
    return (
        float(now[out].sum() / usual[out].sum()) if usual[out].sum() >= _SITES_SHARE * usual.sum() else None
    )
