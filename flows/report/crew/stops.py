"""Where each sortie hovers, and where each truck stands."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from data.area import Area
from data.arrays import Array
from flows.store.result import Result
from flows.store.tables import positions
from planning.flights import Sortie

_SAME_M = 0.5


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
    """For each sortie. A place that is no station, such as one beside it during a relief, is a wait."""
    area, table = result.scenario.area, result.placements
    table = table.drop_duplicates([*area.projection.columns, "altitude_m"])
    stations, names = KDTree(positions(table, area.projection)), list(table.get("station", table["region"]))

    def of(sortie: Sortie) -> list[Stop]:
        track, elapsed_ms = area.with_altitude(sortie.track), (sortie.elapsed_s * 1000).round().tolist()
        still = np.linalg.norm(np.diff(track, axis=0), axis=1) < _SAME_M / 10
        corners = np.flatnonzero(still & (np.diff(sortie.elapsed_s) > 0) & (track[1:, 2] > _SAME_M))
        away_m, nearest = stations.query(track[corners])
        stops: list[Stop] = []
        for at, near, station in zip(corners, away_m < _SAME_M, nearest, strict=True):
            start, end = (sortie.launch + timedelta(milliseconds=each) for each in elapsed_ms[at : at + 2])
            if stops and stops[-1].end == start:
                stops[-1] = replace(stops[-1], end=end)
            else:
                stops.append(Stop(names[station] if near else "Hold", track[at], start, end))
        return [each for each in stops if each.name != "Hold"] or stops

    return {each.id: of(each) for each in (result.flights.sorties if result.flights else ())}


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
