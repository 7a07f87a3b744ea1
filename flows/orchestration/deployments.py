"""Serves the two deployments until a signal comes."""

import asyncio
import os
import signal
import threading
import time
from collections.abc import Callable
from multiprocessing import resource_tracker
from typing import Any, cast
from uuid import UUID

import httpx
from prefect import Flow, get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.schedules import CronSchedule
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from data.errors import InputError
from data.settings import Settings
from flows.jobs.serving.service import Service
from flows.jobs.serving.watching import Watcher
from flows.orchestration.dispatch import Dispatcher
from flows.orchestration.names import deployment_name
from flows.orchestration.runs_queue import Queue
from flows.orchestration.served_flows import served_flows
from flows.orchestration.server import ServerError
from flows.orchestration.tasks import explained, say

_TICK_S = 0.5
_QUERY_S = 1


def serve_deployments(
    service: Service,
    label: str,
    watcher: Watcher,
    ready: Callable[[], None],
    check_server: Callable[[], None],
) -> None:
    # One run at a time, by the runner's own limit. A limit kept by the server stays held after a kill.
    runner = Runner(f"uavplan-{label}", query_seconds=_QUERY_S, prefetch_seconds=0, limit=1)
    timetable = _timetable(service, watcher.settings)

    def deploy(flow: Flow[..., Any]) -> UUID:
        name, schedules = deployment_name(flow.name, label), [timetable] if flow.name == "plan" else []
        added = runner.add_flow(
            flow, name, schedules=[*schedules], entrypoint_type=EntrypointType.MODULE_PATH
        )
        return cast(UUID, added)

    retrain, plan = map(deploy, served_flows(service, label))
    stop = threading.Event()
    with get_client(sync_client=True) as client:
        queues = Queue(client, retrain), Queue(client, plan)
        for queue in queues:
            queue.close_abandoned()
            queue.thin_out()
        dispatcher = Dispatcher(service.home, watcher, *queues, time.monotonic())
        # Before the runner starts, so that a plan which was missed is not made twice.
        dispatcher.tick(time.monotonic())
        failures: list[Exception] = []

        def watch() -> None:
            nonlocal timetable
            told = None
            while not stop.wait(_TICK_S):
                try:
                    check_server()
                    dispatcher.tick(time.monotonic())
                    if (wanted := _timetable(service, watcher.settings)) != timetable:
                        _reschedule(client, plan, wanted)
                        timetable = wanted
                    fault = watcher.fault
                except ServerError as error:
                    failures.append(error)
                    os.kill(os.getpid(), signal.SIGTERM)
                    return
                except Exception as error:  # whatever it was, such as a share that is down, it may pass
                    fault = explained(error) or repr(error)
                if fault and fault != told and not stop.is_set():
                    say(f"Warning: {fault}")
                told = fault

        threading.Thread(target=watch, name="watcher", daemon=True).start()
        _stop_tidily_on_ctrl_c(runner)
        ready()
        try:
            asyncio.run(runner.start())
        except (httpx.HTTPError, RuntimeError, ExceptionGroup) as error:
            failures.append(ServerError(f"Prefect's server stopped answering ({error})"))
        finally:
            stop.set()
        if failures:
            raise failures[0]


def _timetable(service: Service, settings: Settings) -> CronSchedule:
    try:
        return CronSchedule(cron=settings.serve.cron, timezone=settings.timezone)
    except ValueError:
        raise InputError(
            f'{service.file}, serve.cron: Prefect cannot follow "{settings.serve.cron}" in the time zone '
            f'{settings.timezone}. Use plain fields, as in "30 5 * * *", and a zone such as Europe/Rome.'
        ) from None


def _reschedule(client: SyncPrefectClient, deployment: UUID, timetable: CronSchedule) -> None:
    for old in client.read_deployment_schedules(deployment):
        client.delete_deployment_schedule(deployment, old.id)
    client.create_deployment_schedules(deployment, [DeploymentScheduleCreate(schedule=timetable)])
    say(f'Plans now follow "{timetable.cron}" ({timetable.timezone}).')


def _stop_tidily_on_ctrl_c(runner: Runner) -> None:
    """A terminal signals a run's process too, which would end in a traceback before it could be cancelled.

    It inherits this thread's mask, while the watcher's thread still takes the signal for the handler.
    """
    signal.signal(signal.SIGINT, runner.handle_sigterm)
    if hasattr(signal, "pthread_sigmask"):
        resource_tracker.ensure_running()  # its start would lift the mask
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
