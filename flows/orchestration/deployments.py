"""Serves the deployments until a signal comes."""

import asyncio
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from multiprocessing import resource_tracker
from typing import Any, cast
from uuid import UUID

import httpx
import pandas as pd
from prefect import Flow, get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from flows.jobs.serving.courier import Courier
from flows.jobs.serving.front_page import front_page
from flows.jobs.serving.service import Service
from flows.jobs.serving.verdict import PLAN, RETRAINING, WHAT_IF, ServiceState
from flows.jobs.serving.watching import Watcher
from flows.jobs.serving.web import Pages
from flows.orchestration.alerts import posting_to, tell
from flows.orchestration.artifacts import newest_artifact
from flows.orchestration.cancelling import Withdrawals
from flows.orchestration.dispatch import Dispatcher
from flows.orchestration.names import deployment_name
from flows.orchestration.notifications import Failures, remove_automations
from flows.orchestration.runs_queue import Queue
from flows.orchestration.schedule import Schedule, next_time
from flows.orchestration.served_flows import served_flows
from flows.orchestration.server import ServerError
from flows.orchestration.tasks import explained, say

_TICK_S = 0.5
_QUERY_S = 1
_LAST_WORDS_S = 8
"""How long a stop may take once the server has gone. Prefect would go on trying to reach it."""


class _Deployments:
    """The home's three deployments, kept in step with its files and its scenario."""

    def __init__(
        self, client: SyncPrefectClient, runner: Runner, service: Service, label: str, watcher: Watcher
    ) -> None:
        self._watcher, self._service = watcher, service
        self.schedule = schedule = Schedule(client, service, f"plan/{deployment_name('plan', label)}")

        def deploy(flow: Flow[..., Any]) -> UUID:
            own: dict[str, Any] = {"schedules": schedule.kept, "paused": schedule.paused}
            added = runner.add_flow(
                flow,
                deployment_name(flow.name, label),
                entrypoint_type=EntrypointType.MODULE_PATH,
                enforce_parameter_schema=False,  # the flows check their boxes, with plainer errors
                **(own if flow.name == "plan" else {}),
            )
            return cast(UUID, added)

        self._retrain, self.plan, what_if = map(deploy, served_flows(service, label))
        schedule.follow(self.plan, watcher.settings)
        remove_automations(client, label)
        self._failures = Failures(client, service.home, [self._retrain, self.plan])
        self.courier = Courier(service.home.outbox, label, lambda: watcher.settings, say)
        self._withdrawals = Withdrawals(client, service.home)
        self._retrainings, self._plans = Queue(client, self._retrain), Queue(client, self.plan)
        self._queues = {RETRAINING: self._retrainings, PLAN: self._plans, WHAT_IF: Queue(client, what_if)}
        for queue in self._queues.values():
            for notice in queue.close_abandoned():
                with posting_to(service.home.outbox):
                    tell(notice, label)
        for queue in (self._retrainings, self._plans):
            queue.thin_out()
        self._dispatcher = Dispatcher(service.home, watcher, self._retrainings, self._plans, time.monotonic())
        self.fault: str | None = None

    def tick(self) -> None:
        try:
            for failure in self._failures.look(time.monotonic()):
                self.courier.take(failure)
            self._withdrawals.look()
            self._dispatcher.tick(time.monotonic())
            settings = self._watcher.settings
            self.schedule.follow(self.plan, settings)
            self.fault = self._watcher.fault
        except Exception as error:  # whatever it was, such as a share that is down, it may pass
            self.fault = explained(error) or repr(error)

    def front_page(self, ui_url: str) -> str:
        troubles = [*filter(None, [self.fault]), *self.courier.faults]
        try:
            runs = [run for kind, queue in self._queues.items() for run in queue.under_way(kind)]
            runs += [*self._retrainings.ended(RETRAINING), *self._plans.ended(PLAN)]
            running = self.schedule.running(self.plan)
            due = next_time(running) or (self._plans.next_due() if running else None)
            state = ServiceState(ui_url, troubles, pd.Timestamp(due) if due else None, not running, runs)
        except httpx.HTTPError:
            state = ServiceState(
                ui_url, [*troubles, "Prefect's server does not answer, so nothing is planned."]
            )
        state = replace(state, undelivered=self.courier.undelivered())
        return front_page(self._service, self._watcher.settings, state)


def serve_deployments(
    service: Service,
    label: str,
    watcher: Watcher,
    pages: Pages,
    ui_url: str,
    check_server: Callable[[], None],
) -> None:
    # One run at a time, by the runner's own limit. A limit kept by the server stays held after a kill.
    # It pauses nothing when it stops, so that a pause is always somebody's wish.
    runner = Runner(
        f"uavplan-{label}", query_seconds=_QUERY_S, prefetch_seconds=0, limit=1, pause_on_shutdown=False
    )
    stop = threading.Event()
    failures: list[Exception] = []

    def guard() -> None:
        """In a thread that asks Prefect nothing, and so cannot be left waiting for it."""
        try:
            while not failures:
                check_server()
                time.sleep(_TICK_S)
        except ServerError as error:
            if not stop.is_set():
                failures.append(error)
                os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(_LAST_WORDS_S)
        with suppress(OSError):
            print(*(f"Error: {each}." for each in failures[:1]), file=sys.stderr, flush=True)
        os._exit(int(bool(failures)))

    def watch() -> None:
        told = None
        while not stop.wait(_TICK_S) and not runner.stopping:
            served.tick()
            if served.fault not in (None, told) and not stop.is_set():
                say(f"Warning: {served.fault}")
            told = served.fault

    with get_client(sync_client=True) as client:
        served = _Deployments(client, runner, service, label, watcher)
        served.tick()  # before the runner starts, so that a plan which was missed is not made twice
        briefs = {
            each: partial(newest_artifact, client, ui_url, f"{each}-{label}") for each in ("plan", "model")
        }
        pages.start(lambda: served.front_page(ui_url), briefs)
        threading.Thread(target=served.courier.run, args=(stop,), name="courier", daemon=True).start()
        for task in (guard, watch):
            threading.Thread(target=task, name=task.__name__, daemon=True).start()
        _stop_tidily_on_ctrl_c(runner)
        print(
            f"Front page: {pages.url}/",
            f"UI: {ui_url}",
            f"The plan in brief: {pages.url}/plan",
            f"The model in brief: {pages.url}/model",
            f"The newest plan's files: {service.home.latest}",
            f"{served.schedule.sentence(served.plan)} Ctrl-C stops it.",
            sep="\n",
            flush=True,
        )
        try:
            asyncio.run(runner.start())
        except (httpx.HTTPError, RuntimeError, ExceptionGroup) as error:
            failures.append(ServerError(f"Prefect's server stopped answering ({error})"))
        finally:
            stop.set()
        if failures:
            raise failures[0]


def _stop_tidily_on_ctrl_c(runner: Runner) -> None:
    """A terminal signals a run's process too, which would end in a traceback before it could be cancelled.

    It inherits this thread's mask, while the watcher's thread still takes the signal for the handler.
    """
    signal.signal(signal.SIGINT, runner.handle_sigterm)
    if hasattr(signal, "pthread_sigmask"):
        resource_tracker.ensure_running()  # its start would lift the mask
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
