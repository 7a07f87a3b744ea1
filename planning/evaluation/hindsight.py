"""What forecast error costs in dynamic UAV-RF: held-out days planned on their forecast, and on what came."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from data.demand import drone_demand, plan_slots
from data.forecast import Forecast, Holdout
from data.work import IN_TURN, Work
from planning.evaluation.replay import Replay, replay
from planning.planner import Method, Planner
from planning.sites.to_plan import SitePlanning

_Belief = Callable[[Holdout], tuple[pd.DataFrame, pd.DataFrame]]
"""The mean and the high figures that a day is planned on."""


def on_forecast(
    planner: Planner, method: Method, holdout: Holdout, quantile: float | None = None, work: Work = IN_TURN
) -> Replay:
    """Each day planned on its forecast, with the high one at `quantile` if that is given."""
    return _fly_days(planner, method, holdout, partial(_forecast, quantile), work)


def with_hindsight(planner: Planner, method: Method, holdout: Holdout, work: Work = IN_TURN) -> Replay:
    """Each day planned on its actual traffic. The forecast fills gaps, so that they cause no moves."""
    return _fly_days(planner, method, holdout, _truth, work)


def _forecast(quantile: float | None, holdout: Holdout) -> tuple[pd.DataFrame, pd.DataFrame]:
    return holdout.mean, holdout.high if quantile is None else holdout.quantiles[quantile]


def _truth(holdout: Holdout) -> tuple[pd.DataFrame, pd.DataFrame]:
    return holdout.actual.fillna(holdout.mean), holdout.actual.fillna(holdout.high)


def _fly_days(planner: Planner, method: Method, holdout: Holdout, belief: _Belief, work: Work) -> Replay:
    total, step, by_sites = Replay(), holdout.step, planner.scenario.settings.by_sites
    for day in work.track(holdout.days(), "Flying the held-out days"):
        if day.actual.isna().all(axis=None):
            continue
        by_sector = Forecast(*belief(day.sectors), step) if day.sectors and by_sites else None
        seen = Forecast(*belief(day), step, sectors=by_sector)
        start, end = day.actual.index[0], day.actual.index[-1] + step
        demand = drone_demand(planner.scenario, seen, start, *plan_slots(planner.scenario, step, end - start))
        problem, plan = planner.within_fleet(demand, method)
        held = problem.held(plan) if isinstance(problem, SitePlanning) else plan
        tethered = problem.setting.tethered if isinstance(problem, SitePlanning) else ()
        total += replay(planner, demand.edges, held, day.actual_traffic, tethered)
    return total
