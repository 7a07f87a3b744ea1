"""All that held-out forecasts tell about the price of forecast error."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from data.errors import InputError, Notice
from data.forecast import Holdout
from data.work import IN_TURN, Work
from planning.evaluation.hindsight import on_forecast, with_hindsight
from planning.evaluation.replay import Replay
from planning.evaluation.samples import SampleNeeds, sample_needs
from planning.evaluation.theorem3 import static_rises
from planning.planner import Method, Planner, method_name, named


@dataclass(frozen=True, eq=False)
class Assessment:
    rises: pd.DataFrame
    """From `static_rises`."""
    samples: SampleNeeds | None
    forecast_days: Replay | None = None
    hindsight_days: Replay | None = None
    quantiles: Mapping[float, Replay] = field(default_factory=dict)
    """What `forecast_days` would be at other values of `forecast.quantile`."""
    notices: tuple[Notice, ...] = ()
    methods: Mapping[str, Replay] = field(default_factory=dict)
    """`forecast_days` of the published method, and of those that are compared with it."""


def assess(
    planner: Planner,
    method: Method,
    holdout: Holdout,
    limits_bind: bool,
    work: Work = IN_TURN,
    compare: Sequence[Method] = (),
) -> Assessment:
    """The high forecast shapes a plan only where a limit binds, so only then are other quantiles flown."""
    keys = planner.scenario.settings.forecast
    rises = static_rises(planner.scenario, holdout)
    samples = sample_needs(rises, holdout.training_loss, holdout.training_samples, keys.rise_budget_share)
    planned_on = holdout.sectors if holdout.sectors and planner.scenario.settings.by_sites else holdout
    try:
        flown = on_forecast(planner, method, holdout, work=work)
        quantiles = {
            each: flown if each == keys.quantile else on_forecast(planner, method, holdout, each, work)
            for each in (planned_on.quantiles if limits_bind else ())
        }
        ideal = with_hindsight(planner, method, holdout, work)
    except InputError as error:
        # One freak day in the past must not cost the user tomorrow's plan.
        message = f"The plan's own rise is left out, because a held-out day cannot be planned. {error}"
        return Assessment(rises, samples, notices=(Notice("hindsight-left-out", message),))
    methods, notices = {method_name(method): flown}, []
    for name, each in list(named(method, compare).items())[1:]:
        try:
            methods[name] = on_forecast(planner, each, holdout, work=work)
        except InputError as error:
            message = f"{name} is not scored on the held-out days, because one cannot be planned. {error}"
            notices.append(Notice("held-out-left-out", message))
    return Assessment(rises, samples, flown, ideal, quantiles, tuple(notices), methods)
