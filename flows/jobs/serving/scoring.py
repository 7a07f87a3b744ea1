"""Keeps a home's scores up with the traffic that has arrived."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from data.model.errors import InputError, Notice
from data.model.traffic import Traffic
from data.model.work import IN_TURN, Work
from flows.jobs.scores import score_run
from flows.jobs.serving.fingerprints import of_values
from flows.jobs.serving.publishing import Published, published
from flows.store.home import Home
from flows.store.runs import load_result
from flows.store.summary import plain
from forecasting import drifted

_MOST_AT_ONCE = 10
"""Any backlog waits for later runs, rather than hold them up."""


@dataclass(frozen=True)
class Scoring:
    scores: dict[str, dict[str, Any]]
    """The new ones, by run."""
    notices: tuple[Notice, ...]


def score_published(home: Home, users: Traffic, work: Work = IN_TURN) -> Scoring:
    """Drift is judged on the last plan to have met traffic, and on one whose traffic was corrected."""
    scores, notices, known = {}, [], home.scores()
    met = sorted(
        (each for each in published(home) if _values(each, users)), key=lambda each: each.start, reverse=True
    )
    for run in _due(met, known, users)[:_MOST_AT_ONCE]:
        record = {"start": run.start.isoformat(), "values": _values(run, users), "data": _data(run, users)}
        before = known.get(run.folder.name, {})
        corrected = "data" in before and before["values"] == record["values"]
        try:
            score = score_run(load_result(run.folder), users, work)
        except InputError as error:
            score = None
            notices.append(Notice("not-scored", f"The plan {run.folder.name} cannot be scored. {error}"))
        if score:
            record |= plain({name: each for name, each in vars(score).items() if name != "holdout"})
            scores[run.folder.name] = record
            if run is met[0] or corrected:
                notices += drifted(score.holdout.actual, score.holdout.mean, score.holdout.high)
        home.add_score(run.folder, record)
    return Scoring(scores, tuple(dict.fromkeys(notices)))


def trend(home: Home) -> pd.DataFrame:
    """A row of scores for each start, in UTC and in order. Of plans with one start, the last made counts."""
    rows = pd.DataFrame([each for _, each in sorted(home.scores().items()) if "hours" in each])
    if rows.empty:
        return rows
    rows = rows.drop(columns="data", errors="ignore")
    rows = rows.set_index(pd.to_datetime(rows.pop("start"), utc=True)).astype(float)
    return rows[~rows.index.duplicated(keep="last")].sort_index()


def _due(met: list[Published], known: dict[str, dict[str, Any]], users: Traffic) -> list[Published]:
    """Hourly plans overlap by the dozen, so all but the last are scored just at first and when over."""
    return [
        run
        for run in met
        if (before := known.get(run.folder.name)) is None
        or (before.get("data") != _data(run, users) and (run is met[0] or run.end <= users.end))
    ]


def _met(run: Published, users: Traffic) -> pd.DataFrame:
    table = (users.sectors or users).table
    first, last = table.index.searchsorted([run.start.tz_convert("UTC"), run.end.tz_convert("UTC")])
    return table.iloc[first:last]


def _values(run: Published, users: Traffic) -> int:
    """How many of the plan's slots and sites have traffic."""
    return int(_met(run, users).notna().to_numpy().sum())


def _data(run: Published, users: Traffic) -> str:
    return of_values(_met(run, users))[:16]
