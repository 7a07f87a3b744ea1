"""The forecast of a plan by sites: each sector's mean, and one margin for the plan as a whole."""

from dataclasses import dataclass, replace

import pandas as pd

from data.model.errors import Notice
from data.model.forecast import Forecast, Holdout
from data.model.reconciling import reconciling_factors
from data.model.scenario import Scenario
from data.model.traffic import Traffic
from data.model.work import Work
from flows.jobs.timing import forecast_span
from forecasting import Model, backtest, predict
from planning.demand.intervals import spans
from planning.evaluation.margin import CALIBRATION_DAYS, SPREAD_QUANTILE, Calibration, calibrate, with_margin
from planning.planner import Planner

# The held-out days are planned again at each of these, which by sites takes long, and with channels too long.
_OTHER_QUANTILES = 0.8, 0.99
_MANY_SECTORS = 50
"""With fewer, the held-out days are often planned before a worker has started."""


@dataclass(frozen=True, eq=False)
class BySector:
    """The regions' forecast and holdout, each with its sectors."""

    forecast: Forecast
    holdout: Holdout | None
    margin: float


def expect_site_search(scenario: Scenario, work: Work) -> None:
    """Has any workers load the search now, where many days of a sizeable network are to be planned."""
    if scenario.settings.by_sites and len(scenario.area.sites) >= _MANY_SECTORS:
        work.expect_long("planning.evaluation.margin", "planning.placement.sites.descent_kernels")


def by_sector(
    planner: Planner,
    users: Traffic,
    start: pd.Timestamp,
    model: Model,
    forecast: Forecast,
    holdout: Holdout | None,
    work: Work,
) -> BySector:
    """`model` is that of the sectors. A held-out day's margin comes from the days before it alone."""
    scenario, history, keys = planner.scenario, users.sectors, planner.scenario.settings.forecast
    assert history
    days = backtest(history, model.options, keys.holdout_days * keys.price_error + CALIBRATION_DAYS, work)[0]
    span = start, start + scenario.horizon
    unusual = any(begin < span[1] and (end is None or end > start) for _, begin, end in spans(scenario))
    calibration, others = Calibration.empty(), () if scenario.settings.channels else _OTHER_QUANTILES
    if days and holdout:
        factors = reconciling_factors(scenario.network, days.mean, holdout.mean)
        days = replace(
            days,
            mean=days.mean * factors,
            quantiles={SPREAD_QUANTILE: days.quantiles[SPREAD_QUANTILE] * factors},
        )
        calibration = calibrate(planner, days, work=work)
        holdout = replace(holdout, sectors=_with_margins(days, holdout, calibration, keys.quantile, others))
    if days and (unusual or not holdout):
        own_kind = calibrate(planner, days, span if unusual else None, work)
        calibration = own_kind if own_kind.is_significant else calibration
    margin = calibration.margin(keys.quantile)
    forecast = at_margin(scenario, users, start, model, forecast, margin, work)
    notices = (*forecast.notices, *_doubts(calibration, keys.quantile))
    return BySector(replace(forecast, notices=notices), holdout, margin)


def at_margin(
    scenario: Scenario,
    users: Traffic,
    start: pd.Timestamp,
    model: Model,
    forecast: Forecast,
    margin: float,
    work: Work,
) -> Forecast:
    """The regions' forecast with that of their sectors, whose `model` this is."""
    assert users.sectors
    own = predict(model, users.sectors, *forecast_span(users, start, scenario.horizon), work, SPREAD_QUANTILE)
    factors = reconciling_factors(scenario.network, own.mean, forecast.mean)
    sectors = Forecast(own.mean * factors, with_margin(own.mean, own.high, margin) * factors, own.step)
    told = {each.code for each in forecast.notices} - {"fallback-forecast", "old-traffic", "unseen-hours"}
    notices = (*forecast.notices, *(each for each in own.notices if each.code not in told))
    return replace(forecast, sectors=sectors, notices=notices)


def _with_margins(
    days: Holdout, like: Holdout, calibration: Calibration, chosen: float, others: tuple[float, ...]
) -> Holdout:
    index = like.actual.index
    mean, spread = (each.reindex(index).fillna(0) for each in (days.mean, days.quantiles[SPREAD_QUANTILE]))

    def high(quantile: float) -> pd.DataFrame:
        margins = pd.Series({origin: calibration.margin(quantile, origin) for origin in like.origins})
        return with_margin(mean, spread, margins.reindex(index, method="ffill").to_numpy())

    highs = {each: high(each) for each in sorted({*others, chosen})}
    return Holdout(days.actual.reindex(index), mean, highs[chosen], like.step, like.origins, highs)


def _doubts(calibration: Calibration, quantile: float) -> list[Notice]:
    if not calibration.is_significant:
        message = (
            "Too few slots of earlier days could be tried to choose the plan's margin, so a usual one is "
            "taken. A measured one takes two weeks of traffic. With outages or events, only the plan's own "
            "hours are tried, so it may take a longer plan.horizon too."
        )
        return [Notice("margin-not-measured", message)]
    if (served := calibration.served_share) >= quantile - 0.02:
        return []
    message = (
        f"On earlier days, even the widest margin served only {served:.0%} of the slots, and "
        f"forecast.quantile asks for {quantile:.0%}. The others had overflow that no forecast foresaw, or "
        "that no station can reach. The margin is chosen without them."
    )
    return [Notice("margin-not-enough", message)]
