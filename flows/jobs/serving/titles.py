"""Names for people: what a run was asked, and what came out. Folders keep their numbers, for programs."""

from pathlib import Path

import pandas as pd

from data.model.errors import InputError
from data.model.times import readable
from flows.report.wording import counted, percent
from flows.store.home import Home
from flows.store.runs import read_summary
from flows.store.summary import Summary


def outcome(summary: Summary) -> str:
    cost, flights = summary.cost, summary.flights
    service = "all served"
    if summary.shortfalls:
        service = f"{percent(cost.unserved_share)} unserved" if cost.unserved_share else "some unserved"
    if flights and flights.sorties:
        means = f"{counted(flights.drones, 'drone')} and {counted(flights.batteries, 'battery', 'batteries')}"
    else:
        means = f"up to {counted(cost.peak_stations, 'station')}" if cost.peak_stations else "no drone"
    return f"{service}, with {means}"


def title_of(home: Home, run: Path, timezone: str) -> str:
    """A what-if has left word of what it was asked. Any other run is named from its summary alone."""
    try:
        summary, asked = read_summary(run), home.asked(run)
    except InputError:
        return f"{run.name}, which cannot be opened"
    start = readable(pd.Timestamp(summary.start).tz_convert(timezone))
    return f"{asked or f'Plan from {start} ({summary.method})'}: {outcome(summary)}"
