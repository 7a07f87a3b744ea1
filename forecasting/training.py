"""Training: backtest the estimators, blend them, and calibrate the high forecast."""

import math
from functools import partial

import numpy as np

from data.arrays import Array, Integers
from data.traffic import Traffic
from data.work import IN_TURN, Work
from forecasting.arithmetic import ratio
from forecasting.blending import USUAL, blend_weights, blended, describe
from forecasting.calibration import FAR_LEAD, normal_counts, spread_counts, spreads
from forecasting.days import Days, cut_into_days
from forecasting.fallbacks import find_fallbacks
from forecasting.features import History
from forecasting.limits import check_length
from forecasting.model import Model, Pool
from forecasting.options import ForecastOptions
from forecasting.regressors import fit_regressor

_POOL_REGIONS = 64
_POOL_SLOTS = 10_000
"""Regions times slots a day. Pools of a bounded size keep time linear in the regions, and memory flat."""


def train(
    traffic: Traffic, options: ForecastOptions, work: Work = IN_TURN, *, one_day: bool = False
) -> Model:
    """With `one_day`, the high forecast is calibrated for the next 24 hours alone."""
    check_length(traffic)
    days, names = cut_into_days(traffic, options.holidays), list(traffic.table)
    fallbacks = find_fallbacks(days)
    # By name, so that the order of a file's columns changes nothing.
    learned = np.array(sorted(np.flatnonzero(fallbacks.learned), key=names.__getitem__), dtype=np.int64)
    jobs = [(tuple(names[at] for at in part), days.of_regions(part)) for part in in_pools(learned, days)]
    trained = work.map(partial(_train_pool, options, one_day), jobs, "Training")
    descriptions = {name: kind or "" for name, kind in zip(names, fallbacks.kinds, strict=True)}
    losses, samples = {}, {}
    for pool, pool_losses, pool_samples in trained:
        for name, weights, loss, count in zip(
            pool.regions, pool.weights, pool_losses, pool_samples, strict=True
        ):
            descriptions[name] = (
                type(pool.regressor).__name__ if pool.regressor is not None else describe(weights)
            )
            if count:
                losses[name], samples[name] = float(loss), int(count)
    pools = tuple(pool for pool, *_ in trained)
    return Model(options, traffic.end, traffic.step, pools, descriptions, losses, samples)


def in_pools(columns: Integers, days: Days) -> list[Integers]:
    most = max(1, min(_POOL_REGIONS, _POOL_SLOTS // days.slots))
    return np.array_split(columns, math.ceil(len(columns) / most)) if len(columns) else []


def _train_pool(
    options: ForecastOptions, one_day: bool, job: tuple[tuple[str, ...], Days]
) -> tuple[Pool, Array, Integers]:
    names, days = job
    history, regressor = History(days), None
    near = history.features()
    if isinstance(options.model, str):
        weights = blend_weights(near, options.model)
        mean = blend = blended(near, weights)
    else:
        # A regressor may fit its own days perfectly, so its spreads follow the usual day's errors.
        weights, blend = np.tile(USUAL, (len(names), 1)), near.usual
        regressor, mean = fit_regressor(options.model, near)
    counts = spread_counts(near, mean, spreads(near, blend, near, mean), options.quantiles)
    counts = far_counts = normal_counts(options.quantiles) if counts is None else counts
    if not one_day:
        far = history.features(FAR_LEAD)
        far_mean = blended(far, weights)
        measured = spread_counts(far, far_mean, spreads(near, blend, far, far_mean), options.quantiles)
        far_counts = counts if measured is None else measured
    positive = near.actual > 0
    losses = np.minimum(1, ratio(mean - near.actual, near.actual) ** 2).sum(axis=(0, 1))
    samples = positive.sum(axis=(0, 1))
    return Pool(names, weights, counts, far_counts, regressor), ratio(losses, samples), samples
