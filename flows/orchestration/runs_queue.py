"""The runs of a deployment that have not ended."""

from datetime import UTC, datetime
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Cancelled, Crashed

from data.model.errors import Notice

INTERRUPTED = "interrupted"
ASKED = "uavplan.asked"
"""The label of a run that serve itself has asked for and named."""
_UNDER_WAY = [StateType.PENDING, StateType.RUNNING, StateType.PAUSED, StateType.CANCELLING]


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

    def failure(self) -> str | None:
        """Why the last run that did its work to the end went wrong, if it did."""
        ended = self._runs([StateType.COMPLETED, StateType.FAILED, StateType.CRASHED], newest=True)
        state = ended[0].state if ended else None
        return (state.message or state.name) if state and state.name in ("Failed", "Crashed") else None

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
                flow_run_filter=ours, sort=FlowRunSort.START_TIME_DESC, limit=1
            )
        return self._client.read_flow_runs(flow_run_filter=ours, sort=FlowRunSort.EXPECTED_START_TIME_ASC)
