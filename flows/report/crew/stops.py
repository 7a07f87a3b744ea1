"""Where each sortie hovers, and where each truck stands."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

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
    points, names = positions(table, area.projection), list(table.get("station", table["region"]))

    def of(sortie: Sortie) -> list[Stop]:
        track, times = area.with_altitude(sortie.track), sortie.times
        still = np.linalg.norm(np.diff(track, axis=0), axis=1) < _SAME_M / 10
        stops: list[Stop] = []
        for at in np.flatnonzero(still & (np.diff(sortie.elapsed_s) > 0) & (track[1:, 2] > _SAME_M)):
            near = np.flatnonzero(np.linalg.norm(points - track[at], axis=1) < _SAME_M)
            if stops and stops[-1].end == times[at]:
                stops[-1] = replace(stops[-1], end=times[at + 1])
            else:
                stops.append(
                    Stop(names[near[0]] if len(near) else "Hold", track[at], times[at], times[at + 1])
                )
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
