"""Forecasts of the last days, each from its own past only."""

import pandas as pd

from data.errors import Notice
from data.forecast import Holdout
from data.traffic import Traffic
from data.work import IN_TURN, Work
from forecasting.options import Options
from forecasting.prediction import profile


def backtest(
    traffic: Traffic, options: Options, days: int = 7, work: Work = IN_TURN
) -> tuple[Holdout | None, tuple[Notice, ...]]:
    if days == 0:
        return None, ()
    parts = [part for _, part in traffic.table.groupby(traffic.table.index.date)][2:][-days:]
    if not parts:
        return None, (Notice("no-holdout", "There is too little traffic to measure the forecast's error."),)
    made = [profile(traffic.before(part.index[0]), part.index, options.quantiles) for part in parts]
    actual, mean = pd.concat(parts), pd.concat([each[0] for each in made])
    highs = {q: pd.concat([each[1][q] for each in made]) for q in options.quantiles}
    loss = (((mean - actual) / actual) ** 2).clip(upper=1).mean().to_dict()
    origins = tuple(part.index[0] for part in parts)
    samples = traffic.table.count().to_dict()
    return Holdout(actual, mean, highs[options.quantile], traffic.step, origins, highs, loss, samples), ()
