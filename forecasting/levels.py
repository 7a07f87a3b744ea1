"""Lasting changes of level, such as a new site nearby or a counter that was redefined.

Two days in a row that are far off, and the same way, move the level. History is then rescaled to it,
so that the daily shape is kept. If the old level is back within days, it was a passing crowd.
"""

from dataclasses import dataclass

import numpy as np

from data.model.arrays import Array
from forecasting.arithmetic import fading, filled, median_of_known, ratio
from forecasting.days import Days

_DEVIATIONS = 3.5
"""How many robust standard deviations of the daily total are far off."""
_LEAST_CHANGE = 0.15
"""In natural logarithms. Smaller changes are left to the blend's recent deviations."""
_FIRST_DAY = 4
"""Before it, too few days have been seen to know what is far off."""
_RETURN_DAYS = 5
_SILENT = 1e-3
_LEAST_SHARE = 0.25
"""Of the usual day's traffic."""


@dataclass(frozen=True, eq=False)
class Levels:
    known: Array
    """By origin and region: the level as it was known then."""
    actual: Array
    """By day and region: the level as it is known now. NaN on the days of a lasting silence."""


def find_levels(days: Days) -> Levels:
    count, _, regions = days.values.shape
    known, actual = np.ones((count + 1, regions)), np.ones((count, regions))
    off = np.full((count, regions), np.nan)
    level, former, changed_on = np.ones(regions), np.ones(regions), np.full(regions, -np.inf)
    present, values = (~np.isnan(days.values)).astype(float), filled(days.values)
    for day in range(1, count):
        today = off[day] = _log_excess(days, values, present, day, actual, level)
        actual[day] = level
        if day >= _FIRST_DAY:
            before, lately = off[day - 1], day - changed_on <= _RETURN_DAYS
            usual = median_of_known(np.abs(off[: day - 1]), axis=0)
            far = np.where(np.isnan(usual), np.inf, np.maximum(_DEVIATIONS * 1.48 * usual, _LEAST_CHANGE))
            back = lately & (np.abs(today + np.log(level / former)) < np.abs(today) / 2)
            moved = ~back & (today * before > 0) & (np.minimum(np.abs(today), np.abs(before)) > far)
            if (moved | back).any():
                # A change that is fading counts at its latest size, and one that is growing at its mean.
                step = np.where(np.abs(today) < np.abs(before), today, (today + before) / 2)
                former = np.where(moved & ~lately, level, former)
                level = np.where(
                    moved, np.maximum(level * np.exp(step), _SILENT**2), np.where(back, former, level)
                )
                changed_on = np.where(moved, day, np.where(back, -np.inf, changed_on))
                actual[day], actual[day - 1, moved] = level, level[moved]
                off[day, moved | back] = off[day - 1, moved] = np.nan
        # Zeros say nothing of the daily shape that a region has when it comes back.
        if (quiet := level <= 2 * _SILENT).any():
            pair = slice(day - 1, day + 1)
            actual[pair][quiet & (values[pair].sum(axis=1) == 0)] = np.nan
        known[day + 1] = level
    return Levels(known, actual)


def _log_excess(days: Days, values: Array, present: Array, day: int, actual: Array, level: Array) -> Array:
    """The day's total over that of similar days, leaving out the day before, which may share a change.

    `values` is the traffic with zero in its gaps, and `present` is one where it has none.
    """
    seen = max(day - 1, 1)
    weights = fading(np.array([seen]), np.arange(seen), 7).T * (days.day_off[:seen] == days.day_off[day])
    weights = weights * np.where(days.weekday[:seen] == days.weekday[day], 3, 1)
    like = np.flatnonzero(weights.any(axis=1))
    scales = filled(1 / actual[like, None])
    counts = np.einsum("ds,dsr->sr", weights[like], present[like] * (scales > 0))
    expected = ratio(np.einsum("ds,dsr->sr", weights[like], values[like] * scales), counts) * level
    both = (present[day] > 0) & (counts > 0)
    excess = ratio((values[day] * both).sum(axis=0), (expected * both).sum(axis=0), np.nan)
    telling = (both.mean(axis=0) > 0.5) & (days.holiday[day].mean() < 0.5)
    # A day that is usually closed says nothing of the level, however far its few counts are off.
    usual_day = (values[:seen].sum(axis=1) * filled(1 / actual[:seen])).mean(axis=0) * level
    telling &= expected.sum(axis=0) >= _LEAST_SHARE * usual_day
    return np.where(telling, np.log(np.maximum(excess, _SILENT)), np.nan)
