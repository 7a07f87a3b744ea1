"""Held-out errors as shares of the mean traffic, so that regions and files can be compared."""

import numpy as np
import pandas as pd

from data.model.arrays import Array
from data.model.forecast import Holdout
from data.model.traffic import Traffic

OVERALL = "(all regions)"


def scores(holdout: Holdout, quantile: float, traffic: Traffic | None = None) -> pd.DataFrame:
    """A row for each region, and a last one, `OVERALL`, for all their slots together.

    `slots` counts those with an actual value. `rmse` and the `pinball` loss of the high forecast are
    divided by `mean_traffic`, and `coverage` is the share of slots at or under the high forecast.
    With `traffic`, `last_week_rmse` scores the value of a week before, on the slots that have one.
    """
    actual = holdout.actual
    excess = actual - holdout.quantiles.get(quantile, holdout.high)
    level = _means(actual)
    scale = np.where(level > 0, level, np.nan)
    columns = {
        "slots": np.append(actual.count(), actual.count().sum()),
        "mean_traffic": level,
        "rmse": np.sqrt(_means((holdout.mean - actual) ** 2)) / scale,
        "pinball": _means(np.maximum(quantile * excess, (quantile - 1) * excess)) / scale,
        "coverage": _means(covered(excess)),
    }
    if traffic is not None:
        columns["last_week_rmse"] = np.sqrt(_means((_week_before(actual, traffic) - actual) ** 2)) / scale
    return pd.DataFrame(columns, index=pd.Index([*actual.columns, OVERALL], name="region"))


def covered(excess: pd.DataFrame) -> pd.DataFrame:
    """1 where traffic did not exceed the high forecast, 0 where it did, and NaN where it is missing."""
    return (excess <= 0).astype(float).where(excess.notna())


def _means(table: pd.DataFrame) -> Array:
    count = table.count().sum()
    return np.append(table.mean(), table.sum().sum() / count if count else np.nan)


def _week_before(actual: pd.DataFrame, traffic: Traffic) -> pd.DataFrame:
    by_clock = traffic.table.tz_localize(None)
    by_clock = by_clock[~by_clock.index.duplicated()]
    then = actual.index.tz_localize(None) - pd.Timedelta(weeks=1)
    return by_clock.reindex(index=then, columns=actual.columns).set_axis(actual.index)
