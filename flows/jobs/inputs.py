"""Settles, once, what a job works from. Nothing further down changes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from data.model.errors import InputError, Notice
from data.model.forecast import Forecast, Holdout
from data.model.scenario import Scenario
from data.model.traffic import Traffic
from data.readers.scenario.unused_keys import AS_PLANNED, unused_key_notices
from flows.jobs.reading import Reading, read_for_forecast, read_known
from flows.jobs.timing import Continuation, Start, Timing, continuation, forecast_span, urgent_notices
from flows.store.result import Result
from flows.store.runs import load_result
from planning.demand.demand import plan_slots

if TYPE_CHECKING:
    from forecasting import ForecastOptions, Model
    from planning.placement.own_methods import Method


@dataclass(frozen=True, eq=False)
class OwnChoices:
    """What a caller brings that a scenario's keys cannot hold."""

    method: "Method | None" = None
    """Takes the place of `plan.method`."""
    compare: "Sequence[Method]" = ()
    """Costed beside `plan.compare`, and also scored on the held-out days."""
    options: "ForecastOptions | None" = None
    """Takes the place of the scenario's keys for the forecast."""
    model: "Model | None" = None
    """Trained already, and used as it is."""


NO_CHOICES = OwnChoices()


@dataclass(frozen=True, eq=False)
class Inputs:
    """`scenario` is as it will be planned. The fields that a `Reading` has are explained there."""

    scenario: Scenario
    timing: Timing
    history: Traffic
    facts: dict[str, Any]
    notices: tuple[Notice, ...]
    given: Forecast | None
    given_holdout: Holdout | None
    continues: Continuation | None
    method: "Method"
    costed: "tuple[Method, ...]"
    """The methods that are costed beside `method`."""
    scored: "tuple[Method, ...]"
    """Those of them that are also scored on the held-out days."""
    options: "ForecastOptions | None"
    """None where the forecast is given."""
    model: "Model | None"

    @property
    def slots(self) -> tuple[pd.Timedelta, int]:
        return plan_slots(self.scenario, self.history.step, self.scenario.horizon)

    @property
    def forecast_span(self) -> tuple[pd.Timestamp, pd.Timedelta]:
        return forecast_span(self.history, self.timing.start, self.scenario.horizon)


def run_inputs(
    scenario: Scenario,
    start: Start = None,
    earlier: Result | str | Path | None = None,
    choices: OwnChoices = NO_CHOICES,
    *,
    traffic: Traffic | None = None,
) -> Inputs:
    """For a plan on a forecast. `traffic` is the scenario's `site_traffic`, if that has been read already."""
    reading = read_for_forecast(scenario, start, traffic)
    earlier = load_result(earlier) if isinstance(earlier, str | Path) else earlier
    continues = None if earlier is None else continuation(earlier, reading.scenario, reading.timing.start)
    return settled(reading, choices, continues, urgent_notices(reading.scenario, reading.timing, continues))


def known_inputs(
    scenario: Scenario, start: Start = None, traffic: Traffic | None = None, choices: OwnChoices = NO_CHOICES
) -> Inputs:
    """For a plan that takes the traffic as known demand."""
    return settled(read_known(scenario, start, traffic), choices)


def settled(
    reading: Reading,
    choices: OwnChoices,
    continues: Continuation | None = None,
    notices: Sequence[Notice] = (),
    facts: Mapping[str, Any] | None = None,
) -> Inputs:
    """The only maker of `Inputs`. `notices` and `facts` are added to those of the reading."""
    scenario, changes = as_planned(reading.scenario, _why_by_regions(reading, choices))
    options = choices.model.options if choices.model else choices.options or reading.options
    as_run = scenario.with_keys("forecast", model=options.model) if options else scenario
    changes += unused_key_notices(as_run.settings, scenario.path, AS_PLANNED)
    keys = scenario.settings.plan
    return Inputs(
        scenario=scenario,
        timing=reading.timing,
        history=reading.history,
        facts={**reading.facts, **(facts or {})},
        notices=(*reading.notices, *changes, *notices),
        given=reading.given,
        given_holdout=reading.given_holdout,
        continues=continues,
        method=choices.method or keys.method,
        costed=(*keys.compare, *choices.compare),
        scored=tuple(choices.compare),
        options=options,
        model=choices.model,
    )


def _why_by_regions(reading: Reading, choices: OwnChoices) -> str | None:
    if not (reading.given or reading.history).sectors:
        return "the demand is given by region"
    if any(map(callable, (choices.method, *choices.compare))):
        return "your method gives counts for regions"
    if choices.model and not choices.model.sectors:
        return "the model in use was trained by region. The next retraining on new traffic learns each sector"
    return None


def as_planned(scenario: Scenario, reason: str | None) -> tuple[Scenario, tuple[Notice, ...]]:
    """By regions if there is a `reason`, with a warning if that is not what the scenario asks for."""
    if reason is None or not scenario.settings.by_sites:
        return scenario, ()
    if scenario.path_loss:
        raise InputError(
            f"path_loss: it cannot be used, because this plan must be by regions: {reason}. Mark a method "
            "with by_sites, and give the traffic by site."
        )
    if scenario.settings.channels:
        raise InputError(
            f"{scenario.path}: this plan must be by regions, because {reason}, but channels are planned only "
            "by sites. Plan by sites, or remove [[channels]]."
        )
    notice = Notice("planned-by-regions", f"This plan is by regions rather than by sites, because {reason}.")
    scenario = scenario.with_keys("plan", demand="regions")
    if not scenario.settings.battery_drones:
        raise InputError(
            f"{scenario.path}: this plan must be by regions, because {reason}, but tethered drones are "
            "planned only by sites, and there are no others. Plan by sites, or add battery drones "
            "under [drone]."
        )
    if not scenario.settings.tethered:
        return scenario, (notice,)
    message = "The trucks are not used, because tethered drones are planned only by sites."
    return scenario.without_trucks(), (notice, Notice("trucks-not-used", message))
