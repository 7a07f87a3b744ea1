"""The steps of the flow `plan`."""

import time
from collections.abc import Callable

import pandas as pd
from prefect import get_client
from prefect.runtime import flow_run

from data.model.errors import InputError, Notice
from data.model.scenario import Scenario
from data.model.times import readable
from data.model.traffic import Traffic
from data.model.work import Work
from data.readers.users import region_users
from flows.jobs import runs
from flows.jobs.inputs import Inputs
from flows.jobs.output import store
from flows.jobs.serving.form import Form
from flows.jobs.serving.intake import served_traffic
from flows.jobs.serving.publishing import NOT_CONTINUED, files_to_plan, next_inputs, publish
from flows.jobs.serving.scoring import score_published, trend
from flows.jobs.serving.service import Service
from flows.jobs.serving.titles import outcome
from flows.jobs.serving.watching import wait_until_settled
from flows.orchestration.alerts import STALE, alert, call_back, shortfall
from flows.orchestration.artifacts import log_inputs, publish_plan
from flows.orchestration.pages.plan import plan_headline
from flows.orchestration.pages.scores import score_line
from flows.orchestration.run_names import typed_name
from flows.orchestration.tasks import Ending, Tasks, log, log_warnings, say
from flows.store.home import WHAT_IFS
from forecasting import MAX_GAP

_SIGNAL_S = 30


def plan_steps(service: Service, label: str, tasks: Tasks, work: Work, form: Form) -> Ending:
    home = service.home

    def read() -> tuple[Traffic, Inputs]:
        traffic, inputs = _read(service, form, lambda notices: alert(notices, label))
        alert([each for each in inputs.notices if each.code in (STALE, NOT_CONTINUED)], label)
        alert(inputs.notices, label, emit=False)  # the retraining has told of any trouble with the files
        return traffic, inputs

    def score() -> tuple[Notice, ...]:
        scoring = score_published(home, region_users(inputs.scenario, traffic), work)
        for run, figures in scoring.scores.items():
            log(f"{run}: {score_line(figures)}")
        if not scoring.scores:
            log("No earlier plan has met new traffic.")
        log_warnings(scoring.notices)
        alert(scoring.notices, label)
        if scoring.scores:
            home.keep("drift", messages=[each.message for each in scoring.notices if each.code == "drift"])
        return scoring.notices

    files = files_to_plan(service, form.start)
    traffic, inputs = tasks.step("Read the traffic", read)
    result = runs.run(inputs, work)
    _wait_if_cancelled()
    result = publish(home, result, work, flow_run.id, files)
    if urgent := call_back(result):
        say(" ".join(each.message for each in urgent))
        alert(urgent, label)
    log_warnings([*(each for each in result.warnings if each not in inputs.notices), *shortfall(result)])
    alert(shortfall(result), label)
    # After the plan is out, which is more urgent, and has made most of the layouts that this needs.
    notices = tasks.step("Score earlier plans", score)
    tasks.step(
        "Publish the summary",
        lambda: publish_plan(result, f"plan-{label}", trend(home), notices, service.pages_url),
    )
    if pruned := home.prune(inputs.scenario.settings.serve.keep_runs):
        log(f"Deleted, as serve.keep_runs asks: {', '.join(run.name for run in pruned)}.")
    title = f"{form.asked('Plan', readable(result.start))}: {outcome(result.figures)}"
    return Ending(f"Plan from {readable(result.start)}", plan_headline(result), title=title)


def what_if_steps(service: Service, label: str, tasks: Tasks, work: Work, form: Form) -> Ending:
    home = service.home
    _, inputs = tasks.step("Read the traffic", lambda: _read(service, form, lambda _: None))
    result = runs.run(inputs, work)
    folder, asked = home.new_run(result.start, WHAT_IFS), form.asked("What-if", readable(result.start))
    result = store(result, folder, work=work)
    home.note_asked(folder, f"{typed}. {asked}" if (typed := typed_name()) else asked)
    log_warnings([*(each for each in result.warnings if each not in inputs.notices), *shortfall(result)])
    trial = [Notice("what-if", "This is a trial. The live plan is as it was.")]
    tasks.step(
        "Publish the summary",
        lambda: publish_plan(result, f"what-if-{label}", None, trial, service.pages_url),
    )
    home.prune(inputs.scenario.settings.serve.keep_runs, WHAT_IFS)
    return Ending(f"{asked}: {outcome(result.figures)}", f"A trial: {plan_headline(result)}")


def _read(service: Service, form: Form, tell: Callable[[list[Notice]], None]) -> tuple[Traffic, Inputs]:
    settings = service.settings()
    overrides = form.overrides(settings)
    wait_until_settled(service, settings)
    try:
        scenario = service.scenario(*overrides)
        traffic = served_traffic(service.home, scenario)
        tell([] if form.start else _too_old(scenario, traffic))
        inputs = next_inputs(service.home, scenario, traffic, form.start)
    except InputError as error:
        raise form.blamed(error) from None
    log_inputs(inputs)
    return traffic, inputs


def _wait_if_cancelled() -> None:
    """The runner's signal comes a moment after the click. After a later click, serve withdraws the plan."""
    with get_client(sync_client=True) as client:
        state = client.read_flow_run(flow_run.id).state
    if state and (state.is_cancelling() or state.is_cancelled()):
        time.sleep(_SIGNAL_S)
        raise InputError("This plan was cancelled, so it is not published.")


def _too_old(scenario: Scenario, traffic: Traffic) -> list[Notice]:
    if (
        scenario.settings.serve.replay
        or scenario.settings.forecast.path
        or pd.Timestamp.now("UTC") - traffic.end <= MAX_GAP
    ):
        return []
    return [Notice(STALE, f"The traffic ends at {readable(traffic.end)}, which is too old to plan from.")]
