"""Training: fit a forecaster to each pool of regions, and calibrate the high forecast."""

import math
from functools import partial

import numpy as np

from data.arrays import Array, Integers
from data.traffic import Traffic
from data.work import IN_TURN, Work
from forecasting.arithmetic import ratio
from forecasting.calibration import FAR_LEAD, normal_counts, spread_counts, spreads
from forecasting.days import Days, cut_into_days
from forecasting.fallbacks import find_fallbacks
from forecasting.features import History
from forecasting.forecasters import forecaster_type
from forecasting.limits import check_length
from forecasting.model import Model, Pool
from forecasting.options import ForecastOptions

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
        for at, (name, loss, count) in enumerate(zip(pool.regions, pool_losses, pool_samples, strict=True)):
            descriptions[name] = pool.forecaster.describe(at)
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
    history = History(days)
    near = history.features()
    forecaster, mean, hindcast = forecaster_type(options.model).fit(options.model, near)
    counts = spread_counts(near, mean, spreads(near, hindcast, near, mean), options.quantiles)
    counts = far_counts = normal_counts(options.quantiles) if counts is None else counts
    if not one_day:
        far = history.features(FAR_LEAD)
        far_mean = forecaster.hindcast(far)
        measured = spread_counts(far, far_mean, spreads(near, hindcast, far, far_mean), options.quantiles)
        far_counts = counts if measured is None else measured
    positive = near.actual > 0
    losses = np.minimum(1, ratio(mean - near.actual, near.actual) ** 2).sum(axis=(0, 1))
    samples = positive.sum(axis=(0, 1))
    return Pool(names, forecaster, counts, far_counts), ratio(losses, samples), samples
