"""Makes the next plan of a home: with its model, from its last plan, and into its runs."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from data.errors import InputError, Notice
from data.scenario import Scenario
from data.traffic import Traffic
from data.work import IN_TURN, Work
from flows.jobs import runs
from flows.jobs.inputs import Inputs, run_inputs
from flows.jobs.output import store
from flows.jobs.serving.fingerprints import of_data
from flows.jobs.serving.retraining import in_use
from flows.jobs.timing import NOW, continuation
from flows.store.home import Home
from flows.store.result import Result
from flows.store.runs import load_result, read_summary

_RECENT_RUNS = 1000


@dataclass(frozen=True)
class Published:
    folder: Path
    start: pd.Timestamp
    end: pd.Timestamp


def published(home: Home) -> Iterator[Published]:
    """The recent runs that can be opened, the newest first."""
    for folder in home.runs()[:_RECENT_RUNS]:
        with suppress(InputError):
            summary = read_summary(folder)
            yield Published(folder, pd.Timestamp(summary.start), pd.Timestamp(summary.end))


def next_inputs(home: Home, scenario: Scenario, traffic: Traffic, start: str | None = None) -> Inputs:
    """The plan continues the newest one that covers its start, which a plan for another day does not hide."""
    inputs = run_inputs(scenario, start or (None if scenario.settings.serve.replay else NOW), traffic=traffic)
    moment = inputs.timing.start
    earlier = next((each for each in published(home) if each.start <= moment <= each.end), None)
    if earlier is None:
        return inputs
    try:
        return replace(inputs, continues=continuation(load_result(earlier.folder), scenario, moment))
    except InputError as error:
        message = f"This plan starts afresh, and ignores any drones that are in the air. {error}"
        return replace(inputs, notices=(*inputs.notices, Notice("not-continued", message)))


def publish_next(home: Home, inputs: Inputs, work: Work = IN_TURN) -> Result:
    """Plan, store the run, and make it `latest`."""
    model = None
    facts: dict[str, object] = {"data": of_data(inputs.scenario, inputs.history), "model_version": None}
    if not inputs.given:
        current = in_use(home.models, inputs.scenario, inputs.history)
        if (model := current.model) and current.version:
            facts["model_version"] = current.version.number
        elif current.version:
            notice = Notice("model-not-used", f"{current.obstacle} This plan has trained one of its own.")
            inputs = replace(inputs, notices=(*inputs.notices, notice))
    result = runs.run(replace(inputs, facts=inputs.facts | facts), work, model=model)
    folder = home.new_run(result.start)
    stored = store(result, folder, work=work)
    home.publish(folder)
    return stored


def is_planned(home: Home, scenario: Scenario, users: Traffic) -> bool:
    """Whether `latest` was made from just this traffic."""
    try:
        return read_summary(home.latest).inputs.data == of_data(scenario, users)
    except InputError:
        return False
