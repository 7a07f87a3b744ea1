"""The fleet by depot, a timeline of each drone and battery, and the energy that is really flown."""

import re
from collections import Counter
from typing import Any

import pandas as pd

from flows.report.packing import differences, seconds
from flows.report.sections import Section
from flows.store.result import Result
from planning.physics.world import World

MOST_SORTIES = 100_000


def section(result: Result) -> Section:
    if not (result.flights and result.flights.sorties):
        return Section(None)
    flights, drone = result.flights, result.scenario.settings.drone
    sorties, cost = flights.sorties_frame(), result.figures.cost
    launches, planned_wh = Counter(sorties["depot"]), cost.station_wh + cost.move_wh
    firsts = sorties.groupby("depot")["launch"].min()
    zone = result.scenario.settings.timezone
    text = {
        "depots": [
            each | {"sorties": launches[each["depot"]], "first": firsts[each["depot"]].tz_convert(zone)}
            for each in flights.depots_frame().to_dict("records")
        ],
        "first_launch": sorties["launch"].min().tz_convert(zone),
        "last_landing": sorties["landing"].max().tz_convert(zone),
        "mean_minutes": (sorties["landing"] - sorties["launch"]).mean().total_seconds() / 60,
        "planned_wh": planned_wh,
        "flown_wh": flights.flown_wh,
        "hours": (result.end - result.start).total_seconds() / 3600,
        "drawn": min(len(sorties), MOST_SORTIES),
    }
    drawn = sorties.iloc[:MOST_SORTIES]
    launch_s = seconds(drawn["launch"], result)
    charge_wh = World(result.scenario).energy.battery_j / 3600
    charts = {
        "launch_s": differences(launch_s),
        "length_s": (seconds(drawn["landing"], result) - launch_s).tolist(),
        "used_percent": (100 * drawn["energy_wh"] / charge_wh).round().astype(int).tolist(),
        "rest_s": {"drone": 60 * drone.turnaround_min, "battery": 60 * drone.charge_min},
        **{name: _coded(drawn[name]) for name in ("drone", "battery", "depot", "landing_depot", "regions")},
    }
    return Section(text, charts)


def _coded(column: pd.Series) -> dict[str, Any]:
    """The distinct names, with D9 before D10, and which of them each row has."""
    names = sorted(column.unique(), key=lambda name: re.sub(r"\d+", lambda run: run[0].zfill(9), name))
    return {"names": names, "codes": pd.Index(names).get_indexer(column).tolist()}
