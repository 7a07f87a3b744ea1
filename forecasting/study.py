"""The held-out error taken apart, and whether more history would lessen it."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from data.model.forecast import ErrorStudy, Holdout
from data.model.times import DAY
from data.model.traffic import Traffic
from data.model.work import IN_TURN, Work
from forecasting.backtesting import attempts, trial
from forecasting.limits import MAX_HISTORY_DAYS, history_length
from forecasting.options import ForecastOptions
from forecasting.scoring import covered

_CURVE_DAYS = (3, 7, 14, 28)


def study_errors(
    holdout: Holdout,
    traffic: Traffic | None = None,
    options: ForecastOptions | None = None,
    work: Work = IN_TURN,
) -> ErrorStudy:
    """The learning curve takes the `traffic` and `options` that the holdout was made with."""
    error = holdout.mean - holdout.actual
    day = np.searchsorted(pd.DatetimeIndex(holdout.origins), error.index, side="right")
    mse = (error**2).mean()
    # Errors within a day move together, so days, not slots, count as the independent samples.
    daily = (error**2).groupby(day).mean()
    margin = daily.sem() * stdtrit(daily.count() - 1, 0.975)
    regions = {
        "mse": mse,
        "mse_low": (mse - margin).clip(lower=0),
        "mse_high": mse + margin,
        "bias_squared": error.mean() ** 2,  # with the variance, eq. (56)
        "variance": error.var(ddof=0),
        "coverage": covered(holdout.actual - holdout.high).mean(),
    }
    curve = {}
    if traffic is not None and options is not None:
        indexes = [error.index[day == each] for each in np.unique(day)]
        curve = _learning_curve(holdout.actual, indexes, traffic, options, work)
        if curve:
            longest = np.mean([history_length(trial(traffic, each).past) / DAY for each in indexes])
            curve[min(round(longest), MAX_HISTORY_DAYS)] = mse
    return ErrorStudy(pd.DataFrame(regions), pd.DataFrame(curve, index=error.columns, dtype=float).T)


def _learning_curve(
    actual: pd.DataFrame,
    indexes: list[pd.DatetimeIndex],
    traffic: Traffic,
    options: ForecastOptions,
    work: Work,
) -> dict[int, pd.Series]:
    """The same days' error when each is forecast from only so many days before it."""
    shortest = history_length(trial(traffic, indexes[0]).past)
    lengths = {
        days: [trial(traffic, each, days) for each in indexes]
        for days in _CURVE_DAYS
        if days * DAY < shortest
    }
    lengths = {
        days: trials
        for days, trials in lengths.items()
        if all(history_length(each.past) >= DAY for each in trials)
    }
    jobs = [each for trials in lengths.values() for each in trials]
    answers = iter(attempts(jobs, options, work, "Learning curve"))
    return {
        days: ((np.vstack([next(answers)[0][0] for _ in trials]) - actual) ** 2).mean()
        for days, trials in lengths.items()
    }
