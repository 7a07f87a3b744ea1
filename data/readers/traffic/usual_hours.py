"""Tells zeros that are usual, such as a quiet night's or a closed weekend's, from those that are not."""

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers, Mask

_DAY_S = 86_400
_SAME_WEEKDAY = (7, 14, 21, 28, 35)
_NEAR_DAYS = (1, 2, 3, 4, 5, 6)
_LEAST_MISSED = 10
"""Where ten counts are expected, none come by chance once in 22,000 times (Poisson)."""


class OtherDays:
    """Finds the slots at the same time of day on other days. It goes by the clock, as people do."""

    def __init__(self, index: pd.DatetimeIndex) -> None:
        self._clock_s = np.maximum.accumulate(index.tz_localize(None).as_unit("s").to_numpy().astype(int))

    def __len__(self) -> int:
        return len(self._clock_s)

    def slots(self, slots: Integers, days: Integers) -> Integers:
        """Shaped (day, slot), with -1 where there is no such slot."""
        wanted_s = self._clock_s[slots] + _DAY_S * days[:, None]
        found = np.searchsorted(self._clock_s, wanted_s).clip(max=len(self._clock_s) - 1)
        return np.where(self._clock_s[found] == wanted_s, found, -1)


def unusual_zeros(series: Array, start: int, stop: int, other_days: OtherDays) -> Mask:
    """Which slots from `start` to `stop`, where nothing was counted, have traffic on other days.

    A slot must be busy on over three quarters of the same weekdays, or of the days round it if there
    are none. No slot is marked if so little traffic is missed that it could be chance.
    """

    def on(days: tuple[int, ...]) -> Array:
        slots = other_days.slots(np.arange(start, stop), np.concatenate([days, np.negative(days)]))
        return np.where((slots < 0) | ((slots >= start) & (slots < stop)), np.nan, series[slots])

    weeks, near = on(_SAME_WEEKDAY), on(_NEAR_DAYS)
    compared = np.vstack([weeks, np.where(np.isnan(weeks).all(axis=0), near, np.nan)])
    odd = (compared > 0).sum(axis=0) > 3 * (compared == 0).sum(axis=0)
    # One earlier week alone would make a site that is seldom used look regular.
    odd &= (near > 0).sum(axis=0) >= (near == 0).sum(axis=0)
    if not odd.any():
        return odd
    least = np.where(compared > 0, compared, np.inf).min(axis=0)
    missed = np.fmin(least, pd.DataFrame(near).mean().to_numpy())[odd].sum()
    return odd & (missed >= _LEAST_MISSED * one_count(series))


def one_count(values: Array) -> float:
    """What a single user or event adds at most, in the file's unit."""
    return float(values[values > 0].min(initial=1))
