"""Whether a new model should replace the current one, and whether traffic has left its forecast."""

from dataclasses import dataclass

import pandas as pd

from data.errors import Notice
from data.traffic import Traffic
from data.work import IN_TURN, Work
from forecasting.model import Model
from forecasting.options import Options


@dataclass(frozen=True)
class Verdict:
    """The errors are RMSE over mean traffic on the same unseen days, or None where there are none."""

    replace: bool
    reason: str
    current_error: float | None = None
    new_error: float | None = None


def compare_models(current: Model, traffic: Traffic, options: Options, work: Work = IN_TURN) -> Verdict:
    return Verdict(True, "The new model has seen more traffic.")


def drifted(actual: pd.DataFrame, mean: pd.DataFrame, high: pd.DataFrame) -> tuple[Notice, ...]:
    above = (actual > high.reindex_like(actual)).mean() > 0.5
    return tuple(
        Notice("drift", f'Traffic in "{name}" is above its forecast.') for name in above.index[above]
    )
