"""The high forecast: the mean, plus so many spreads as covered the backtests' errors.

Several signs, each from errors before the origin alone, say where errors will be large. The spread is the
mix of them that best predicted the past errors. The number of spreads is the quantile of those errors over
their spreads, as in split conformal prediction.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from scipy.optimize import nnls

from data.model.arrays import Array, Integers
from forecasting.arithmetic import fading, filled, ratio, smoothed, weighted_sums
from forecasting.estimators import alike
from forecasting.features import FEATURES, Features

_UNKNOWN_ERROR = (0.2, 1.5)
"""The range of mean absolute errors, over the mean traffic, that is assumed until one is measured."""
_ROUGHNESS = 2.5
"""That error is taken as so many times a value's distance from the mean of its two neighbours."""
_HALF_LIVES_DAYS = (1.5, 28)
"""Errors are averaged over the last day or two, and over the whole backtest."""
_PEAK_DAYS = 14
_BURST = 4
"""One error counts as at most so many typical ones, so that a single burst does not set the spread."""
_WIDER_DAYS = 0.2
"""An average over a few slots starts from so many days of the wider average."""
_PRIOR_DAYS = 10
"""The even mix of the signs counts as so many days of one region's errors."""
_BEYOND_LARGEST = 1.5
"""A margin may be so many times a region's largest error, or its mean traffic if that is more."""
_POOL_DAYS = 15
"""Beside a region's own errors, the number of spreads that all regions need counts as so many days."""
_MOST_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Calibration:
    mix: Array
    """The weight of each sign in the spread."""
    counts: Array
    """By quantile and region: how many spreads reach it."""
    reach: Array
    """By region: the widest margin that its errors bear out."""

    def margins(self, signs: Array) -> Array:
        """By quantile, slot and region: what is added to the mean. `signs` is by slot, region and sign."""
        return np.minimum(self.counts[:, None] * (signs @ self.mix), self.reach)


def calibrate(
    signs: Array, errors: Array, weights: Array, quantiles: Sequence[float], days: int, by_region: bool = True
) -> Calibration:
    """`errors` are actual less forecast, on so many `days`, with regions last. `signs` has a further axis."""
    even = np.full(signs.shape[-1], 1 / signs.shape[-1])
    typical = np.broadcast_to((signs @ even).reshape(-1, errors.shape[-1]).mean(axis=0), errors.shape).ravel()
    # A surprise swells both the signs after it and the fit, which saw it dwarf the signs before it.
    # Their product would count it twice, so the fit holds only for errors of a size that has come.
    largest = filled(np.abs(errors)).reshape(-1, errors.shape[-1]).max(axis=0, initial=0)
    reach = np.maximum(_BEYOND_LARGEST * largest, 1)
    signs, errors, weights = signs.reshape(-1, len(even)), errors.ravel(), weights.ravel()
    rows = np.flatnonzero((weights > 0) & (signs @ even > 1e-9))
    if not len(rows):
        normal = np.array([NormalDist().inv_cdf(each) for each in quantiles])
        return Calibration(even, normal[:, None] * np.sqrt(np.pi / 2), np.full_like(reach, np.inf))
    total = weights[rows].sum()
    rows = (
        rows if len(rows) <= _MOST_ROWS else np.random.default_rng(0).choice(rows, _MOST_ROWS, replace=False)
    )
    signs, errors, weights = signs.take(rows, axis=0), errors[rows], weights[rows]
    weights = weights * total / weights.sum()
    # Only too low a forecast leaves users unserved. Least squares on shares of the spread is a gamma fit.
    spread = signs @ even
    shares, sizes = signs / spread[:, None], 2 * np.maximum(errors, 0) / spread
    sizes = np.minimum(sizes, 2 * _BURST * np.average(sizes, weights=weights))
    prior = even * np.average(sizes, weights=weights)
    root = np.linalg.cholesky((shares.T * weights) @ shares + _PRIOR_DAYS * np.eye(len(even)))
    mix = nnls(root.T, np.linalg.solve(root, (shares.T * weights) @ sizes + _PRIOR_DAYS * prior))[0]
    mix = mix + 1e-6 * even
    spread = signs @ mix
    # Within a region, slots count by their spread, as they do in the pinball loss.
    scores, counted, regions = errors / spread, weights * spread / typical[rows], rows % len(reach)
    counts = _quantiles_by_group(scores, counted, np.zeros_like(rows), 1, quantiles)
    if by_region:
        own = _quantiles_by_group(scores, counted, regions, len(reach), quantiles)
        own_days = np.bincount(regions, weights, len(reach))
        counts = (own * own_days + counts * _POOL_DAYS) / (own_days + _POOL_DAYS)
    # The forecaster was fitted on these days, and will do a little worse on the next.
    return Calibration(mix, np.maximum(counts, 0) * (1 + 1 / days + 1 / days**2), reach)


