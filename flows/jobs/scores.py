"""Scores a published plan once the traffic that it was made for has arrived."""

from dataclasses import dataclass

import pandas as pd

from data.model.forecast import Holdout
from data.model.given_forecast import overlap
from data.model.traffic import Traffic
from data.model.work import IN_TURN, Work
from flows.store.plan_tables import stored_forecast, stored_placements
from flows.store.result import Result
from forecasting import OVERALL, scores
from planning.evaluation.hindsight import with_hindsight
from planning.evaluation.replay import replay
from planning.evaluation.theorem3 import static_rises
from planning.mixed_fleet import planner_for
from planning.plan import Deployment


@dataclass(frozen=True, eq=False)
class Score:
    """Over the `hours` of the plan for which traffic is known. Rises are in batteries an hour."""

    hours: float
    error: float
    """The forecast's RMSE over the mean traffic."""
    coverage: float
    unserved_share: float
    """Over all users."""
    unserved_of_needed_share: float
    theorem3_per_hour: float
    measured_per_hour: float
    """The exact rise in static UAV-RF that Theorem 3 predicts."""
    rise_per_hour: float
    """The plan's own rise against one made with hindsight."""
    holdout: Holdout


def score_run(result: Result, users: Traffic, work: Work = IN_TURN) -> Score | None:
    """`users` is from `region_users`. None while no traffic falls within the plan."""
    scenario, forecast = result.scenario, stored_forecast(result)
    arrived = users.on_clock(scenario.settings.timezone).before(result.end).since(result.start)
    holdout = overlap(forecast, arrived) if forecast else None
    if holdout is None:
        return None
    planner, keys = planner_for(scenario, work), scenario.settings
    edges = pd.date_range(result.start, result.end, freq=result.slot)
    placements = stored_placements(result, scenario.area.projection)
    deployment = Deployment.of(placements, edges, scenario.area.region_names, planner.world.energy.type)
    flown = replay(planner, deployment, holdout.actual_traffic)
    ideal = with_hindsight(planner, keys.plan.method, holdout)
    rises: pd.Series = static_rises(scenario, holdout).sum()
    overall = scores(holdout, keys.forecast.quantile).loc[OVERALL]
    return Score(
        hours=flown.hours,
        error=float(overall["rmse"]),
        coverage=float(overall["coverage"]),
        unserved_share=flown.unserved_share,
        unserved_of_needed_share=flown.unserved_of_needed_share,
        theorem3_per_hour=float(rises["theorem3_per_hour"]),
        measured_per_hour=float(rises["measured_per_hour"]),
        rise_per_hour=flown.uav_rf_per_hour - ideal.uav_rf_per_hour,
        holdout=holdout,
    )
