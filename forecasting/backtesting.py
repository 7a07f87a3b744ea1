"""Forecasts of the last days, each by a model trained on its own past alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers
from data.model.errors import Notice
from data.model.forecast import Holdout
from data.model.times import DAY
from data.model.traffic import Traffic
from data.model.work import IN_TURN, Work
from forecasting.days import cut_into_days
from forecasting.fallbacks import EMPTY, find_fallbacks
from forecasting.features import History
from forecasting.forecasters import CHRONOS, forecaster_type
from forecasting.limits import MAX_HISTORY_DAYS, history_length
from forecasting.options import ForecastOptions
from forecasting.prediction import completed, pool_levels
from forecasting.training import pools_of, training_loss

Answer = tuple[Array, Array, Integers]
"""A trial's forecast by level, slot and region; and each region's training loss, and its number of slots."""


@dataclass(frozen=True, eq=False)
class Trial:
    """Some slots to forecast, and all that may be known when that is done."""

    past: Traffic
    index: pd.DatetimeIndex


def backtest(
    traffic: Traffic, options: ForecastOptions, days: int = 7, work: Work = IN_TURN
) -> tuple[Holdout | None, tuple[Notice, ...]]:
    """The last whole days, each forecast at its midnight. With little history, fewer days, or None."""
    if days == 0:
        return None, ()
    trials = [trial(traffic, index) for index in _whole_days(traffic)[-days:]]
    length_days = history_length(traffic) // DAY
    most = max(length_days // 2, length_days - 7)
    trials = [each for each in trials if history_length(each.past) >= DAY][-most:] if most else []
    if not trials:
        why = "There is too little traffic to measure the forecast's error. That takes two whole days."
        return None, (Notice("no-holdout", why),)
    answers = attempts(trials, options, work, "Backtesting")
    holdout = _holdout(traffic, options, trials, answers)
    if len(trials) == days:
        return holdout, ()
    why = (
        f"There are only {length_days} days of traffic, so the forecast's error is measured on the last "
        f"{len(trials)} rather than {days}, and is less certain."
    )
    return holdout, (Notice("short-holdout", why),)


def trial(traffic: Traffic, index: pd.DatetimeIndex, history_days: int = MAX_HISTORY_DAYS) -> Trial:
    table = traffic.table
    first = index[0].tz_localize(None) - history_days * DAY
    kept = (table.index < index[0]) & (table.index.tz_localize(None) >= first)
    return Trial(Traffic(table[kept], traffic.step), index)


def attempts(trials: Sequence[Trial], options: ForecastOptions, work: Work, label: str) -> list[Answer]:
    """A region that had no traffic to go on is NaN."""
    attempt = partial(_attempt, options)
    # A regressor's code and Chronos-2's weights can change while the options stay the same.
    if not isinstance(options.model, str) or options.model == CHRONOS:
        return work.map(attempt, trials, label)
    return work.map_kept(attempt, trials, label, given=options)


def _attempt(options: ForecastOptions, trial: Trial) -> Answer:
    """What `train` and then `predict` give, but pool by pool, so that both use the same features."""
    days, names = cut_into_days(trial.past, options.holidays), list(trial.past.table)
    fallbacks = find_fallbacks(days)
    made = np.zeros((1 + len(options.quantiles), len(trial.index), len(names)))
    losses, samples = np.zeros(len(names)), np.zeros(len(names), dtype=np.int64)
    for columns in pools_of(names, fallbacks):
        history = History(days.of_regions(columns))
        near = history.features()
        forecaster = forecaster_type(options.model).fit(options.model, near)
        losses[columns], samples[columns] = training_loss(forecaster.hindcast(near), near)
        made[..., columns] = pool_levels(forecaster, history, trial.index, options)
    made = completed(made, trial.past, trial.index, fallbacks, options)
    made[..., [kind == EMPTY for kind in fallbacks.kinds]] = np.nan
    return made, losses, samples


def _whole_days(traffic: Traffic) -> list[pd.DatetimeIndex]:
    index = traffic.table.index
    dates = index.tz_localize(None).normalize()
    return [
        index[dates == date] for date in dates.unique() if date < traffic.end.tz_localize(None).normalize()
    ]


def _holdout(
    traffic: Traffic,
    options: ForecastOptions,
    trials: Sequence[Trial],
    answers: Sequence[Answer],
) -> Holdout:
    index = trials[0].index.append([each.index for each in trials[1:]])
    made, (_, losses, samples) = np.concatenate([levels for levels, *_ in answers], axis=1), answers[-1]
    trained = sorted((name, at) for at, name in enumerate(traffic.table) if samples[at])
    mean, *highs = (pd.DataFrame(np.nan_to_num(level), index, traffic.table.columns) for level in made)
    quantiles = dict(zip(options.quantiles, highs, strict=True))
    return Holdout(
        actual=traffic.table.loc[index].mask(np.isnan(made[0])),
        mean=mean,
        high=quantiles[options.quantile],
        step=traffic.step,
        origins=tuple(each.index[0] for each in trials),
        quantiles=quantiles,
        training_loss={name: float(losses[at]) for name, at in trained},
        training_samples={name: int(samples[at]) for name, at in trained},
    )
