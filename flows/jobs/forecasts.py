"""`uavplan forecast` and `uavplan backtest`, and a scenario's choices about its forecast."""

from dataclasses import replace

import pandas as pd

from data.model.errors import InputError, Notice
from data.model.forecast import Forecast
from data.model.scenario import Scenario
from data.model.traffic import Traffic
from data.model.work import IN_TURN, Work
from data.readers.traffic import without_unfinished_end
from data.readers.users.silence import without_silence
from forecasting import ForecastOptions, Model, backtest, check_history, chronos, predict, scores, train
from forecasting.forecasters import CHRONOS
from forecasting.options import Regressor


def options_of(scenario: Scenario, model: str | Regressor | None = None) -> ForecastOptions:
    """`model` takes the place of `forecast.model`."""
    keys = scenario.settings.forecast
    weights = keys.chronos_path and str(scenario.resolve(keys.chronos_path).resolve())
    try:
        return checked(
            ForecastOptions(keys.quantile, keys.model if model is None else model, keys.holidays, weights)
        )
    except InputError as error:
        raise InputError(f"{scenario.path}, {error}") from None


def checked(options: ForecastOptions) -> ForecastOptions:
    """Refuses a model that is not installed, before any traffic is read."""
    if options.model == CHRONOS:
        chronos.check_available(options)
    return options


def train_users(scenario: Scenario, users: Traffic, options: ForecastOptions, work: Work) -> Model:
    """The regions' forecasters, and for a plan by sites their sectors' too."""
    by_sector = users.sectors if scenario.settings.by_sites else None
    return replace(
        train(users, options, work), sectors=train(by_sector, options, work) if by_sector else None
    )


def forecast_traffic(
    traffic: Traffic,
    options: ForecastOptions,
    horizon: pd.Timedelta,
    start: pd.Timestamp | None = None,
    work: Work = IN_TURN,
) -> Forecast:
    """Train on the traffic before `start`, by default the slot after the last, and forecast from then."""
    recorded = without_unfinished_end(replace(traffic, notices=()))
    start = recorded.end if start is None else start
    history = without_silence(recorded.before(start))
    check_history(history, start, horizon)
    model = work.step("Train the forecasters", lambda: train(history, options, work))
    made = work.step("Forecast", lambda: predict(model, history, start, horizon, work))
    return replace(made, notices=(*history.notices, *made.notices))


def backtest_scores(
    traffic: Traffic, options: ForecastOptions, days: int, work: Work = IN_TURN
) -> tuple[pd.DataFrame, int, tuple[Notice, ...]]:
    """The scores of the last days, each forecast from its own past, and how many days there were."""
    traffic = without_silence(without_unfinished_end(replace(traffic, notices=())))
    holdout, notices = work.step("Measure the error", lambda: backtest(traffic, options, days, work))
    if holdout is None:
        raise InputError("There is too little traffic to hold any day out. Give at least two whole days.")
    return scores(holdout, options.quantile, traffic), len(holdout.origins), (*traffic.notices, *notices)
