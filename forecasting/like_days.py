"""A second opinion on the margin, from how high the traffic went on days like the one ahead.

It owes nothing to the forecaster's errors, so a little of it steadies the calibrated margin.
"""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from scipy.ndimage import maximum_filter1d

from data.model.arrays import Array
from forecasting.arithmetic import fading, filled, ratio, smoothed
from forecasting.features import Features

_SHARE = 0.3
"""How far a margin moves towards the second opinion, given many days."""
_HALF_LIFE_DAYS = 14
_FEW_DAYS = 7
_OTHER_KIND, _SAME_WEEKDAY = 0.02, 2
"""The weights of past days, where another weekday of the same kind has one."""


def steadied(margins: Array, mean: Array, features: Features, quantiles: Sequence[float]) -> Array:
    """`margins` is by quantile, slot and region, and lies over the coming day's `mean`."""
    days, past, target = features.days, features.origins[:-1], features.targets[-1]
    weights = (
        fading(features.origins[-1:], past, _HALF_LIFE_DAYS).T
        * np.where(days.day_off[past] == days.day_off[target], 1, _OTHER_KIND)
        * np.where(days.weekday[past] == days.weekday[target], _SAME_WEEKDAY, 1)
    )[..., None] * ~np.isnan(features.levelled)
    traffic, counts = filled(features.levelled), weights.sum(axis=0, keepdims=True)
    centre = smoothed(ratio((weights * traffic).sum(axis=0, keepdims=True), counts), 0.25)
    # Only the days above count, since traffic strays further up than down.
    squares = (weights * np.maximum(traffic - centre, 0) ** 2).sum(axis=0, keepdims=True)
    deviation = np.sqrt(2 * ratio(smoothed(squares, 0.7), smoothed(counts, 0.7)))
    normal = np.array([NormalDist().inv_cdf(each) for each in quantiles])[:, None, None]
    second = np.clip(centre + normal * deviation - mean, 0, 2 * margins)
    # A single day shows no scatter.
    share = _SHARE * (1 - 1 / np.maximum(counts, 1))
    margins = margins + share * (second - margins)
    if days.count < _FEW_DAYS:
        # The highest of n days is passed once in n + 1, so any rarer quantile lies above it.
        rarer = (np.array(quantiles) > days.count / (days.count + 1))[:, None, None]
        margins = np.maximum(margins, rarer * (_highest(features) - mean))
    return np.asarray(margins)


def _highest(features: Features) -> Array:
    """By slot and region: the most seen within an hour of this time, on the same kind of day if one came."""
    days = features.days
    same_kind = (days.day_off[: days.count] == days.day_off[features.targets[-1]])[..., None]
    same_kind = same_kind & ~np.isnan(days.values)
    seen = np.where(same_kind | ~same_kind.any(axis=0), filled(days.values), 0).max(axis=0)
    size = 2 * round(1 / days.slot_h) + 1
    return np.asarray(maximum_filter1d(seen, size, axis=0, mode="wrap") / features.unit)
