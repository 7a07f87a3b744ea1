"""Prefect's part in alerts: its runs that failed or crashed, and the automations of an earlier release."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound

from flows.store.home import Home
from flows.store.outbox import Alert

_RECENT = 50
_LOOK_S = 2


class Failures:
    """Asks the server, since a run that is killed cannot tell of it, and an event may be missed."""

    def __init__(self, client: SyncPrefectClient, home: Home, deployments: Sequence[UUID]) -> None:
        self._client, self._look_at = client, 0.0
        # By name, since "Attention" and "Interrupted" have alerts of their own.
        self._failed = FlowRunFilter.model_validate(
            {"deployment_id": {"any_": deployments}, "state": {"name": {"any_": ["Failed", "Crashed"]}}}
        )
        # An earlier release has told of the failures from before the home had an outbox.
        if not home.record("alerts"):
            home.keep("alerts", since=datetime.now(UTC).isoformat())
        self._since = datetime.fromisoformat(home.record("alerts")["since"])

    def look(self, now: float) -> Iterator[Alert]:
        """The recent ones. Each has an id made from its run's, so that the courier takes it only once."""
        if now < self._look_at:
            return
        self._look_at = now + _LOOK_S
        newest = FlowRunSort.EXPECTED_START_TIME_DESC
        for run in self._client.read_flow_runs(flow_run_filter=self._failed, sort=newest, limit=_RECENT):
            if (state := run.state) and state.timestamp >= self._since:
                message = state.message or "The run's log in the UI says why."
                event = f"prefect.flow-run.{state.name}"
                yield Alert(event, message, str(run.id), state.timestamp, f"{run.id}-{run.run_count}")


def remove_automations(client: SyncPrefectClient, label: str) -> None:
    """Those of release f93bfef would post every alert a second time. The user's own are left alone."""
    name = f"uavplan-{label}"
    for title in (f"{name}-events", f"{name}-failures"):
        for old in client.read_automations_by_name(title):
            client.delete_automation(old.id)
    with suppress(ObjectNotFound):
        client.delete_block_document(client.read_block_document_by_name(name, "webhook").id)
