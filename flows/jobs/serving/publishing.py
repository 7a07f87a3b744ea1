"""Makes the next plan of a home: with its model, from its last plan, and into its runs."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from data.model.errors import InputError, Notice
from data.model.scenario import Scenario
from data.model.traffic import Traffic
from data.model.work import IN_TURN, Work
from flows.jobs.inputs import Inputs, OwnChoices, settled
from flows.jobs.output import store
from flows.jobs.reading import read_for_forecast
from flows.jobs.serving.fingerprints import of_data
from flows.jobs.serving.retraining import InUse, in_use
from flows.jobs.serving.service import Service
from flows.jobs.serving.watching import on_disk
from flows.jobs.timing import NOW, Timing, continuation, rested_at, urgent_notices
from flows.store.home import Home
from flows.store.result import Result
from flows.store.runs import load_result, read_summary

NOT_CONTINUED = "not-continued"
PUBLISHING = "publishing"
_RECENT_RUNS = 1000
_ORIGINS = 20
_LONGEST_REST = pd.Timedelta(days=3)
"""A plan that ended longer ago is not even opened."""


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
    """The plan continues the one that the crew is flying, or has just flown.

    It takes the home's model, where that suits the traffic.
    """
    replay = scenario.settings.serve.replay
    reading = read_for_forecast(scenario, start or (None if replay else NOW), traffic)
    scenario, timing, continues, notices = reading.scenario, reading.timing, None, []
    try:
        if earlier := _in_force(home, timing, replay):
            continues = continuation(earlier, scenario, timing.start)
    except InputError as error:
        message = f"This plan starts afresh, and ignores any drones that are in the air. {error}"
        notices.append(Notice(NOT_CONTINUED, message))
    current = InUse(None) if reading.given else in_use(home.models, scenario, reading.history)
    if current.version and not current.model:
        notices.append(Notice("model-not-used", f"{current.obstacle} This plan has trained one of its own."))
    facts = {
        "data": of_data(scenario, reading.history),
        "model_version": current.version.number if current.version and current.model else None,
    }
    urgent = urgent_notices(scenario, timing, continues)
    return settled(reading, OwnChoices(model=current.model), continues, (*urgent, *notices), facts)


def _in_force(home: Home, timing: Timing, replay: bool) -> Result | None:
    """The newest plan that began before this one. Those for later, or for a day long past, do not hide it."""
    moment, replaced_from = timing.start, None
    for folder in home.runs()[:_RECENT_RUNS]:
        try:
            summary = read_summary(folder)
        except InputError:
            # Its name still tells its start. An older plan is no stand-in, since this one replaced it.
            if replaced_from is None and folder.name.partition("-")[2] <= f"{moment:%Y%m%d-%H%M}":
                raise
            continue
        start, end = pd.Timestamp(summary.start), pd.Timestamp(summary.end)
        if start > moment or (replaced_from is not None and start <= replaced_from):
            continue
        if moment - end < _LONGEST_REST:
            earlier = load_result(folder)
            if start == moment and (replay or not _under_way(earlier, timing)):
                continue  # it is replaced before anything has launched
            if moment <= rested_at(earlier):
                return earlier
        replaced_from = start
    return None


def _under_way(earlier: Result, timing: Timing) -> bool:
    if not earlier.flights:
        return False
    now = pd.Timestamp.now("UTC")
    fixed_until = max(now, timing.not_before or now)
    return now < earlier.end and any(each.launch <= fixed_until for each in earlier.flights.sorties)


def publish(
    home: Home, result: Result, work: Work = IN_TURN, by: str | None = None, files: str | None = None
) -> Result:
    """Store the run, and make it `latest`.

    `by` names the flow run, so that a cancel can withdraw it. `files` is from `files_to_plan`.
    """
    folder = home.new_run(result.start)
    earlier = {each.name: origin(home, each) for each in home.runs()[:_ORIGINS]}
    home.keep(PUBLISHING, by=by, run=folder.name, origins=earlier | {folder.name: {"by": by, "files": files}})
    stored = store(result, folder, work=work)
    home.publish(folder)
    return stored


def files_to_plan(service: Service, start: str) -> str | None:
    """The files' fingerprint. Take it before reading them, so that one which arrives meanwhile counts as new.

    None for a plan with a start of its own, which may leave out the newest traffic.
    """
    settings = service.settings()
    return None if start and not settings.forecast.path else on_disk(service, settings).fingerprint


def origin(home: Home, run: Path) -> dict[str, str | None]:
    """`by` and `files`, as `publish` was given them. Empty for an old run."""
    return dict(home.record(PUBLISHING).get("origins", {}).get(run.name, {}))


def is_planned(home: Home, scenario: Scenario, users: Traffic) -> bool:
    """Whether `latest` was made from just this traffic, with the model in use."""
    try:
        facts, current = read_summary(home.latest).inputs, home.models.current()
    except InputError:
        return False
    return facts.data == of_data(scenario, users) and facts.model_version in (
        None,
        current and current.number,
    )
