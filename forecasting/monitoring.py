"""Whether a new model should replace the current one, and whether traffic has left its forecast."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from data.errors import Notice, listed
from data.times import DAY
from data.traffic import Traffic
from data.work import IN_TURN, Work
from forecasting.backtesting import attempt, trial
from forecasting.limits import history_length
from forecasting.model import Model
from forecasting.options import ForecastOptions
from forecasting.prediction import predict_levels

_MOST_DAYS = 7
_CLEARLY = 1.1
_LEAST_SPAN = pd.Timedelta(hours=6)


@dataclass(frozen=True)
class Verdict:
    """The errors are RMSE over mean traffic on the same unseen days, or None where there are none."""

    replace: bool
    reason: str
    current_error: float | None = None
    new_error: float | None = None


def compare_models(
    current: Model, traffic: Traffic, options: ForecastOptions, work: Work = IN_TURN
) -> Verdict:
    """Each day since `current` was trained is forecast by it, and by a model trained up to that day.

    The new one is clearly worse if its error is a tenth higher, and higher on most of the days.
    """
    index = traffic.table.index[traffic.table.index >= current.trained_until]
    days_back = (traffic.end - traffic.step - index) // DAY
    whole = range(min(_MOST_DAYS, (traffic.end - current.trained_until) // DAY))
    trials = [trial(traffic, index[days_back == back]) for back in whole if (days_back == back).any()]
    trials = [each for each in trials if history_length(each.past) >= DAY]
    actuals = [traffic.table.loc[each.index].to_numpy() for each in trials]
    if not sum(np.nansum(each) for each in actuals):
        return Verdict(
            True, "Under a day of traffic is new, too little to compare on, so the newer is taken."
        )
    news = [made[0] for made, _ in work.map(partial(attempt, options), trials, "Comparing")]
    olds = [predict_levels(current, each.past, each.index)[0][0] for each in trials]
    new_days, old_days = (
        np.array(
            [
                np.nansum((np.nan_to_num(mean) - actual) ** 2)
                for mean, actual in zip(means, actuals, strict=True)
            ]
        )
        for means in (news, olds)
    )
    seen = np.concatenate(actuals)
    new, old = (
        float(np.sqrt(each.sum() / np.isfinite(seen).sum()) / np.nanmean(seen))
        for each in (new_days, old_days)
    )
    worse = new > _CLEARLY * old + 1e-6 and (new_days > old_days).mean() > 0.5
    days = "day" if len(trials) == 1 else f"{len(trials)} days"
    reason = (
        f"On the last {days}, unseen by both, retraining gives an error of {new:.1%} against {old:.1%}, "
        f"which is {'' if worse else 'not '}clearly worse."
    )
    return Verdict(not worse, reason, old, new)


def drifted(actual: pd.DataFrame, mean: pd.DataFrame, high: pd.DataFrame) -> tuple[Notice, ...]:
    """Regions that spent most slots above the high forecast, or as far below the mean."""
    if len(actual) < 2:
        return ()
    enough = actual.count() * (actual.index[1] - actual.index[0]) >= _LEAST_SPAN
    margin = (high - mean).clip(lower=0.05 * mean)
    sides = {"above": actual > mean + margin, "below": actual < mean - margin}
    return tuple(
        Notice(
            "drift",
            f"Traffic in {listed(names)} was far {side} its forecast most of the time. A lasting change is "
            "followed within two days; declare a passing one as an event or an outage.",
        )
        for side, outside in sides.items()
        if (names := list(actual.columns[enough & (outside.sum() > actual.count() / 2)]))
    )
