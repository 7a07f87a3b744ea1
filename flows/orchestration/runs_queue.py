"""The runs of a deployment that have not ended."""

from datetime import UTC, datetime
from typing import Any
from uuid import UUID

import pandas as pd
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, State, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Cancelled, Crashed

from data.model.errors import Notice
from flows.jobs.serving import verdict
from flows.jobs.serving.form import AS_IN_SCENARIO

INTERRUPTED = "interrupted"
ASKED = "uavplan.asked"
"""The label of a run that serve itself has asked for and named."""
_UNDER_WAY = [StateType.PENDING, StateType.RUNNING, StateType.PAUSED, StateType.CANCELLING]
_ENDED = [StateType.COMPLETED, StateType.FAILED, StateType.CRASHED, StateType.CANCELLED]
_RECENT = 20


class Queue:
    def __init__(self, client: SyncPrefectClient, deployment: UUID) -> None:
        self._client, self._deployment = client, deployment

    def waiting(self) -> list[FlowRun]:
        """Runs that are due, the oldest first. Those with parameters are someone's own, and are left out."""
        due = filters.FlowRunFilterNextScheduledStartTime.model_validate({"before_": datetime.now(UTC)})
        runs = self._runs([StateType.SCHEDULED], due)
        return [run for run in runs if not any(run.parameters.values())]

    def busy(self) -> bool:
        return bool(self.waiting() or self._runs(_UNDER_WAY))

    def ask(self, name: str) -> None:
        """A run reads everything afresh when it starts, so one that is waiting already will do."""
        if not self.waiting():
            self._client.create_flow_run_from_deployment(self._deployment, name=name, labels={ASKED: True})

    def next_due(self) -> datetime | None:
        return next((run.next_scheduled_start_time for run in self._runs([StateType.SCHEDULED])), None)

    def under_way(self, kind: str) -> list[verdict.FlowRun]:
        """Runs that are due or running. The due ones are read first, so that none slips between the two."""
        due = filters.FlowRunFilterNextScheduledStartTime.model_validate({"before_": datetime.now(UTC)})
        runs = {run.id: run for run in (*self._runs([StateType.SCHEDULED], due), *self._runs(_UNDER_WAY))}
        return _described(kind, list(runs.values()))

    def ended(self, kind: str) -> list[verdict.FlowRun]:
        """The last few, less those whose work serve has handed to another run."""
        runs = self._runs(_ENDED, newest=True)
        return _described(kind, [run for run in runs if run.state_name not in ("Skipped", "Interrupted")])

    def thin_out(self) -> None:
        for run in self.waiting()[1:]:
            why = "An earlier run is still waiting, and does this work."
            self._client.set_flow_run_state(run.id, Cancelled(name="Skipped", message=why))

    def close_abandoned(self) -> list[Notice]:
        """Only call this while nothing of the home is running.

        A restarted server holds a run's next event back for minutes, so the notices stand in for it.
        """
        why = "serve was stopped while this ran. Nothing was lost."
        for run in (runs := self._runs(_UNDER_WAY)):
            ours = filters.FlowRunFilter(id=filters.FlowRunFilterId(any_=[run.id]))
            for task in self._client.read_task_runs(flow_run_filter=ours):
                if not (task.state and task.state.is_final()):
                    self._client.set_task_run_state(task.id, Crashed(message=why), force=True)
            self._client.set_flow_run_state(run.id, Crashed(name="Interrupted", message=why), force=True)
        return [Notice(INTERRUPTED, f'serve was killed during "{run.name}", and runs again.') for run in runs]

    def _runs(
        self,
        types: list[StateType],
        due: filters.FlowRunFilterNextScheduledStartTime | None = None,
        *,
        newest: bool = False,
    ) -> list[FlowRun]:
        ours = filters.FlowRunFilter(
            deployment_id=filters.FlowRunFilterDeploymentId(any_=[self._deployment]),
            state=filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=types)),
            next_scheduled_start_time=due,
        )
        if newest:
            return self._client.read_flow_runs(
                flow_run_filter=ours, sort=FlowRunSort.START_TIME_DESC, limit=_RECENT
            )
        return self._client.read_flow_runs(flow_run_filter=ours, sort=FlowRunSort.EXPECTED_START_TIME_ASC)


def _described(kind: str, runs: list[FlowRun]) -> list[verdict.FlowRun]:
    return [
        verdict.FlowRun(
            kind,
            str(run.id),
            run.name,
            _word(state),
            began=pd.Timestamp(run.start_time or state.timestamp),
            at=pd.Timestamp((state.is_scheduled() and run.next_scheduled_start_time) or state.timestamp),
            message=state.message or state.name or "",
            from_form=any(each and each != AS_IN_SCENARIO for each in run.parameters.values()),
        )
        for run in runs
        if (state := run.state)
    ]


def _word(state: State[Any]) -> verdict.RunState:
    if not state.is_final():
        return "waiting" if state.is_scheduled() else "running"
    if state.is_cancelled():
        return "cancelled"
    # A run that is red under a name of its own has done its work, and found trouble.
    return "failed" if state.name in ("Failed", "Crashed") else "done"
