"""Finds the length of a slot, and the slot that each moment belongs to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.model.arrays import Integers
from data.model.errors import Notice
from data.model.times import format_duration, readable
from data.readers.traffic.timestamps import DAY_S

_HOUR_S = 3600
MOST_TYPED_TIMES = 48


class OutlierTimestamp(Exception):
    """A moment that does not belong with the others. Whoever knows its line tells the user."""

    def __init__(self, seconds: int, cause: str) -> None:
        super().__init__(cause)
        self.seconds = seconds


@dataclass(frozen=True)
class Slots:
    """Moments, `step_s` apart from `first_s`."""

    first_s: int
    step_s: int
    count: int
    notices: tuple[Notice, ...] = ()

    def nearest(self, seconds: Integers) -> Integers:
        return (seconds - (self.first_s - self.step_s // 2)) // self.step_s


def local(seconds: int, timezone: str) -> pd.Timestamp:
    return pd.Timestamp(int(seconds), unit="s", tz="UTC").tz_convert(timezone)


def duration(seconds: int) -> str:
    return format_duration(pd.Timedelta(seconds=int(seconds)))


def find_slots(moments: Integers, one_series: Integers, timezone: str) -> Slots:
    """Slots for all distinct, sorted `moments`. `one_series` is those of the name that has most."""
    _check_outliers(moments, timezone)
    if len(moments) == 1:
        notice = Notice("one-time", "There is only one time, so its slot was taken to last an hour.")
        return Slots(int(moments[0]), _HOUR_S, 1, (notice,))
    gaps = np.diff(one_series if len(one_series) > 2 else moments)
    step_s = _commonest(_whole_minutes(gaps[gaps >= 30]) if np.median(gaps) >= 55 else gaps)
    phases = (_whole_minutes(moments) if step_s % 60 == 0 else moments) % step_s
    misses = (moments - _commonest(phases) + step_s // 2) % step_s - step_s // 2
    odd = abs(misses) > _slack_s(moments, step_s, timezone)
    notices = []
    shared_s = int(np.gcd.reduce(np.diff(moments)))
    # Where many rows are missing, or the step changes, the commonest gap is not the step.
    finer = shared_s % 60 == 0 and (gaps == shared_s).sum() >= 3
    if odd.any() and len(moments) > MOST_TYPED_TIMES and not finer:
        raise OutlierTimestamp(
            moments[odd][0],
            f"is off the {duration(step_s)} slots of the other rows. Correct it, or export all rows with "
            "one step.",
        )
    if odd.any():
        step_s, misses = shared_s, np.zeros_like(misses)
        notices.append(
            Notice("uneven-times", f"The times are uneven, so slots of {duration(step_s)} were used.")
        )
    elif misses.any():
        text = (
            f"Times up to {duration(abs(misses).max())} off the {duration(step_s)} slots were moved to the "
            "nearest."
        )
        notices.append(Notice("times-moved", text))
    first_s, last_s = (moments - misses)[[0, -1]].tolist()
    return Slots(first_s, step_s, (last_s - first_s) // step_s + 1, tuple(notices))


def _whole_minutes(seconds: Integers) -> Integers:
    return (seconds + 30) // 60 * 60


def _commonest(values: Integers) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[np.argmax(counts)])


def _slack_s(moments: Integers, step_s: int, timezone: str) -> float:
    """How far a time may be from its slot: pollers run late, and long slots follow the clock's changes."""
    if step_s > 2 * _HOUR_S and len({local(each, timezone).utcoffset() for each in moments[:2000]}) > 1:
        return _HOUR_S
    return min(step_s / 10, 120)


def _check_outliers(moments: Integers, timezone: str) -> None:
    """One wrong date would stretch the table over years, or move the start of the plan."""
    if len(moments) < 2:
        return
    gaps = np.diff(moments)
    before = int(np.argmax(gaps)) + 1
    days, fewer = gaps.max() / DAY_S, min(before, len(moments) - before)
    lonely = fewer <= 2 and len(moments) >= 12 and days > 30 and gaps.max() > 10 * np.median(gaps)
    if lonely or days > 5 * 366 or (days > 366 and fewer <= max(2, len(moments) / 20)):
        outlier, rest = moments[[before - 1, before] if fewer == before else [before, before - 1]]
        raise OutlierTimestamp(
            outlier,
            f"is {days:,.0f} days from the rest of the traffic ({readable(local(rest, timezone))}). "
            "Correct it or delete the row.",
        )
