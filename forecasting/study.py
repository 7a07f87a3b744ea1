"""The held-out error taken apart."""

import pandas as pd

from data.forecast import ErrorStudy, Holdout
from data.traffic import Traffic
from data.work import IN_TURN, Work
from forecasting.options import Options
from forecasting.scoring import covered


def study_errors(
    holdout: Holdout, traffic: Traffic | None = None, options: Options | None = None, work: Work = IN_TURN
) -> ErrorStudy:
    error = holdout.mean - holdout.actual
    mse = (error**2).mean()
    margin = 2 * (error**2).groupby(error.index.date).mean().sem()
    regions = {
        "mse": mse,
        "mse_low": (mse - margin).clip(lower=0),
        "mse_high": mse + margin,
        "bias_squared": error.mean() ** 2,
        "variance": error.var(ddof=0),
        "coverage": covered(holdout.actual - holdout.high).mean(),
    }
    return ErrorStudy(pd.DataFrame(regions), pd.DataFrame(columns=error.columns, dtype=float))
