"""Takes back a plan whose run was cancelled too late to keep it from being published."""

from contextlib import suppress
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.client.schemas.objects import State
from prefect.exceptions import ObjectNotFound

from flows.jobs.serving.publishing import PUBLISHING
from flows.orchestration.tasks import say
from flows.store.home import Home


class Withdrawals:
    def __init__(self, client: SyncPrefectClient, home: Home) -> None:
        """Make it while nothing of the home is running."""
        self._client, self._home = client, home
        self._settled = (record := home.record(PUBLISHING)).get("by")
        # A stop of serve cancels its run too. But the crew may have flown that plan since, so it stays.
        if self._settled and (state := self._state(self._settled)) and state.is_cancelling():
            self._withdraw(self._settled, record["run"])

    def look(self) -> None:
        record = self._home.record(PUBLISHING)
        if (by := record.get("by")) in (None, self._settled):
            return
        state = self._state(by)
        if state and state.is_cancelled():
            self._withdraw(by, record["run"])
        if state is None or state.is_final():
            self._settled = by

    def _state(self, flow_run: str) -> State | None:
        with suppress(ObjectNotFound):
            return self._client.read_flow_run(UUID(flow_run)).state
        return None

    def _withdraw(self, flow_run: str, name: str) -> None:
        if kept := self._home.withdraw(name):
            say(f"The plan {name} was cancelled, so the one before it holds again. Its files are in {kept}.")
        ours = FlowRunFilter(id=FlowRunFilterId(any_=[UUID(flow_run)]))
        for artifact in self._client.read_artifacts(flow_run_filter=ours):
            self._client.delete_artifact(artifact.id)
