"""Forecasts from a trained model and the latest traffic."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers
from data.model.errors import Notice
from data.model.forecast import Forecast
from data.model.times import DAY
from data.model.traffic import Traffic
from data.model.work import IN_TURN, Work
from forecasting import chronos
from forecasting.calibration import calibrate, error_signs
from forecasting.days import Days, cut_into_days
from forecasting.fallbacks import Fallbacks, find_fallbacks
from forecasting.features import History
from forecasting.forecasters import CHRONOS, Blend, Forecaster
from forecasting.like_days import steadied
from forecasting.limits import check_history, history_length
from forecasting.model import Model, Pool
from forecasting.options import ForecastOptions
from forecasting.sharpening import sharpen
from forecasting.training import in_pools
from forecasting.unseen import unseen_notices, widen


def predict(
    model: Model,
    traffic: Traffic,
    start: pd.Timestamp,
    horizon: pd.Timedelta,
    work: Work = IN_TURN,
    quantile: float | None = None,
) -> Forecast:
    """`quantile` is one of the model's `quantiles`, in place of its own."""
    check_history(traffic, start, horizon)
    index = pd.date_range(start, periods=math.ceil(horizon / traffic.step), freq=traffic.step)
    index, names = index.tz_convert(traffic.end.tz), list(traffic.table)
    made, fallbacks = _predict_levels(model, traffic, index, work)
    mean, high = (
        pd.DataFrame(made[level], index, traffic.table.columns)
        for level in (0, 1 + model.options.quantiles.index(quantile or model.options.quantile))
    )
    trained = {name: model.descriptions[name] for pool in model.pools for name in pool.regions}
    partner = ", averaged with Chronos-2" if model.options.model == CHRONOS else ""
    models = {
        name: kind or trained.get(name, Blend.usual(1).describe(0)) + partner
        for name, kind in zip(names, fallbacks.kinds, strict=True)
    }
    unseen = unseen_notices(fallbacks.days, names, fallbacks.learned)
    notices = (*_too_short(traffic), *fallbacks.notices(names), *unseen)
    return Forecast(mean, high, traffic.step, models, notices)


def _predict_levels(
    model: Model, traffic: Traffic, index: pd.DatetimeIndex, work: Work
) -> tuple[Array, Fallbacks]:
    """By level (the mean, then each of `ForecastOptions.quantiles`), slot of `index` and region."""
    days, names = cut_into_days(traffic, model.options.holidays), list(traffic.table)
    fallbacks = find_fallbacks(days)
    pools = _pools_for(model, {names[at]: at for at in np.flatnonzero(fallbacks.learned).tolist()}, days)
    jobs = [(pool, days.of_regions(columns)) for pool, columns in pools]
    made = np.zeros((1 + len(model.options.quantiles), len(index), len(names)))
    for (_, columns), part in zip(
        pools,
        work.map(partial(_predict_pool, model.options, index), jobs, "Forecasting"),
        strict=True,
    ):
        made[..., columns] = part
    return completed(made, traffic, index, fallbacks, model.options), fallbacks


def completed(
    made: Array, traffic: Traffic, index: pd.DatetimeIndex, fallbacks: Fallbacks, options: ForecastOptions
) -> Array:
    """The pools' levels, with Chronos-2's if it is chosen, and with the regions that no pool has."""
    if options.model == CHRONOS:
        made = chronos.blend_in(made, traffic, index, fallbacks.learned, options)
    widen(made, fallbacks.days, index, fallbacks.learned)
    fallbacks.fill(made)
    # Rounding must not put one quantile under the last.
    np.maximum.accumulate(made, out=made)
    return made


def hindcast(model: Model, traffic: Traffic, count: int, work: Work = IN_TURN) -> tuple[Array, Array]:
    """The model's day-ahead means for the last `count` days, and what came. Both by day, slot and region."""
    days, names = cut_into_days(traffic, model.options.holidays), list(traffic.table)
    pools = _pools_for(
        model, {names[at]: at for at in np.flatnonzero(find_fallbacks(days).learned).tolist()}, days
    )
    jobs = [(pool, days.of_regions(columns)) for pool, columns in pools]
    both = np.full((2, min(count, days.count - 1), days.slots, len(names)), np.nan)
    for (_, columns), part in zip(pools, work.map(_hindcast_pool, jobs, "Comparing"), strict=True):
        both[..., columns] = part[:, part.shape[1] - both.shape[1] :]
    return both[0], both[1]


def _hindcast_pool(job: tuple[Pool, Days]) -> Array:
    features = History(job[1]).features()
    return np.stack([job[0].forecaster.hindcast(features), features.actual])[:, :-1] * features.unit


def _pools_for(model: Model, columns: dict[str, int], days: Days) -> list[tuple[Pool, Integers]]:
    """The model's pools, cut down to these regions. A region that it has not learned gets the usual day."""
    pools, columns = [], dict(columns)
    for pool in model.pools:
        if kept := [at for at, name in enumerate(pool.regions) if name in columns]:
            own = np.array([columns.pop(pool.regions[at]) for at in kept])
            pools.append((replace(pool, forecaster=pool.forecaster.of_regions(kept)), own))
    for part in in_pools(np.array(list(columns.values()), dtype=np.int64), days):
        pools.append((Pool((), Blend.usual(len(part))), part))
    return pools


def _predict_pool(options: ForecastOptions, index: pd.DatetimeIndex, job: tuple[Pool, Days]) -> Array:
    return pool_levels(job[0].forecaster, History(job[1]), index, options)


def pool_levels(
    forecaster: Forecaster, history: History, index: pd.DatetimeIndex, options: ForecastOptions
) -> Array:
    """By level (the mean, then each of `ForecastOptions.quantiles`), slot of `index` and region."""
    near, quantiles = history.features(), options.quantiles
    near_mean = forecaster.hindcast(near)
    # When the clock goes back, the first slots ahead can read earlier than the origin.
    cells = np.maximum(near.days.cells(index), 0)
    leads, slots = np.divmod(cells, near.days.slots)
    made = np.empty((1 + len(quantiles), len(cells), near_mean.shape[2]))
    calibration = None
    for lead in np.union1d(leads, 0).tolist():
        features = history.features(lead) if lead else near
        mean = forecaster.hindcast(features) if lead else near_mean
        signs = error_signs(near, near_mean, features, mean)
        # Where the history is too short to have seen so far ahead, a nearer lead's calibration must do.
        if calibration is None or features.days_seen > 1:
            calibration = calibrate(
                signs, features.actual - mean, features.weights, quantiles, features.days_seen
            )
        margins = steadied(calibration.margins(signs[-1]), mean[-1], features, quantiles)
        levels = np.concatenate([mean[-1:], mean[-1] + margins])
        if not lead and options.sharpens and isinstance(forecaster, Blend):
            levels = sharpen(levels, near, forecaster.profile(near), mean, signs @ calibration.mix, quantiles)
        made[:, leads == lead] = levels[:, slots[leads == lead]] * features.unit
    return made


def _too_short(traffic: Traffic) -> list[Notice]:
    if (days := history_length(traffic) / DAY) >= 7:
        return []
    message = (
        f"The forecast rests on only {days:.3g} {'day' if days == 1 else 'days'} of traffic, so it has not "
        "seen every weekday, and its high forecast is rough. Two weeks or more are best."
    )
    return [Notice("short-history", message)]
