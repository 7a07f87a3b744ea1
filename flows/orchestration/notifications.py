"""The automations that tell `serve.notify` of our events, and of runs that fail or crash."""

from collections.abc import Sequence
from contextlib import suppress
from uuid import UUID

from prefect.blocks.webhook import Webhook
from prefect.client.orchestration import SyncPrefectClient
from prefect.events.actions import CallWebhook
from prefect.events.schemas.automations import AutomationCore, EventTrigger
from prefect.exceptions import ObjectNotFound

from flows.orchestration.alerts import resource_id

# `text` is what Slack, Teams, Mattermost and Google Chat show. `tojson` keeps users' names as text.
_PAYLOAD = (
    '{%% set message = %s %%}{"text": {{ ("%s, " ~ event.event ~ ": " ~ message) | tojson }}, '
    '"event": {{ event.event | tojson }}, "message": {{ message | tojson }}}'
)
_RUN_MESSAGE = '''event.resource["prefect.state-message"] or "The run's log in the UI says why."'''


def set_notifications(
    client: SyncPrefectClient, label: str, deployments: Sequence[UUID], url: str | None
) -> None:
    """Replaces those of this home, and leaves the user's own alone."""
    name = f"uavplan-{label}"
    triggers = {
        f"{name}-events": (
            {"expect": ["uavplan.*"], "match": {"prefect.resource.id": resource_id(label)}},
            "event.payload.message",
        ),
        f"{name}-failures": (
            {
                "expect": ["prefect.flow-run.Failed", "prefect.flow-run.Crashed"],
                "match_related": {
                    "prefect.resource.id": [f"prefect.deployment.{each}" for each in deployments]
                },
            },
            _RUN_MESSAGE,
        ),
    }
    for title in triggers:
        for old in client.read_automations_by_name(title):
            client.delete_automation(old.id)
    if url is None:
        with suppress(ObjectNotFound):
            client.delete_block_document(client.read_block_document_by_name(name, "webhook").id)
        return
    webhook = Webhook.model_validate({"url": url, "headers": {"Content-Type": "application/json"}})
    block = webhook.save(name, overwrite=True, _sync=True)  # type: ignore[call-arg]
    for title, (trigger, message) in triggers.items():
        action = CallWebhook.model_validate(
            {"block_document_id": block, "payload": _PAYLOAD % (message, label)}
        )
        client.create_automation(
            AutomationCore(
                name=title,
                description="Made by uavplan serve from serve.notify. Changes here do not last.",
                trigger=EventTrigger.model_validate(trigger),
                actions=[action],
            )
        )
