"""Training: fit a forecaster to each pool of regions."""

import math
from functools import partial

import numpy as np

from data.model.arrays import Array, Integers
from data.model.traffic import Traffic
from data.model.work import IN_TURN, Work
from forecasting.arithmetic import ratio
from forecasting.days import Days, cut_into_days
from forecasting.fallbacks import Fallbacks, find_fallbacks
from forecasting.features import Features, History
from forecasting.forecasters import forecaster_type
from forecasting.limits import check_length
from forecasting.model import Model, Pool
from forecasting.options import ForecastOptions

_POOL_REGIONS = 64
_POOL_SLOTS = 10_000
"""Regions times slots a day. Pools of a bounded size keep time linear in the regions, and memory flat."""


def train(traffic: Traffic, options: ForecastOptions, work: Work = IN_TURN) -> Model:
    check_length(traffic)
    days, names = cut_into_days(traffic, options.holidays), list(traffic.table)
    fallbacks = find_fallbacks(days)
    jobs = [(tuple(names[at] for at in part), days.of_regions(part)) for part in pools_of(names, fallbacks)]
    trained = work.map(partial(_train_pool, options), jobs, "Training")
    descriptions = {name: kind or "" for name, kind in zip(names, fallbacks.kinds, strict=True)}
    losses, samples = {}, {}
    for pool, pool_losses, pool_samples in trained:
        for at, (name, loss, count) in enumerate(zip(pool.regions, pool_losses, pool_samples, strict=True)):
            descriptions[name] = pool.forecaster.describe(at)
            if count:
                losses[name], samples[name] = float(loss), int(count)
    pools = tuple(pool for pool, *_ in trained)
    return Model(options, traffic.end, traffic.step, pools, descriptions, losses, samples)


def pools_of(names: list[str], fallbacks: Fallbacks) -> list[Integers]:
    """The columns that are trained together. By name, so that a file's order of columns changes nothing."""
    learned = sorted(np.flatnonzero(fallbacks.learned), key=names.__getitem__)
    return in_pools(np.array(learned, dtype=np.int64), fallbacks.days)


def in_pools(columns: Integers, days: Days) -> list[Integers]:
    most = max(1, min(_POOL_REGIONS, _POOL_SLOTS // days.slots))
    return np.array_split(columns, math.ceil(len(columns) / most)) if len(columns) else []


def training_loss(mean: Array, near: Features) -> tuple[Array, Integers]:
    """By region: `Model.training_loss` of the hindcast `mean`, and how many slots it is the mean of."""
    losses = np.minimum(1, ratio(mean - near.actual, near.actual) ** 2).sum(axis=(0, 1))
    samples = (near.actual > 0).sum(axis=(0, 1))
    return ratio(losses, samples), samples


def _train_pool(options: ForecastOptions, job: tuple[tuple[str, ...], Days]) -> tuple[Pool, Array, Integers]:
    names, days = job
    near = History(days).features()
    forecaster = forecaster_type(options.model).fit(options.model, near)
    return Pool(names, forecaster), *training_loss(forecaster.hindcast(near), near)
