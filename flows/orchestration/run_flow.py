"""The main job as a flow."""

from contextlib import suppress
from pathlib import Path
from uuid import UUID

from prefect import flow
from prefect.runtime import flow_run

from data.model.times import readable
from data.model.work import Work
from flows.jobs import runs
from flows.jobs.inputs import Inputs
from flows.jobs.output import store
from flows.orchestration.alerts import alert, call_back, shortfall
from flows.orchestration.artifacts import log_inputs, publish_plan
from flows.orchestration.names import scenario_label
from flows.orchestration.tasks import Tasks, log_warnings
from flows.store.result import Result
from planning.placement.own_methods import method_name

_RECORDING_S = 60
_RECORDING_AFTER_FAILURE_S = 5


def run_flow(inputs: Inputs, folder: Path, work: Work) -> Result:
    tasks, label = Tasks(work), scenario_label(inputs.scenario.path)
    begun: list[UUID] = []
    results: list[Result] = []

    # The parameters are there to be seen in the UI.
    @flow(name="run", flow_run_name=f"{label} from {readable(inputs.timing.start)}", persist_result=False)
    def run(scenario: str, method: str, start: str, out: str) -> None:
        """Forecast the traffic, plan the stations and their flights, and price the forecast's error."""
        begun.append(UUID(flow_run.id))
        tasks.step("Take in the traffic", lambda: log_inputs(inputs))
        result = store(runs.run(inputs, tasks), folder, work=tasks)
        log_warnings(each for each in result.warnings if each not in inputs.notices)
        alert([*call_back(result), *result.warnings, *shortfall(result)], label)
        tasks.step("Publish the summary", lambda: publish_plan(result, f"run-{label}"))
        results.append(result)

    scenario = inputs.scenario
    try:
        run(str(scenario.path), method_name(inputs.method), inputs.timing.start.isoformat(), str(folder))
    finally:
        if begun:
            with suppress(Exception):  # the record must not hide the result, or the first failure
                tasks.wait_until_recorded(begun[0], _RECORDING_S if results else _RECORDING_AFTER_FAILURE_S)
    return results[0]
