"""Traffic cut into days on the local clock, so that 08:00 meets 08:00 across daylight saving.

A day is the 24 hours from the clock time at which the traffic ends. Every past day therefore starts
as the forecast does, and can stand in for it in a backtest.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers, Mask
from data.model.times import DAY
from data.model.traffic import Traffic
from forecasting.limits import MAX_GAP, MAX_HISTORY_DAYS, MAX_HORIZON
from forecasting.public_holidays import holidays_in, weekend_of

_AHEAD_DAYS = (MAX_GAP + MAX_HORIZON).days + 2
_EVE = pd.Timedelta(hours=3)
"""A late evening goes with the day that follows: Friday's is a day off, and Sunday's is not."""


@dataclass(frozen=True, eq=False)
class Days:
    """`values` is by day, slot and region. The calendar is by day and slot, and runs on past the traffic."""

    values: Array
    origin: pd.Timestamp
    """Where the traffic ends."""
    weekday: Integers
    """A public holiday counts as the weekend's last day."""
    day_off: Mask
    holiday: Mask

    @property
    def count(self) -> int:
        return len(self.values)

    @property
    def slots(self) -> int:
        return int(self.values.shape[1])

    @property
    def slot_h(self) -> float:
        return 24 / self.slots

    def of_regions(self, columns: Integers) -> "Days":
        return replace(self, values=self.values[:, :, columns])

    def cells(self, moments: pd.DatetimeIndex) -> Integers:
        """How many slots on the clock each moment lies after the origin."""
        return _cells(moments, self.origin, self.slots)


def cut_into_days(traffic: Traffic, holidays: str | None) -> Days:
    """A slot that the clock repeats holds the mean of both, and one that it skips is missing."""
    slots, origin = math.ceil(DAY / traffic.step), traffic.end
    cells = _cells(traffic.table.index, origin, slots)
    kept = (cells >= -MAX_HISTORY_DAYS * slots) & (cells < 0)
    known = traffic.table.to_numpy(dtype=float)
    kept &= ~np.isnan(known).all(axis=1)
    known, cells = known[kept], cells[kept]
    if (np.diff(cells) <= 0).any():
        means = pd.DataFrame(known).groupby(cells).mean()
        known, cells = means.to_numpy(), means.index.to_numpy()
    count = max(1, math.ceil(-cells.min(initial=0) / slots))
    values = np.full((count * slots, known.shape[1]), np.nan)
    values[cells] = known  # they count back from the end
    values = values.reshape(count, slots, -1)

    offsets = np.arange(-count * slots, _AHEAD_DAYS * slots) * (DAY / slots).to_timedelta64()
    dates = pd.DatetimeIndex(origin.tz_localize(None) + _EVE + offsets).normalize()
    weekend = weekend_of(holidays, origin.date())
    known = [day for year in dates.year.unique() for day in holidays_in(holidays, year)] if holidays else []
    holiday = dates.isin(pd.DatetimeIndex(known))
    weekday = np.where(holiday, max(weekend), dates.day_of_week)
    day_off = np.isin(weekday, list(weekend))
    shape = (-1, slots)
    return Days(values, origin, weekday.reshape(shape), day_off.reshape(shape), holiday.reshape(shape))


def _cells(moments: pd.DatetimeIndex, origin: pd.Timestamp, slots: int) -> Integers:
    clock = moments.tz_convert(origin.tz).tz_localize(None) - origin.tz_localize(None)
    return np.asarray(clock // pd.Timedelta(seconds=1) * slots // round(DAY.total_seconds()), dtype=np.int64)
