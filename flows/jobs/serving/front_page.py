"""What the front page says: whether all is well, what to bring, and where to find the rest."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from data.model.errors import InputError
from data.model.settings import Settings
from flows.jobs.serving.service import Service
from flows.jobs.serving.titles import title_of
from flows.jobs.serving.verdict import ServiceState, verdict
from flows.jobs.serving.watching import on_disk
from flows.report.page import environment
from flows.store.folders import our_files
from flows.store.home import WHAT_IFS
from flows.store.runs import read_summary

_LISTED = 8


def front_page(service: Service, settings: Settings, state: ServiceState) -> str:
    home = service.home
    runs, summary, label = home.runs(), None, home.folder.name
    with suppress(InputError):  # the verdict names what is damaged
        label = home.facts()["label"]
        summary = read_summary(runs[0]) if runs else None
    what_ifs = home.runs(WHAT_IFS)[:_LISTED]
    return (
        environment()
        .get_template("front.html")
        .render(
            label=label,
            verdict=verdict(home, settings, on_disk(service, settings), pd.Timestamp.now("UTC"), state),
            summary=summary,
            span=summary
            and [pd.Timestamp(each).tz_convert(settings.timezone) for each in (summary.start, summary.end)],
            files=(our_files(runs[0]) or []) if runs else [],
            has_missions=bool(runs) and (runs[0] / "missions").is_dir(),
            runs=[address_of(each) for each in runs[:_LISTED]],
            what_ifs=[address_of(each) for each in what_ifs],
            titles={
                address_of(each): title_of(home, each, settings.timezone)
                for each in (*runs[1:_LISTED], *what_ifs)
            },
            next_run=state.next_run and state.next_run.tz_convert(settings.timezone),
            state=state,
            replay=settings.serve.replay,
            timezone=settings.timezone,
        )
    )


def files_page(run: Path, names: Sequence[str], depth: int) -> str:
    """`names` are from the folder that is listed, which lies `depth` levels below the front page."""
    return environment().get_template("files.html").render(run=run.name, names=names, front="../" * depth)


def address_of(run: Path) -> str:
    """From the front page."""
    return f"{run.parent.name}/{run.name}/"
