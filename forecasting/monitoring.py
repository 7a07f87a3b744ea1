"""Whether a new model should replace the current one, and whether traffic has left its forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.model.errors import Notice, listed
from data.model.traffic import Traffic
from data.model.work import IN_TURN, Work
from forecasting.arithmetic import ratio
from forecasting.model import Model
from forecasting.prediction import hindcast

_MOST_DAYS = 7
_CLEARLY = 1.1
_LEAST_SPAN = pd.Timedelta(hours=6)


@dataclass(frozen=True)
class Verdict:
    """The errors are RMSE over mean traffic on the same days, or None where there are none."""

    replace: bool
    reason: str
    current_error: float | None = None
    new_error: float | None = None


def compare_models(current: Model, new: Model, traffic: Traffic, work: Work = IN_TURN) -> Verdict:
    """Both forecast each of the last days from the traffic before it.

    `new` was trained on those days, which favours it. It is clearly worse if its error is still a tenth
    higher on most of them, as when one odd day has bent it.
    """
    (olds, actual), (news, _) = (hindcast(each, traffic, _MOST_DAYS, work) for each in (current, new))
    days = np.isfinite(actual).any(axis=(1, 2))
    if not np.nansum(actual):
        return Verdict(True, "There is too little traffic to compare on, so the newer is taken.")
    old_days, new_days = (np.nansum((each - actual) ** 2, axis=(1, 2))[days] for each in (olds, news))
    old, error = (
        float(np.sqrt(each.sum() / np.isfinite(actual).sum()) / np.nanmean(actual))
        for each in (old_days, new_days)
    )
    lost = int((ratio(new_days, old_days, 1) > _CLEARLY**2).sum())
    reason = (
        f"Over the last {days.sum()} day(s) its error is {error:.1%} against {old:.1%}, and it is clearly "
        f"worse on {lost or 'none'} of them."
    )
    return Verdict(lost <= days.sum() / 2, reason, old, error)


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
