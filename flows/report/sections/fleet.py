"""The fleet by depot, the flights as timelines, and the energy that is really flown."""

import re
from typing import Any

import numpy as np
import pandas as pd

from flows.report.packing import differences, seconds
from flows.report.sections import Section
from flows.store.result import Result
from planning.world import World

MOST_SORTIES = 100_000


def section(result: Result) -> Section:
    if not (result.flights and result.flights.sorties):
        return Section(None)
    flights, scenario = result.flights, result.scenario
    sorties, cost = flights.sorties_frame(), result.figures.cost
    zone = result.scenario.settings.timezone
    # In a continued plan, the crew waits for the first launch that is still to come.
    coming = sorties[sorties["launch"] >= result.start] if result.figures.continues else sorties
    launches = (coming if len(coming) else sorties).set_index("depot")["launch"].dt.tz_convert(zone)
    firsts = launches.groupby("depot").min()
    chargers = {
        each.depot: each.chargers
        for each in (result.figures.flights.depots if result.figures.flights else ())
    }
    text = {
        "depots": [
            each | {"chargers": chargers.get(each["depot"]), "first": firsts.get(each["depot"])}
            for each in flights.depots_frame().to_dict("records")
        ],
        "next_launch": launches.min(),
        "first_launch": sorties["launch"].min().tz_convert(zone),
        "last_landing": sorties["landing"].max().tz_convert(zone),
        "mean_minutes": (sorties["landing"] - sorties["launch"]).mean().total_seconds() / 60,
        "planned_wh": cost.station_wh + cost.move_wh,
        "flown_wh": flights.flown_wh,
        "drawn": min(len(sorties), MOST_SORTIES),
    }
    drawn = sorties.iloc[:MOST_SORTIES]
    launch_s = seconds(drawn["launch"], result)
    full_wh = {
        each.name: World(scenario.of_type(each.name) if each.prefix else scenario).energy.battery_j / 3600
        for each in flights.types
    }
    types = [each.type for each in flights.sorties[:MOST_SORTIES]]
    charge_wh = np.array([full_wh[each.name] for each in types])
    charts = {
        "sortie": drawn["sortie"].tolist(),
        "whole": len(drawn) == len(sorties),
        "launch_s": differences(launch_s),
        "length_s": (seconds(drawn["landing"], result) - launch_s).tolist(),
        "used_percent": (100 * drawn["energy_wh"] / charge_wh).round().astype(int).tolist(),
        "type": [list(full_wh).index(each.name) for each in types] if len(full_wh) > 1 else [],
        "rest_s": {
            "drone": [60 * each.drone.turnaround_min for each in flights.types],
            "battery": [60 * each.drone.charge_min for each in flights.types],
        },
        **{name: _coded(drawn[name]) for name in ("drone", "battery", "depot", "landing_depot", "regions")},
    }
    return Section(text, charts)


def _coded(column: pd.Series) -> dict[str, Any]:
    """The distinct names, with D9 before D10, and which of them each row has."""
    names = sorted(column.unique(), key=lambda name: re.sub(r"\d+", lambda run: run[0].zfill(9), name))
    return {"names": names, "codes": pd.Index(names).get_indexer(column).tolist()}
