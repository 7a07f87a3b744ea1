"""Where each sortie hovers, and where each truck stands."""

from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import groupby
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from data.model.area import Area
from data.model.arrays import Array
from flows.store.result import Result
from flows.store.tables import positions

if TYPE_CHECKING:
    from planning.flights import Sortie

_SAME_M = 0.5
_LONGEST_WAIT = timedelta(minutes=2)
_ELSEWHERE = "Earlier station"
"""One of the plan that this one continues."""


@dataclass(frozen=True, eq=False)
class Stop:
    """`point` is (x, y, altitude above the ground)."""

    name: str
    point: Array
    start: pd.Timestamp
    end: pd.Timestamp


def position(point: Array, area: Area) -> str:
    east, north = area.projection.from_metres(point[:2])[0]
    return f"{north:.5f}, {east:.5f}" if area.projection.geographic else f"x {east:.0f} m, y {north:.0f} m"


def hovers(result: Result) -> dict[str, list[Stop]]:
    """For each sortie, without its short waits beside a station or on the way."""
    from planning.flights.rules import on_station_m  # a plan without flights does not load them

    area, table = result.scenario.area, result.placements
    table = table.drop_duplicates([*area.projection.columns, "altitude_m"])
    stations = KDTree(positions(table, area.projection))
    names = [*table.get("station", table["region"]), _ELSEWHERE]
    reach_m = on_station_m(result.scenario.settings.fleet.separation_m)

    def of(sortie: "Sortie") -> list[Stop]:
        track, elapsed_ms = area.with_altitude(sortie.track), (sortie.elapsed_s * 1000).round().tolist()
        still = np.linalg.norm(np.diff(track, axis=0), axis=1) < _SAME_M / 10
        corners = np.flatnonzero(still & (np.diff(sortie.elapsed_s) > 0) & (track[1:, 2] > _SAME_M))
        nearest = stations.query(track[corners], distance_upper_bound=reach_m)[1]
        stops: list[Stop] = []
        for at, station in zip(corners, nearest, strict=True):
            start, end = (sortie.launch + timedelta(milliseconds=each) for each in elapsed_ms[at : at + 2])
            if stops and stops[-1].end == start:
                stops[-1] = replace(stops[-1], end=end)
            else:
                stops.append(Stop(names[station], track[at], start, end))
        longest = [max(own, key=_length) for _, own in groupby(stops, attrgetter("name"))]
        return [
            each for each in longest if each.name != _ELSEWHERE or _length(each) > _LONGEST_WAIT
        ] or longest

    return {each.id: of(each) for each in (result.flights.sorties if result.flights else ())}


def _length(stop: Stop) -> pd.Timedelta:
    return stop.end - stop.start


def trucks(result: Result) -> dict[str, list[Stop]]:
    """For each tethered drone. A stop has the name of its parking place, or else of its station."""
    area, table = result.scenario.area, result.placements
    if "drone" not in table:
        return {}
    table = table[table["kind"] == "tethered"].sort_values(["drone", "start"])
    found: dict[str, list[Stop]] = {}
    for row, point in zip(table.to_dict("records"), positions(table, area.projection), strict=True):
        stops = found.setdefault(row["drone"], [])
        if stops and stops[-1].end == row["start"] and np.linalg.norm(stops[-1].point - point) < _SAME_M:
            stops[-1] = replace(stops[-1], end=row["end"])
        else:
            near = (each.name for each in area.parking if np.hypot(*(point[:2] - (each.x_m, each.y_m))) < 1)
            stops.append(Stop(next(near, row["station"]), point, row["start"], row["end"]))
    return found
