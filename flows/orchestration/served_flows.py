"""The flows that `uavplan serve` deploys. Each run has a process of its own."""

import multiprocessing
import os
import threading
import time
from collections.abc import Callable
from typing import Any, Literal

from prefect import Flow, flow
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from data.model.settings.methods import MethodName
from flows.jobs.serving.form import Form
from flows.jobs.serving.service import Service
from flows.orchestration.alerts import posting_to
from flows.orchestration.run_names import RunName
from flows.orchestration.tasks import EXPECTED, Ending, Tasks, explained, log_failure, say
from flows.store.home import Home
from flows.store.layouts import remembering
from flows.store.shelf import shelving

# Plain types with plain defaults, since the UI shows no box for one that may be None.
_Method = Literal["as in the scenario", MethodName]


def served_flows(service: Service, label: str) -> tuple[Flow[..., Any], ...]:
    """The paths are no parameters, so that nobody can change them through the UI."""

    def planned(steps: Callable[..., Ending], form: Form, kind: str) -> State[Any]:
        def with_caches(tasks: Tasks) -> Ending:
            home = service.home
            with shelving(home.past_days, tasks) as shelved, remembering(home.layouts, shelved) as work:
                return steps(service, label, tasks, work, form)

        return _ended(with_caches, service.home, form.asked(kind))

    @flow(name="retrain", persist_result=False)
    def retrain(accept_held_traffic: bool = False) -> State[Any]:
        """Train a model on the newest traffic, use it unless it is clearly worse, and ask for a plan.

        Args:
            accept_held_traffic: Take the days that were held back as true, and learn from them.
        """
        from flows.orchestration.retrain_steps import retrain_steps

        asked = "Retrain, and accept held traffic" if accept_held_traffic else "Retrain"
        return _ended(
            lambda tasks: retrain_steps(service, label, tasks, accept_held_traffic), service.home, asked
        )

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
        return planned(plan_steps, form, "Plan")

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
        return planned(what_if_steps, form, "What-if")

    return retrain, plan, what_if


def _ended(steps: Callable[[Tasks], Ending], home: Home, asked: str) -> State[Any]:
    threading.Thread(target=_follow_parent, daemon=True).start()
    began = time.monotonic()
    name = RunName(asked)
    try:
        with posting_to(home.outbox):
            ending = steps(Tasks())
    except EXPECTED as error:
        name.failed()
        log_failure(error)
        say(f"Failed: {flow_run.flow_name}. {explained(error)}")
        return Failed(message=explained(error))
    except Exception as error:
        name.failed()
        say(f"Failed: {flow_run.flow_name}. {error!r}; the run's log in the UI has the traceback.")
        raise
    name.ended(ending)
    say(f"{ending.message} ({time.monotonic() - began:.0f} s)")
    # Red, but under a name of its own, since its event has told the webhook already.
    return (
        Completed(message=ending.message) if ending.well else Failed(name="Attention", message=ending.message)
    )


def _follow_parent() -> None:
    """A run that outlived serve could write to the home beside the next one's runs."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
