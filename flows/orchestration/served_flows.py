"""The flows that `uavplan serve` deploys. Each run has a process of its own."""

import multiprocessing
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

from prefect import Flow, flow, get_client
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from data.model.settings.methods import MethodName
from flows.jobs.serving.form import Form
from flows.jobs.serving.service import Service
from flows.orchestration.runs_queue import ASKED
from flows.orchestration.tasks import EXPECTED, Ending, Tasks, explained, log_failure, say
from flows.store.layouts import remembering
from flows.store.shelf import shelving

# Plain types with plain defaults, since the UI shows no box for one that may be None.
_Method = Literal["as in the scenario", MethodName]


def served_flows(service: Service, label: str) -> tuple[Flow[..., Any], ...]:
    """The paths are no parameters, so that nobody can change them through the UI."""

    def planned(steps: Callable[..., Ending], form: Form) -> State[Any]:
        def with_caches(tasks: Tasks) -> Ending:
            home = service.home
            with shelving(home.past_days, tasks) as shelved, remembering(home.layouts, shelved) as work:
                return steps(service, label, tasks, work, form)

        return _ended(with_caches)

    @flow(name="retrain", persist_result=False)
    def retrain(accept_held_traffic: bool = False) -> State[Any]:
        """Train a model on the newest traffic, use it unless it is clearly worse, and ask for a plan.

        Args:
            accept_held_traffic: Take the days that were held back as true, and learn from them.
        """
        from flows.orchestration.retrain_steps import retrain_steps

        return _ended(lambda tasks: retrain_steps(service, label, tasks, accept_held_traffic))

    @flow(name="plan", persist_result=False, validate_parameters=False)
    def plan(method: _Method = "as in the scenario", start: str = "", horizon: str = "") -> State[Any]:
        """This REPLACES THE LIVE PLAN, and enters the scores. For a trial, run what-if.

        Args:
            method: This run replaces the live plan. For a trial, use the deployment what-if.
            start: Such as 2025-06-14 18:00. If empty, now; with serve.replay, the traffic's end.
            horizon: Such as 6h. If empty, the scenario's plan.horizon.
        """
        from flows.orchestration.plan_steps import plan_steps

        form = Form.of(method=method, start=start, horizon=horizon)
        return planned(plan_steps, form)

    @flow(name="what-if", persist_result=False, validate_parameters=False)
    def what_if(
        method: _Method = "as in the scenario",
        start: str = "",
        horizon: str = "",
        drones: str = "",
        batteries: str = "",
    ) -> State[Any]:
        """A trial, with a report of its own. It publishes nothing, is not scored, and tells nobody.

        Args:
            method: How the stations are chosen.
            start: Such as 2025-06-14 18:00. If empty, now; with serve.replay, the traffic's end.
            horizon: Such as 6h. If empty, the scenario's plan.horizon.
            drones: How many are owned. If empty, the scenario's fleet.drones.
            batteries: How many are owned. If empty, the scenario's fleet.batteries.
        """
        from flows.orchestration.plan_steps import what_if_steps

        form = Form.of(method=method, start=start, horizon=horizon, drones=drones, batteries=batteries)
        return planned(what_if_steps, form)

    return retrain, plan, what_if


def _ended(steps: Callable[[Tasks], Ending]) -> State[Any]:
    threading.Thread(target=_follow_parent, daemon=True).start()
    began = time.monotonic()
    _rename(f"Scheduled {flow_run.flow_name}", even_if_asked=False)
    try:
        ending = steps(Tasks())
    except EXPECTED as error:
        log_failure(error)
        say(f"Failed: {flow_run.flow_name}. {explained(error)}")
        return Failed(message=explained(error))
    except Exception as error:
        say(f"Failed: {flow_run.flow_name}. {error!r}; the run's log in the UI has the traceback.")
        raise
    _rename(ending.name, even_if_asked=True)
    say(f"{ending.message} ({time.monotonic() - began:.0f} s)")
    # Red, but under a name of its own, since its event has told the webhook already.
    return (
        Completed(message=ending.message) if ending.well else Failed(name="Attention", message=ending.message)
    )


def _rename(name: str, even_if_asked: bool) -> None:
    """A run that a person started keeps the name that they gave it."""
    with suppress(Exception), get_client(sync_client=True) as client:
        run = client.read_flow_run(flow_run.id)
        if run.auto_scheduled or (even_if_asked and run.labels.get(ASKED)):
            client.set_flow_run_name(run.id, name)


def _follow_parent() -> None:
    """A run that outlived serve could write to the home beside the next one's runs."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
