"""Training: fit a forecaster to each pool of regions."""

import math
from functools import partial

import numpy as np

from data.model.arrays import Array, Integers
from data.model.traffic import Traffic
from data.model.work import IN_TURN, Work
from forecasting.arithmetic import ratio
from forecasting.days import Days, cut_into_days
from forecasting.fallbacks import find_fallbacks
from forecasting.features import LastHistory
from forecasting.forecasters import forecaster_type
from forecasting.limits import check_length
from forecasting.model import Model, Pool
from forecasting.options import ForecastOptions

_POOL_REGIONS = 64
_POOL_SLOTS = 10_000
"""Regions times slots a day. Pools of a bounded size keep time linear in the regions, and memory flat."""


def train(
    traffic: Traffic, options: ForecastOptions, work: Work = IN_TURN, last: LastHistory | None = None
) -> Model:
    check_length(traffic)
    days, names = cut_into_days(traffic, options.holidays), list(traffic.table)
    fallbacks = find_fallbacks(days)
    # By name, so that the order of a file's columns changes nothing.
    learned = np.array(sorted(np.flatnonzero(fallbacks.learned), key=names.__getitem__), dtype=np.int64)
    jobs = [(tuple(names[at] for at in part), days.of_regions(part)) for part in in_pools(learned, days)]
    trained = work.map(partial(_train_pool, options, last or LastHistory()), jobs, "Training")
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
    options: ForecastOptions, last: LastHistory, job: tuple[tuple[str, ...], Days]
) -> tuple[Pool, Array, Integers]:
    names, days = job
    near = last.of(days).features()
    forecaster = forecaster_type(options.model).fit(options.model, near)
    mean = forecaster.hindcast(near)
    positive = near.actual > 0
    losses = np.minimum(1, ratio(mean - near.actual, near.actual) ** 2).sum(axis=(0, 1))
    samples = positive.sum(axis=(0, 1))
    return Pool(names, forecaster), ratio(losses, samples), samples
