"""The steps of the flow `plan`."""

import pandas as pd

from data.errors import InputError, Notice
from data.region_users import region_users, site_traffic
from data.scenario import Scenario
from data.times import readable
from data.traffic import Traffic
from data.work import Remembering
from flows.jobs.inputs import Inputs
from flows.jobs.serving.publishing import next_inputs, publish_next
from flows.jobs.serving.scoring import score_published, trend
from flows.jobs.serving.service import Service
from flows.jobs.serving.watching import wait_until_settled
from flows.orchestration.alerts import STALE, alert, call_back, shortfall
from flows.orchestration.artifacts import log_inputs, publish_plan
from flows.orchestration.pages.plan import plan_headline
from flows.orchestration.pages.scores import score_line
from flows.orchestration.tasks import Tasks, log, log_warnings, say
from forecasting import MAX_GAP


def plan_steps(
    service: Service, label: str, tasks: Tasks, method: str | None, start: str | None, horizon: str | None
) -> tuple[str, str]:
    home, start = service.home, (start or "").strip() or None
    work = Remembering(tasks)
    asked = {"plan.method": method, "plan.horizon": (horizon or "").strip()}

    def read() -> tuple[Traffic, Inputs]:
        wait_until_settled(service, service.settings())
        scenario = service.scenario(*(f"{key}={value}" for key, value in asked.items() if value))
        traffic = site_traffic(scenario, skip_unreadable=True)
        try:
            inputs = next_inputs(home, scenario, traffic, start)
        except InputError:
            alert([] if start else _too_old(scenario, traffic), label)
            raise
        log_inputs(inputs)
        alert([each for each in inputs.notices if each.code == STALE], label)
        alert(inputs.notices, label, emit=False)  # the retraining has told of any skipped file
        return traffic, inputs

    def score() -> tuple[Notice, ...]:
        scoring = score_published(home, region_users(inputs.scenario, traffic), work)
        for run, figures in scoring.scores.items():
            log(f"{run}: {score_line(figures)}")
        if not scoring.scores:
            log("No earlier plan has met new traffic.")
        log_warnings(scoring.notices)
        alert(scoring.notices, label)
        return scoring.notices

    traffic, inputs = tasks.step("Read the traffic", read)
    result = publish_next(home, inputs, work)
    if urgent := call_back(result):
        say(" ".join(each.message for each in urgent))
        alert(urgent, label)
    log_warnings([*(each for each in result.warnings if each not in inputs.notices), *shortfall(result)])
    alert(shortfall(result), label)
    # After the plan is out, which is more urgent, and has made most of the layouts that this needs.
    notices = tasks.step("Score earlier plans", score)
    tasks.step("Publish the summary", lambda: publish_plan(result, f"plan-{label}", trend(home), notices))
    if pruned := home.prune(inputs.scenario.settings.serve.keep_runs):
        log(f"Deleted, as serve.keep_runs asks: {', '.join(run.name for run in pruned)}.")
    return f"Plan from {readable(result.start)}", plan_headline(result)


def _too_old(scenario: Scenario, traffic: Traffic) -> list[Notice]:
    if scenario.settings.serve.replay or pd.Timestamp.now("UTC") - traffic.end <= MAX_GAP:
        return []
    return [Notice(STALE, f"The traffic ends at {readable(traffic.end)}, which is too old to plan from.")]
