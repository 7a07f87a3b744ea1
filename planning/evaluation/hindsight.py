"""What forecast error costs in dynamic UAV-RF: held-out days planned on their forecast, and on what came."""

import pandas as pd

from data.demand import drone_demand, plan_slots
from data.forecast import Forecast, Holdout
from data.work import IN_TURN, Work
from planning.evaluation.replay import Replay, replay
from planning.planner import Method, Planner


def on_forecast(
    planner: Planner, method: Method, holdout: Holdout, quantile: float | None = None, work: Work = IN_TURN
) -> Replay:
    """Each day planned on its forecast, with the high one at `quantile` if that is given."""
    high = holdout.high if quantile is None else holdout.quantiles[quantile]
    return _fly_days(planner, method, holdout, Forecast(holdout.mean, high, holdout.step), work)


def with_hindsight(planner: Planner, method: Method, holdout: Holdout, work: Work = IN_TURN) -> Replay:
    """Each day planned on its actual traffic. The forecast fills gaps, so that they cause no moves."""
    truth = Forecast(holdout.actual.fillna(holdout.mean), holdout.actual.fillna(holdout.high), holdout.step)
    return _fly_days(planner, method, holdout, truth, work)


def _fly_days(planner: Planner, method: Method, holdout: Holdout, belief: Forecast, work: Work) -> Replay:
    index, step = holdout.actual.index, holdout.step
    edges: list[pd.Timestamp] = [*holdout.origins, index[-1] + step]
    total = Replay()
    for day in work.track(range(len(holdout.origins)), "Flying the held-out days"):
        start, end = edges[day : day + 2]
        actual = holdout.actual[(index >= start) & (index < end)]
        if actual.notna().any(axis=None):
            slot, count = plan_slots(planner.scenario, step, end - start)
            seen = Forecast(belief.mean.loc[actual.index], belief.high.loc[actual.index], step)
            demand = drone_demand(planner.scenario, seen, start, slot, count)
            total += replay(planner, demand, planner.solve(planner.problem(demand), method), actual, step)
    return total
