"""What the front page says: whether all is well, what to bring, and where to find the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from data.model.errors import InputError, Notice
from data.model.settings import Settings
from flows.jobs.serving.publishing import NOT_CONTINUED
from flows.report.page import environment
from flows.store.folders import our_files
from flows.store.home import WHAT_IFS, Home
from flows.store.runs import read_summary
from flows.store.summary import Summary

_LISTED = 8
_TROUBLES = ("stale-traffic", NOT_CONTINUED)


@dataclass(frozen=True)
class ServiceState:
    """What only the scheduler knows."""

    ui_url: str
    troubles: Sequence[str] = ()
    next_run: pd.Timestamp | None = None
    paused: bool = False


def front_page(home: Home, settings: Settings, state: ServiceState) -> str:
    runs, summary, troubles = home.runs(), None, list(state.troubles)
    try:
        summary = read_summary(runs[0]) if runs else None
        troubles += [Notice(**each).message for each in home.facts().get("troubles", ())]
        troubles += home.record("drift").get("messages", ())
    except InputError as error:
        troubles.append(str(error))
    if state.paused:
        troubles.append("The schedule is paused. Switch it on under Deployments in Prefect's UI.")
    if summary:
        troubles = [*_troubles_of(summary, settings), *troubles]
    return (
        environment()
        .get_template("front.html")
        .render(
            label=home.facts()["label"],
            troubles=list(dict.fromkeys(troubles)),
            summary=summary,
            span=summary
            and [pd.Timestamp(each).tz_convert(settings.timezone) for each in (summary.start, summary.end)],
            files=(our_files(runs[0]) or []) if runs else [],
            has_missions=bool(runs) and (runs[0] / "missions").is_dir(),
            runs=[address_of(each) for each in runs[:_LISTED]],
            what_ifs=[address_of(each) for each in home.runs(WHAT_IFS)[:_LISTED]],
            next_run=state.next_run and state.next_run.tz_convert(settings.timezone),
            state=state,
            timezone=settings.timezone,
        )
    )


def files_page(run: Path, names: Sequence[str], depth: int) -> str:
    """`names` are from the folder that is listed, which lies `depth` levels below the front page."""
    return environment().get_template("files.html").render(run=run.name, names=names, front="../" * depth)


def address_of(run: Path) -> str:
    """From the front page."""
    return f"{run.parent.name}/{run.name}/"


def _troubles_of(summary: Summary, settings: Settings) -> list[str]:
    found = (
        [f"Call back {len(summary.recall)} drone(s) now. The report says which."] if summary.recall else []
    )
    if not settings.serve.replay and pd.Timestamp(summary.end) < pd.Timestamp.now("UTC"):
        found.append("The newest plan has ended, and none follows it.")
    if summary.shortfalls:
        found.append("The plan leaves users unserved. The report says where, when and why.")
    return found + [each.message for each in summary.warnings if each.code in _TROUBLES]
