"""The high forecast: the mean, plus so many spreads as covered the backtests' errors.

The spread says where errors will be large, from errors before the origin alone. The number of spreads
is the quantile of past errors over their spreads, as in split conformal prediction.
"""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from data.arrays import Array
from forecasting.arithmetic import fading, ratio, smoothed, weighted_sums
from forecasting.estimators import alike
from forecasting.features import FEATURES, Features

FAR_LEAD = 3
"""The lead, in days, at which the growth of errors is measured."""
_UNKNOWN_ERROR = 0.2
"""The mean absolute error, over the mean traffic, that is assumed until one is measured."""


def spreads(next_day: Features, next_day_mean: Array, features: Features, mean: Array) -> Array:
    """About the mean absolute error of each of `mean`'s forecasts, given the errors of `next_day_mean`."""
    origins, slots = next_day.origins, next_day.days.slots
    errors = next_day.actual - next_day_mean
    sizes = np.abs(errors) / 2 + np.maximum(errors, 0)  # only too low a forecast leaves users unserved
    weights = next_day.weights
    overall = ratio(np.nansum(sizes * weights, axis=(0, 1)), weights.sum(axis=(0, 1)), _UNKNOWN_ERROR)
    sizes = np.minimum(sizes, 4 * overall * (next_day_mean + 0.3))

    def of_days(half_life_days: float, prior: Array, prior_days: float) -> Array:
        totals, counts = weighted_sums(fading(origins, origins, half_life_days), sizes)
        return (totals.sum(axis=1, keepdims=True) / slots + prior_days * prior) / (
            counts.sum(axis=1, keepdims=True) / slots + prior_days
        )

    def of_slots(weights: Array, hours: float, prior: Array, prior_days: float) -> Array:
        totals, counts = (smoothed(each, hours) for each in weighted_sums(weights, sizes))
        return (totals + prior_days * prior) / (counts + prior_days)

    region = of_days(28, overall, 0.5)
    recent = of_days(1.5, region, 0.2)
    slot = of_slots(fading(origins, origins, 28), 1, region * mean, 0.5)
    same_kind = alike(next_day.days.day_off, features.targets, origins)
    kind = of_slots(fading(origins, origins, 21) * same_kind, 1.5, slot, 1)
    # Traffic that was higher of late, or in the long run, may well be so again.
    seen = np.nan_to_num(next_day.actual)
    peaks = np.array([seen[max(0, at - 14) : at].max(axis=0, initial=0) for at in range(len(origins))])
    below_peaks = np.minimum(smoothed(np.maximum(peaks - mean, 0), 1), 3 * slot)
    below_long_run = np.maximum(features.values[..., FEATURES.index("long-run profile")] - mean, 0)
    typical = (slot + kind + (region + recent) * mean + region / 2) / 4.5
    return typical + 0.1 * below_peaks + 0.15 * below_long_run


def spread_counts(features: Features, mean: Array, spread: Array, quantiles: Sequence[float]) -> Array | None:
    """How many spreads reach each quantile, or None where no error has been measured."""
    known = (features.weights > 0) & (spread > 1e-9)
    if not known.any():
        return None
    scores = (features.actual - mean)[known] / spread[known]
    counts = np.quantile(scores, quantiles, weights=features.weights[known], method="inverted_cdf")
    # The blend was fitted on these days, and will do a little worse on the next.
    return np.asarray(np.maximum(counts, 0) * (1 + 1 / known.any(axis=(1, 2)).sum()))


def normal_counts(quantiles: Sequence[float]) -> Array:
    """The same for normal errors."""
    return np.array([NormalDist().inv_cdf(each) for each in quantiles]) * np.sqrt(np.pi / 2)


def counts_at(lead: int, near: Array, far: Array) -> Array:
    """Errors grow as a random walk's do, with the root of the lead."""
    return near + np.maximum(far - near, 0) * np.sqrt(lead / FAR_LEAD)
