"""Forecasts of the last days, each by a model trained on its own past alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from data.model.arrays import Array
from data.model.errors import Notice
from data.model.forecast import Holdout
from data.model.times import DAY
from data.model.traffic import Traffic
from data.model.work import IN_TURN, Work
from forecasting.fallbacks import EMPTY
from forecasting.features import LastHistory
from forecasting.limits import MAX_HISTORY_DAYS, history_length
from forecasting.model import Model
from forecasting.options import ForecastOptions
from forecasting.prediction import predict_levels
from forecasting.training import train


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
    answers = work.map(partial(attempt, options), trials, "Backtesting")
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


def attempt(options: ForecastOptions, trial: Trial) -> tuple[Array, Model]:
    """As `predict_levels`, with NaN for a region that had no traffic to go on; and the model."""
    last = LastHistory()
    model = train(trial.past, options, last=last)
    made, fallbacks = predict_levels(model, trial.past, trial.index, last=last)
    made[..., [kind == EMPTY for kind in fallbacks.kinds]] = np.nan
    return made, model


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
    answers: Sequence[tuple[Array, Model]],
) -> Holdout:
    index = trials[0].index.append([each.index for each in trials[1:]])
    made, last = np.concatenate([levels for levels, _ in answers], axis=1), answers[-1][1]
    mean, *highs = (pd.DataFrame(np.nan_to_num(level), index, traffic.table.columns) for level in made)
    quantiles = dict(zip(options.quantiles, highs, strict=True))
    return Holdout(
        actual=traffic.table.loc[index].mask(np.isnan(made[0])),
        mean=mean,
        high=quantiles[options.quantile],
        step=traffic.step,
        origins=tuple(each.index[0] for each in trials),
        quantiles=quantiles,
        training_loss=last.training_loss,
        training_samples=last.training_samples,
    )