def _quantiles_by_group(
    values: Array, weights: Array, groups: Integers, count: int, quantiles: Sequence[float]
) -> Array:
    """By quantile and group. A group without values gets some other group's."""
    order = np.argsort(values)
    order = order[np.argsort(groups[order].astype(np.int16), kind="stable")]
    totals = np.bincount(groups, weights, count)
    wanted = np.cumsum(totals) - totals + np.outer(quantiles, totals)
    return values[order[np.searchsorted(np.cumsum(weights[order])[:-1], wanted)]]


def _unmeasured_error(features: Features) -> Array:
    """By region. Traffic that jumps from slot to slot will differ from day to day too."""
    series = features.days.values.reshape(-1, len(features.unit))
    bends = np.abs(np.diff(series, 2, axis=0)) / 2
    bend = ratio(filled(bends).sum(axis=0), np.isfinite(bends).sum(axis=0))
    return np.clip(_ROUGHNESS * bend / features.unit, *_UNKNOWN_ERROR)


def error_signs(next_day: Features, next_day_mean: Array, features: Features, mean: Array) -> Array:
    """By origin, slot, region and sign: estimates of the size of each of `mean`'s errors.

    They come from the errors of `next_day_mean`.
    """
    origins, weights = next_day.origins, next_day.weights
    errors = next_day.actual - next_day_mean
    sizes = np.abs(errors) / 2 + np.maximum(errors, 0)
    overall = ratio(np.nansum(sizes * weights, axis=(0, 1)), weights.sum(axis=(0, 1)), np.nan)
    if np.isnan(overall).any():
        overall = np.where(np.isnan(overall), _unmeasured_error(next_day), overall)
    sizes = np.minimum(sizes, _BURST * overall * (next_day_mean + 0.3))
    lately, always = (fading(origins, origins, each) for each in _HALF_LIVES_DAYS)

    def average(by_day: Array, prior: Array, hours: float | None = None) -> Array:
        totals, counts = (
            smoothed(each, hours) if hours else each.mean(axis=1, keepdims=True)
            for each in weighted_sums(by_day, sizes)
        )
        return np.asarray((totals + _WIDER_DAYS * prior) / (counts + _WIDER_DAYS))

    region = average(always, overall)
    recent = average(lately, region)
    slot = average(always, region * mean, 1)
    seen = filled(next_day.actual)
    peaks = np.array(
        [seen[max(0, at - _PEAK_DAYS) : at].max(axis=0, initial=0) for at in range(len(origins))]
    )
    signs = (
        region * mean,
        recent + 0 * mean,
        recent * mean,
        average(lately, slot, 1.5),
        average(always * alike(next_day.days.day_off, features.targets, origins), slot, 1.5),
        # Traffic that was higher of late, or in the long run, may well be so again.
        np.minimum(smoothed(np.maximum(peaks - mean, 0), 1), 3 * slot),
        np.maximum(features.values[..., FEATURES.index("long-run profile")] - mean, 0),
    )
    return np.stack(signs, axis=-1)
