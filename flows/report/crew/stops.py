"""Where each sortie hovers, and where each truck stands."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from data.model.area import Area
from data.model.arrays import Array
from flows.store.result import Result
from flows.store.tables import positions

if TYPE_CHECKING:
    from planning.flights import Flights, Sortie

_SAME_M = 0.5
_LONGEST_WAIT_MS = 120_000
_ELSEWHERE = "Earlier station"
"""One of the plan that this one continues."""


@dataclass(frozen=True, eq=False)
class Stop:
    """`point` is (x, y, altitude above the ground)."""

    name: str
    point: Array
    start: pd.Timestamp
    end: pd.Timestamp
    station: str | None = None
    """Where `name` is that of a parking place."""


_HOVERS: WeakKeyDictionary["Flights", tuple[pd.DataFrame, dict[str, list[Stop]]]] = WeakKeyDictionary()
"""With the placements that name them. The sheet, the KML file and the report all show the same ones."""


class Radios:
    """The rows of `placements` that a stop holds. A plan without channels has none."""

    def __init__(self, result: Result) -> None:
        self._rows: dict[str, list[dict[Any, Any]]] = {}
        for row in (
            result.placements.sort_values("start").to_dict("records") if "pci" in result.placements else ()
        ):
            self._rows.setdefault(row["station"], []).append(row)

    def during(self, stop: Stop) -> list[dict[Any, Any]]:
        rows = self._rows.get(stop.station or stop.name, ())
        return [each for each in rows if each["start"] < stop.end and stop.start < each["end"]]


def position(point: Array, area: Area) -> str:
    return position_texts([point], area)[point.tobytes()]


def position_texts(points: Sequence[Array], area: Area) -> dict[bytes, str]:
    """As the crew reads them, by each point's bytes. They are projected in one call, which is far quicker."""
    places = area.projection.from_metres(np.reshape([each[:2] for each in points], (-1, 2))).tolist()
    form = "{1:.5f}, {0:.5f}" if area.projection.geographic else "x {0:.0f} m, y {1:.0f} m"
    return {point.tobytes(): form.format(*place) for point, place in zip(points, places, strict=True)}


def hovers(result: Result) -> dict[str, list[Stop]]:
    """For each sortie, without its short waits beside a station or on the way."""
    if not (flights := result.flights):
        return {}
    if flights not in _HOVERS or not _HOVERS[flights][0].equals(result.placements):
        _HOVERS[flights] = result.placements.copy(), _hovers(flights, result)
    return _HOVERS[flights][1]


class _Stations:
    """Each distinct station, with its name and the times at which it is held."""

    def __init__(self, result: Result) -> None:
        from planning.flights.rules import on_station_m  # a plan without flights does not load them

        table, projection = result.placements, result.scenario.area.projection
        rows = list(table.groupby([*projection.columns, "altitude_m"], sort=False).indices.values())
        first = table.iloc[[each[0] for each in rows]]
        times = (pd.to_datetime(table[each], utc=True).dt.as_unit("ms") for each in ("start", "end"))
        spans_ms = np.column_stack([each.astype("int64") for each in times])
        self._spans_ms, self._names = (
            [spans_ms[each] for each in rows],
            [*first.get("station", first["region"])],
        )
        self._tree = KDTree(positions(first, projection))
        self._reach_m = on_station_m(result.scenario.settings.fleet.separation_m)

    def held_near(self, point: Array, start_ms: float, end_ms: float) -> str:
        """The nearest that is held during a wait, or else one that is held just before or after it."""
        ranked = [(float(_LONGEST_WAIT_MS), 0.0, _ELSEWHERE)]
        for at in self._tree.query_ball_point(point, self._reach_m):
            starts, ends = self._spans_ms[at].T
            gap_ms = max(np.maximum(starts - end_ms, start_ms - ends).min(), -1.0)
            ranked.append((gap_ms, math.dist(point, self._tree.data[at]), self._names[at]))
        return min(ranked)[2]


def _hovers(flights: "Flights", result: Result) -> dict[str, list[Stop]]:
    area, stations = result.scenario.area, _Stations(result)

    def of(sortie: "Sortie") -> list[Stop]:
        track, elapsed_ms = area.with_altitude(sortie.track), (sortie.elapsed_s * 1000).round().tolist()
        still = np.linalg.norm(np.diff(track, axis=0), axis=1) < _SAME_M / 10
        corners = np.flatnonzero(still & (np.diff(sortie.elapsed_s) > 0) & (track[1:, 2] > _SAME_M))
        spans: list[tuple[int, float, float]] = []
        for at in corners.tolist():
            if spans and spans[-1][2] == elapsed_ms[at]:
                spans[-1] = (*spans[-1][:2], elapsed_ms[at + 1])
            else:
                spans.append((at, elapsed_ms[at], elapsed_ms[at + 1]))
        launch_ms = sortie.launch.value / 1e6
        waits = [
            (stations.held_near(track[at], launch_ms + start, launch_ms + end), at, start, end)
            for at, start, end in spans
        ]
        longest = [max(own, key=_length_ms) for _, own in groupby(waits, itemgetter(0))]
        kept = [each for each in longest if each[0] != _ELSEWHERE or _length_ms(each) > _LONGEST_WAIT_MS]
        return [
            Stop(name, track[at], *(sortie.launch + timedelta(milliseconds=each) for each in span_ms))
            for name, at, *span_ms in kept or longest
        ]

    return {each.id: of(each) for each in flights.sorties}


def _length_ms(wait: tuple[str, int, float, float]) -> float:
    return wait[3] - wait[2]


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
            stops.append(Stop(next(near, row["station"]), point, row["start"], row["end"], row["station"]))
    return found
