"""Turns a job's steps into Prefect's tasks."""

import logging
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from uuid import UUID

from prefect import get_client, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from data.model.errors import InputError, Notice
from data.model.work import Result, Work

EXPECTED = (InputError, OSError)
"""Failures whose message says all that a user needs."""


@dataclass(frozen=True)
class Ending:
    """A name for a served run, and what came of it."""

    name: str
    message: str
    well: bool = True
    title: str = ""
    """A fuller name, for a run from the form: what was asked, and what came out."""


class Tasks(Work):
    def __init__(self, inner: Work | None = None) -> None:
        super().__init__(inner)
        self._begun = 0
        for name in ("prefect.flow_runs", "prefect.task_runs"):
            logging.getLogger(name).addFilter(_without_traceback)

    def step(self, label: str, function: Callable[[], Result]) -> Result:
        # Values stay outside the task's arguments and result, which Prefect would hash and walk through.
        results: list[Result] = []

        @task(name=label, task_run_name=label, cache_policy=NO_CACHE, persist_result=False)
        def step() -> None:
            results.append(Work.step(self, label, function))

        step.task_key = label
        self._begun += 1
        step()
        return results[0]

    def wait_until_recorded(self, flow_run: UUID, most_s: float) -> None:
        """Task runs and logs reach the database some time after the flow has ended."""
        APILogWorker.drain_all(timeout=most_s)
        EventsWorker.drain_all(timeout=most_s)
        ours, deadline = FlowRunFilter(id=FlowRunFilterId(any_=[flow_run])), time.monotonic() + most_s
        with get_client(sync_client=True) as client:
            while time.monotonic() < deadline:
                found = client.read_task_runs(flow_run_filter=ours)
                if sum(bool(each.state and each.state.is_final()) for each in found) >= self._begun:
                    return
                time.sleep(0.1)


def log(message: str) -> None:
    get_run_logger().info("%s", message)


def log_warnings(notices: Iterable[Notice]) -> None:
    for notice in notices:
        get_run_logger().warning("%s", notice.message)


def log_failure(error: BaseException) -> None:
    get_run_logger().error("%s", explained(error))


def say(message: str) -> None:
    """A line for serve's terminal, which may have gone, or be a file on a full disk."""
    with suppress(OSError):
        print(time.strftime("%Y-%m-%d %H:%M:%S"), "".join(filter(str.isprintable, message)), flush=True)


def explained(error: BaseException) -> str:
    """The message of an expected failure."""
    if isinstance(error, OSError) and error.strerror:
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror}. Earlier plans and models are as they were; mend this and try again."
    return str(error)


def _without_traceback(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(error := record.exc_info[1], EXPECTED):
        record.msg, record.args, record.exc_info = "%s", (explained(error),), None
    return True
