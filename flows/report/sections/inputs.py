"""What the plan was made from, what was assumed, and how to make it again."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import PurePath
from shlex import join
from typing import Any

import pandas as pd
import tomlkit

from data.model.settings.demand import Event, Outage
from data.model.settings.methods import METHODS
from data.readers.scenario.loading import FILE_NAME
from flows.report import zones
from flows.report.sections import Section
from flows.report.urgency import by_urgency
from flows.report.weather import weather_used
from flows.store.result import Result

MOST_ZONES = 200

_AGAIN = "../again"


def section(result: Result) -> Section:
    facts, settings = result.figures.inputs, result.scenario.settings
    path = PurePath(facts.scenario)

    def local(time: str | datetime | None) -> pd.Timestamp | None:
        return pd.Timestamp(time).tz_convert(settings.timezone) if time else None

    def spans(tables: Iterable[Event | Outage]) -> list[dict[str, Any]]:
        return [dict(each) | {"start": local(each.start), "end": local(each.end)} for each in tables]

    return Section(
        {
            **vars(facts),
            "traffic_start": local(facts.traffic_start),
            "traffic_end": local(facts.traffic_end),
            "not_before": local(result.figures.not_before),
            "weather": weather_used(result.scenario),
            "events": spans(settings.events),
            "outages": spans(settings.outages),
            "zones": [
                (each.name, [zones.hours(each, settings.timezone), zones.heights(each)])
                for each in result.scenario.area.zones[:MOST_ZONES]
            ],
            "title": (path.parent.name if path.name == FILE_NAME else path.stem) or "scenario",
            "regions": [
                vars(result.figures.regions[each.name]) | {"name": each.name, "environment": each.environment}
                for each in result.scenario.area.regions
            ],
            "notices": by_urgency(result),
            "commands": repeat_commands(result),
            "own_method": result.figures.method not in METHODS,
            "toml": tomlkit.dumps(settings.document()),
        }
    )


def repeat_commands(result: Result) -> list[str]:
    """What makes the plan again, when typed in its folder."""
    summary = result.figures
    words = [FILE_NAME, "--start", summary.start, "--out", _AGAIN]
    if result.forecast is not None:
        earlier = ["--continue", summary.continues] if summary.continues else []
        return [join(["uavplan", "run", *words, *earlier, "--direct"])]
    others = [name for name in summary.methods if name in METHODS and name != summary.method]
    compare = ["--set", f"plan.compare={','.join(others)}"] if others else []
    flying = [f"uavplan fly {_AGAIN}"] if result.flights else []
    return [join(["uavplan", "plan", *words, *compare, "--report"]), *flying]
