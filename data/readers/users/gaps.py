"""Adds a region's sites so that a missing one does not pass for lower demand."""

import numpy as np
import pandas as pd

from data.model.arrays import Array, Mask

_NEW_DAY_WEIGHT = 0.3
_MOST_SWING = 2.0


def sum_with_imputation(values: Array, slots_a_day: int, causal: bool) -> tuple[Array, Mask, Mask]:
    """The sum over sites (columns), which values were estimated, and which sites are taken to be new.

    A missing site is given its usual traffic at that time of day, scaled by how busy the others are.
    A slot with no site at all stays missing. If `causal`, an estimate looks ahead only in the slots
    before a site's first value, which have nothing else to go by. If those are over half of all, the
    site is taken to be newly built, and its users to have been its neighbours' until then.
    """
    present = ~np.isnan(values)
    any_present = present.sum(axis=1) > 0
    gaps = ~present & any_present[:, None]
    if not gaps.any():
        return values.sum(axis=1), gaps, np.zeros(values.shape[1], dtype=bool)
    estimates = _estimates(values, slots_a_day, causal)
    unborn = gaps & np.isnan(estimates)
    new = unborn.sum(axis=0) > any_present.sum() / 2
    if (unborn & ~new).any():
        estimates = np.where(unborn, _estimates(values, slots_a_day, causal=False), estimates)
    sums = np.where(present, values, np.where(unborn & new, 0, estimates)).sum(axis=1)
    sums[~any_present] = np.nan
    return sums, gaps & ~(unborn & new), new


def _estimates(values: Array, slots_a_day: int, causal: bool) -> Array:
    usual = _usual(values, slots_a_day, causal)
    comparable = ~np.isnan(values) & ~np.isnan(usual)
    actual, expected = (np.where(comparable, each, 0).sum(axis=1) for each in (values, usual))
    busyness = np.divide(actual, expected, out=np.ones_like(actual), where=expected > 0)
    return usual * busyness.clip(1 / _MOST_SWING, _MOST_SWING)[:, None]


def _usual(values: Array, slots_a_day: int, causal: bool) -> Array:
    """What other days had at each time of day; failing that, the site's last value, or else its next."""
    usual, last = _from_earlier_days(values, slots_a_day), pd.DataFrame(values).ffill().shift()
    if not causal:
        usual = np.where(np.isnan(usual), _from_earlier_days(values[::-1], slots_a_day)[::-1], usual)
        last = last.fillna(pd.DataFrame(values).bfill())
    return np.where(np.isnan(usual), last.to_numpy(), usual)


def _from_earlier_days(values: Array, slots_a_day: int) -> Array:
    """A mean for each time of day, in which recent days count most."""
    usual = np.empty_like(values)
    profile = np.full((slots_a_day, values.shape[1]), np.nan)
    for first in range(0, len(values), slots_a_day):
        day = values[first : first + slots_a_day]
        known = profile[: len(day)]
        usual[first : first + slots_a_day] = known
        blended = known + _NEW_DAY_WEIGHT * (day - known)
        profile[: len(day)] = np.where(np.isnan(blended), np.fmax(known, day), blended)
    return usual
