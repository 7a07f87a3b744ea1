"""Where each sortie hovers, and where each truck stands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from data.model.area import Area
from data.model.arrays import Array
from data.model.settings.fleet import TETHERED
from flows.store.result import Result
from flows.store.tables import positions

if TYPE_CHECKING:
    from planning.flights import Flights
    from planning.flights.sorties import Visit

_SAME_M = 0.5
_EPOCH = pd.Timestamp(0, tz="UTC")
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
    """For each sortie, the visits that the flight planner gave it, under their stations' names."""
    if not (flights := result.flights):
        return {}
    if flights not in _HOVERS or not _HOVERS[flights][0].equals(result.placements):
        _HOVERS[flights] = result.placements.copy(), _hovers(flights, result)
    return _HOVERS[flights][1]


class _StationNames:
    """The names that `placements` gives to the stations of battery drones."""

    def __init__(self, result: Result) -> None:
        from planning.flights.rules import GRACE_S, on_station_m  # a plan without flights does not load them

        table, fleet = result.placements, result.scenario.settings.fleet
        table = table[table["kind"] != TETHERED] if "kind" in table else table
        self._starts_s, self._ends_s = (
            (pd.to_datetime(table[each], utc=True) - _EPOCH).dt.total_seconds().to_numpy()
            for each in ("start", "end")
        )
        self._names = [*table.get("station", table["region"])]
        self._tree = KDTree(positions(table, result.scenario.area.projection))
        self._reach_m, self._margin_s = on_station_m(fleet.separation_m), GRACE_S + 2 * fleet.timing_s

    def of(self, station: Array, start: pd.Timestamp, end: pd.Timestamp) -> str:
        """The name of the station at that place, and within the flights' margin of that time.

        A drone that an earlier plan launched may be at none. As in the audit, it then holds one in reach.
        """
        rows = np.array(self._tree.query_ball_point(station, self._reach_m, return_sorted=True), dtype=int)
        away_m = np.linalg.norm(self._tree.data[rows] - station, axis=1)
        gaps_s = np.maximum(self._starts_s[rows] - end.timestamp(), start.timestamp() - self._ends_s[rows])
        if (same := (away_m < _SAME_M) & (gaps_s <= self._margin_s)).any():
            return str(self._names[rows[same][gaps_s[same].argmin()]])
        held = gaps_s < 0
        return str(self._names[rows[held][away_m[held].argmin()]]) if held.any() else _ELSEWHERE


def _hovers(flights: "Flights", result: Result) -> dict[str, list[Stop]]:
    area, names = result.scenario.area, _StationNames(result)

    def stop(visit: "Visit", launch: pd.Timestamp) -> Stop:
        station, point = area.with_altitude(np.array([visit.station, visit.point]))
        start, end = (launch + timedelta(seconds=each) for each in (visit.arrive_s, visit.leave_s))
        return Stop(names.of(station, start, end), point, start, end)

    return {each.id: [stop(visit, each.launch) for visit in each.visits] for each in flights.sorties}


def trucks(result: Result) -> dict[str, list[Stop]]:
    """For each tethered drone. A stop has the name of its parking place, or else of its station."""
    area, table = result.scenario.area, result.placements
    if "drone" not in table:
        return {}
    table = table[table["kind"] == TETHERED].sort_values(["drone", "start"])
    found: dict[str, list[Stop]] = {}
    for row, point in zip(table.to_dict("records"), positions(table, area.projection), strict=True):
        stops = found.setdefault(row["drone"], [])
        if stops and stops[-1].end == row["start"] and np.linalg.norm(stops[-1].point - point) < _SAME_M:
            stops[-1] = replace(stops[-1], end=row["end"])
        else:
            near = (each.name for each in area.parking if np.hypot(*(point[:2] - (each.x_m, each.y_m))) < 1)
            stops.append(Stop(next(near, row["station"]), point, row["start"], row["end"], row["station"]))
    return found
