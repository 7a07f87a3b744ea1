"""How published plans fared against the traffic that came."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from data.model.times import readable
from flows.orchestration.pages.markdown import figure, percent, table
from flows.orchestration.pages.pictures import chart
from flows.report.unserved import MEANING, share_of_whom

_CHARTED = 90
_LISTED = 7
_OF_NEEDED = "unserved_of_needed_share"


def score_line(score: Mapping[str, Any]) -> str:
    unserved = share_of_whom(score.get(_OF_NEEDED), score["unserved_share"])
    return (
        f"over {score['hours']:.3g} h the forecast's error was {percent(score['error'])}, the high forecast "
        f"covered {percent(score['coverage'])} of slots, and {unserved} went unserved. UAV-RF rose by "
        f"{figure(score['measured_per_hour'])} an hour, where Theorem 3 says "
        f"{figure(score['theorem3_per_hour'])}."
    )


def scores_section(trend: pd.DataFrame, timezone: str) -> list[str]:
    heading = "## How earlier plans fared"
    if trend.empty:
        return [heading, "No published plan has met its traffic yet."]
    trend = trend.tz_convert(timezone).tail(_CHARTED)
    trend = trend.reindex(columns=trend.columns.union([_OF_NEEDED]))
    old = trend[_OF_NEEDED].isna()  # these have only the share of all users
    unserved = {
        "unserved, of those who needed a drone": trend[_OF_NEEDED],
        "unserved, of all users": trend["unserved_share"].where(old),
    }
    shares = {"error": trend["error"], "not covered": 1 - trend["coverage"]}
    shares |= {name: line for name, line in unserved.items() if line.notna().any()}
    rises = {"measured": trend["measured_per_hour"], "Theorem 3": trend["theorem3_per_hour"]}
    panels = {"Per cent": 100 * pd.DataFrame(shares), "Rise in batteries an hour": pd.DataFrame(rises)}
    rows = [
        [
            readable(row.Index),
            figure(row.hours),
            percent(row.error),
            percent(row.coverage),
            f"{percent(row.unserved_share, 2)} of all users"
            if old[row.Index]
            else percent(row.unserved_of_needed_share, 2),
            *map(figure, (row.theorem3_per_hour, row.measured_per_hour, row.rise_per_hour)),
        ]
        for row in trend.iloc[::-1].head(_LISTED).itertuples()
    ]
    header = ["Plan from", "Hours", "Error", "Coverage", "Unserved", "Rise: Theorem 3", "Rise: measured"]
    return [
        heading,
        chart("Scores of earlier plans", panels),
        table([*header, "Rise: against hindsight"], rows),
        "Error is RMSE over mean traffic. Coverage is the share of slots at or under the high forecast.",
        "" if old.all() else MEANING,
    ]
