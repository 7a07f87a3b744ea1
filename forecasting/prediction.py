"""Forecasts from a trained model."""

import math

import pandas as pd

from data.forecast import Forecast
from data.traffic import Traffic
from data.work import IN_TURN, Work
from forecasting.limits import check_history
from forecasting.model import Model


def predict(
    model: Model, traffic: Traffic, start: pd.Timestamp, horizon: pd.Timedelta, work: Work = IN_TURN
) -> Forecast:
    check_history(traffic, start, horizon)
    index = pd.date_range(start, periods=math.ceil(horizon / traffic.step), freq=traffic.step)
    index = index.tz_convert(traffic.end.tz)
    mean, highs = profile(traffic, index, model.options.quantiles)
    return Forecast(mean, highs[model.options.quantile], traffic.step, dict.fromkeys(mean, "daily profile"))


def profile(traffic: Traffic, index: pd.DatetimeIndex, quantiles: tuple[float, ...]) -> tuple:
    by_hour = traffic.table.groupby(traffic.table.index.hour)
    mean = by_hour.mean().reindex(index.hour).set_axis(index).fillna(0)
    highs = {q: by_hour.quantile(q).reindex(index.hour).set_axis(index).fillna(0) for q in quantiles}
    return mean, {q: high.clip(lower=mean) for q, high in highs.items()}
