"""All that held-out forecasts tell about the price of forecast error."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from data.model.errors import InputError, Notice
from data.model.forecast import Holdout
from data.model.work import IN_TURN, Work
from planning.evaluation.hindsight import Replanning, fly_days
from planning.evaluation.replay import Replay
from planning.evaluation.samples import SampleNeeds, sample_needs
from planning.evaluation.theorem3 import static_rises
from planning.placement.own_methods import Method, method_name, named
from planning.planner import Planner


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
    planned_on = planner.solver.by_footprint(holdout) or holdout
    others = [each for each in planned_on.quantiles if limits_bind and each != keys.quantile]
    rivals = dict(list(named(method, compare).items())[1:])
    replannings = [
        Replanning(method),
        Replanning(method, hindsight=True),
        *(Replanning(method, each) for each in others),
    ]
    found = fly_days(planner, [*replannings, *map(Replanning, rivals.values())], holdout, work)
    own = [each for each in found[: len(replannings)] if isinstance(each, Replay)]
    if len(own) < len(replannings):
        # One freak day in the past must not cost the user tomorrow's plan.
        error = next(each for each in found if isinstance(each, InputError))
        message = f"The plan's own rise is left out, because a held-out day cannot be planned. {error}"
        return Assessment(rises, samples, notices=(Notice("hindsight-left-out", message),))
    flown, ideal, at_others = own[0], own[1], dict(zip(others, own[2:], strict=True))
    quantiles = {each: at_others.get(each, flown) for each in planned_on.quantiles if limits_bind}
    methods, notices = {method_name(method): flown}, []
    for name, each in zip(rivals, found[len(replannings) :], strict=True):
        if isinstance(each, Replay):
            methods[name] = each
        else:
            message = f"{name} is not scored on the held-out days, because one cannot be planned. {each}"
            notices.append(Notice("held-out-left-out", message))
    return Assessment(rises, samples, flown, ideal, quantiles, tuple(notices), methods)
