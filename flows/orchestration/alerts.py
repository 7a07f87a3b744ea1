"""What someone should be told about, as Prefect's events, as tags on the run, and in a home's outbox."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from prefect import get_client
from prefect.events import emit_event
from prefect.runtime import flow_run

from data.model.errors import Notice
from flows.jobs.serving.intake import TROUBLES
from flows.jobs.serving.publishing import NOT_CONTINUED
from flows.report.recall import RECALL, recall
from flows.report.unserved import causes
from flows.store.outbox import Alert, Outbox
from flows.store.result import Result

SHORTFALL = "shortfall"
STALE = "stale-traffic"
CODES = (RECALL, "drift", STALE, SHORTFALL, *TROUBLES, NOT_CONTINUED)
"""Each is emitted as the event uavplan.CODE."""
_OUTBOX: ContextVar[Outbox | None] = ContextVar("outbox", default=None)


@contextmanager
def posting_to(outbox: Outbox) -> Iterator[None]:
    """Within it, what is told goes to `serve.notify` too."""
    token = _OUTBOX.set(outbox)
    try:
        yield
    finally:
        _OUTBOX.reset(token)


def tell(notice: Notice, label: str) -> None:
    event, message = f"uavplan.{notice.code}", notice.message[:10_000]
    if outbox := _OUTBOX.get():
        outbox.write(Alert(event, message, flow_run.id))
    resource = {"prefect.resource.id": f"uavplan.scenario.{label}", "prefect.resource.name": label}
    emit_event(event, resource, payload={"message": message})


def alert(notices: Iterable[Notice], label: str, *, emit: bool = True) -> None:
    """One event for each kind, however many regions or files it is about."""
    messages: dict[str, list[str]] = {}
    for notice in dict.fromkeys(notices):
        if notice.code in CODES:
            messages.setdefault(notice.code, []).append(notice.message)
    if not messages:
        return
    for code, each in messages.items() if emit else ():
        tell(Notice(code, " ".join(each)), label)
    with get_client(sync_client=True) as client:
        tags = client.read_flow_run(flow_run.id).tags
        client.update_flow_run(flow_run.id, tags=sorted({*tags, *messages}))


def call_back(result: Result) -> list[Notice]:
    """Which drones, and then why."""
    found = recall(result)
    return [Notice(RECALL, each) for each in (found.headline, *found.reasons)] if found else []


def shortfall(result: Result) -> list[Notice]:
    if (rows := result.shortfalls).empty:
        return []
    message = (
        f"The plan leaves demand unserved in {rows['region'].nunique()} of {len(result.regions)} regions, "
        f"up to {rows['users'].max():,.0f} users in one. Its summary lists where and when."
    )
    cures = [f"{each.label}. {each.cure}" for each in causes(result)]
    return [Notice(SHORTFALL, " ".join([message, *cures]))]
