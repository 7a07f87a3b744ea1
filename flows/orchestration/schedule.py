"""The plan's schedule, which both the scenario and Prefect's UI can change. The later change holds."""

from datetime import datetime
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

from croniter import croniter
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.schedules import CronSchedule
from prefect.exceptions import ObjectNotFound

from data.model.errors import InputError
from data.model.settings import Settings
from flows.jobs.serving.service import Service
from flows.orchestration.tasks import say

_RECORD = "schedule"
"""What the scenario last asked for."""


class Schedule:
    def __init__(self, client: SyncPrefectClient, service: Service, name: str) -> None:
        """Reads what the UI has made of the deployment `name`, before it is deployed again."""
        self._client, self._service = client, service
        self._applied = service.home.record(_RECORD).get("cron")
        self.kept: list[DeploymentScheduleCreate] = []
        self.paused = False
        try:
            deployment = client.read_deployment_by_name(name)
        except ObjectNotFound:
            self._applied = None
            return
        self.kept = [
            DeploymentScheduleCreate(
                **each.model_dump(include={"active", "parameters", "slug"}), schedule=each.schedule
            )
            for each in deployment.schedules
        ]
        # A home without the record was paused by its last shutdown, and not by anyone's wish.
        self.paused = deployment.paused and self._applied is not None

    def follow(self, deployment: UUID, settings: Settings) -> None:
        """Apply the scenario's schedule if that has changed. A pause stays."""
        if (wanted := [settings.serve.cron, settings.timezone]) == self._applied:
            return
        try:
            schedule = CronSchedule(cron=wanted[0], timezone=wanted[1])
        except ValueError:
            raise InputError(
                f'{self._service.file}, serve.cron: Prefect cannot follow "{wanted[0]}" in the time zone '
                f'{wanted[1]}. Use plain fields, as in "30 5 * * *", and a zone such as Europe/Rome.'
            ) from None
        olds = self._client.read_deployment_schedules(deployment)
        active = not olds or any(each.active for each in olds)
        self._client.create_deployment_schedules(
            deployment, [DeploymentScheduleCreate(schedule=schedule, active=active)]
        )
        for old in olds:
            self._client.delete_deployment_schedule(deployment, old.id)
        if replaced := [_words(each.schedule) for each in olds if each.schedule != schedule]:
            say(f"Plans now follow the scenario's {_words(schedule)}, in place of {' and '.join(replaced)}.")
        self._service.home.keep(_RECORD, cron=wanted)
        self._applied = wanted

    def running(self, deployment: UUID) -> list[Any]:
        """The schedules that are switched on."""
        found = self._client.read_deployment(deployment)
        return [each.schedule for each in found.schedules if each.active and not found.paused]

    def sentence(self, deployment: UUID) -> str:
        if not (running := [_words(each) for each in self.running(deployment)]):
            return "Planning now and after new traffic. The schedule is paused or removed in the UI."
        ours = self._applied and running == ['"{}" ({})'.format(*self._applied)]
        edited = "" if ours else ", as set in the UI. That holds until serve.cron changes"
        return f"Planning now, after new traffic, and on {' and '.join(running)}{edited}."


def next_time(schedules: list[Any]) -> datetime | None:
    """Of those given as cron lines. Prefect itself lists runs only some time after a change."""
    times = (
        croniter(each.cron, datetime.now(ZoneInfo(each.timezone or "UTC")), day_or=each.day_or).get_next(
            datetime
        )
        for each in schedules
        if isinstance(each, CronSchedule)
    )
    return min(times, default=None)


def _words(schedule: object) -> str:
    if isinstance(schedule, CronSchedule):
        return f'"{schedule.cron}" ({schedule.timezone or "UTC"})'
    return f"every {interval}" if (interval := getattr(schedule, "interval", None)) else "a rule of its own"
