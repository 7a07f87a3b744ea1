"""Forecasts from a trained model and the latest traffic."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from data.arrays import Array, Integers
from data.errors import Notice
from data.forecast import Forecast
from data.times import DAY
from data.traffic import Traffic
from data.work import IN_TURN, Work
from forecasting.calibration import counts_at, normal_counts, spreads
from forecasting.days import Days, cut_into_days
from forecasting.fallbacks import Fallbacks, find_fallbacks
from forecasting.features import History
from forecasting.forecasters import Blend
from forecasting.limits import check_history, history_length
from forecasting.model import Model, Pool
from forecasting.training import in_pools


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
    made, fallbacks = predict_levels(model, traffic, index, work)
    mean, high = (
        pd.DataFrame(made[level], index, traffic.table.columns)
        for level in (0, 1 + model.options.quantiles.index(quantile or model.options.quantile))
    )
    trained = {name: model.descriptions[name] for pool in model.pools for name in pool.regions}
    models = {
        name: kind or trained.get(name, Blend.usual(1).describe(0))
        for name, kind in zip(names, fallbacks.kinds, strict=True)
    }
    return Forecast(mean, high, traffic.step, models, (*_too_short(traffic), *fallbacks.notices(names)))


def predict_levels(
    model: Model, traffic: Traffic, index: pd.DatetimeIndex, work: Work = IN_TURN
) -> tuple[Array, Fallbacks]:
    """By level (the mean, then each of `ForecastOptions.quantiles`), slot of `index` and region."""
    days, names = cut_into_days(traffic, model.options.holidays), list(traffic.table)
    fallbacks = find_fallbacks(days)
    # When the clock goes back, the first slots ahead can read earlier than the origin.
    cells = np.maximum(days.cells(index), 0)
    pools = _pools_for(model, {names[at]: at for at in np.flatnonzero(fallbacks.learned).tolist()}, days)
    jobs = [(pool, days.of_regions(columns)) for pool, columns in pools]
    made = np.zeros((1 + len(model.options.quantiles), len(index), len(names)))
    for (_, columns), part in zip(
        pools, work.map(partial(_predict_pool, cells), jobs, "Forecasting"), strict=True
    ):
        made[..., columns] = part
    fallbacks.fill(made)
    return made, fallbacks


def _pools_for(model: Model, columns: dict[str, int], days: Days) -> list[tuple[Pool, Integers]]:
    """The model's pools, cut down to these regions. A region that it has not learned gets the usual day."""
    pools, columns = [], dict(columns)
    for pool in model.pools:
        if kept := [at for at, name in enumerate(pool.regions) if name in columns]:
            own = np.array([columns.pop(pool.regions[at]) for at in kept])
            pools.append((replace(pool, forecaster=pool.forecaster.of_regions(kept)), own))
    counts = normal_counts(model.options.quantiles)
    for part in in_pools(np.array(list(columns.values()), dtype=np.int64), days):
        pools.append((Pool((), Blend.usual(len(part)), counts, counts), part))
    return pools


def _predict_pool(cells: Integers, job: tuple[Pool, Days]) -> Array:
    pool, days = job
    history = History(days)
    near = history.features()
    near_mean = pool.forecaster.hindcast(near)
    leads, slots = np.divmod(cells, days.slots)
    made = np.empty((1 + len(pool.near_counts), len(cells), near_mean.shape[2]))
    for lead in np.unique(leads).tolist():
        features = history.features(lead) if lead else near
        mean = pool.forecaster.hindcast(features)
        mean[-1] = pool.forecaster.predict(features)
        spread = spreads(near, near_mean, features, mean)[-1]
        counts = np.append(0, counts_at(lead, pool.near_counts, pool.far_counts))
        levels = (mean[-1] + np.maximum.accumulate(counts)[:, None, None] * spread) * features.unit
        made[:, leads == lead] = levels[:, slots[leads == lead]]
    return made


def _too_short(traffic: Traffic) -> list[Notice]:
    if (days := history_length(traffic) / DAY) >= 7:
        return []
    message = (
        f"The forecast rests on only {days:.3g} {'day' if days == 1 else 'days'} of traffic, so it has not "
        "seen every weekday, and its high forecast is rough. Two weeks or more are best."
    )
    return [Notice("short-history", message)]
