"""The two flows that `uavplan serve` deploys. Each run has a process of its own."""

import multiprocessing
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from prefect import Flow, flow, get_client
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from data.settings.methods import MethodName
from flows.jobs.serving.service import Service
from flows.orchestration.tasks import EXPECTED, Tasks, explained, log_failure, say


def served_flows(service: Service, label: str) -> tuple[Flow[..., Any], Flow[..., Any]]:
    """Retrain, and plan. The paths are no parameters, so that nobody can change them through the UI."""

    @flow(name="retrain", flow_run_name="Retrain", persist_result=False)
    def retrain() -> State[Any]:
        """Train a model on the newest traffic, use it unless it is clearly worse, and ask for a plan."""
        from flows.orchestration.retrain_steps import retrain_steps

        return _ended(lambda tasks: retrain_steps(service, label, tasks))

    @flow(name="plan", flow_run_name="Plan", persist_result=False)
    def plan(
        method: MethodName | None = None, start: str | None = None, horizon: str | None = None
    ) -> State[Any]:
        """Forecast, plan and fly, publish the result as latest, and score the plans whose traffic has come.

        Args:
            method: By default the scenario's plan.method.
            start: Such as 2025-06-14 18:00, or now. By default now; with serve.replay, the traffic's end.
            horizon: Such as 6h. By default the scenario's plan.horizon.
        """
        from flows.orchestration.plan_steps import plan_steps

        return _ended(lambda tasks: plan_steps(service, label, tasks, method, start, horizon))

    return retrain, plan


def _ended(steps: Callable[[Tasks], tuple[str, str]]) -> State[Any]:
    """`steps` returns a name for the run, and what came of it."""
    threading.Thread(target=_follow_parent, daemon=True).start()
    began = time.monotonic()
    try:
        name, outcome = steps(Tasks())
    except EXPECTED as error:
        log_failure(error)
        say(f"Failed: {flow_run.flow_name}. {explained(error)}")
        return Failed(message=explained(error))
    except Exception as error:
        say(f"Failed: {flow_run.flow_name}. {error!r}; the run's log in the UI has the traceback.")
        raise
    with suppress(Exception), get_client(sync_client=True) as client:
        client.set_flow_run_name(flow_run.id, name)
    say(f"{outcome} ({time.monotonic() - began:.0f} s)")
    return Completed(message=outcome)


def _follow_parent() -> None:
    """A run that outlived serve could write to the home beside the next one's runs."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
