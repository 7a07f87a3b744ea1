"""What a plan is made of. Positions are (x, y, altitude) in metres on the area's plane."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from data.model.arrays import Array
from data.model.errors import Notice
from planning.airspace.tether import Tether
from planning.demand.demand import Demand
from planning.vehicles.drone_type import DroneType

Cause = Literal["fleet", "range", "airspace", "wind", "radio"]


@dataclass(frozen=True, eq=False)
class Placement:
    """One region's stations, held over [start, end)."""

    region: str
    start: pd.Timestamp
    end: pd.Timestamp
    stations: Array
    type: DroneType
    transmit_w: float = 0.0
    """The most that any of them sends, on the high forecast."""
    drone: str | None = None
    """Where one drone holds the station throughout, as a tethered one does: its name."""


@dataclass(frozen=True, eq=False)
class Unflown:
    """A station for which no safe flights were found at some time within [start, end)."""

    region: str
    station: Array
    start: pd.Timestamp
    end: pd.Timestamp
    cause: Cause

    def slots(self, edges: pd.DatetimeIndex) -> range:
        """Those that it touches, or else the nearest."""
        edges = edges.as_unit("ns")
        first = int(np.clip(edges.searchsorted(self.start, "right") - 1, 0, len(edges) - 2))
        return range(first, int(np.clip(edges.searchsorted(self.end), first + 1, len(edges) - 1)))


@dataclass(frozen=True, eq=False)
class Move:
    """One drone's flight at an update. A launch has no `from_region`, and a landing no `to_region`."""

    time: pd.Timestamp
    origin: Array
    target: Array
    from_region: str | None
    to_region: str | None
    depot: str | None
    energy_wh: float


@dataclass(frozen=True)
class Cost:
    """What one method's plan takes, and the share of the needed users that it leaves unserved."""

    uav_rf_per_hour: float
    station_wh: float
    move_wh: float
    updates: int
    peak_stations: int
    unserved_share: float
    station_hours: float
    trip_wh: float | None = None
    """By sites and with flights: about what the trips to the charger add. Plans then rank with it."""


@dataclass(frozen=True)
class Shortfall:
    """At most `users` of `users_high` go unserved in each slot of [start, end)."""

    region: str
    start: pd.Timestamp
    end: pd.Timestamp
    users: float
    cause: Cause


@dataclass(frozen=True, eq=False)
class Plan:
    """The published method's placements, and what each method that was compared would cost."""

    demand: Demand
    method: str
    counts: Mapping[str, pd.DataFrame]
    """For each method, the stations in each slot (row) and region (column)."""
    costs: Mapping[str, Cost]
    placements: tuple[Placement, ...]
    moves: tuple[Move, ...]
    floor_uav_rf_per_hour: float
    shortfalls: tuple[Shortfall, ...]
    limits_bind: Mapping[str, bool]
    """For each region, whether something that Theorem 3 leaves out shapes its placement."""
    ranked_unserved: float
    """The users unserved over all slots, each weighed by priority."""
    sectors: pd.DataFrame | None = None
    """By sites: a row for each slot and sector with any overflow."""
    notices: tuple[Notice, ...] = ()
    tethered: tuple[Placement, ...] = ()
    """Beside `placements`, which are the battery drones'. Counts and energies leave them out."""


def runs_of(values: np.ndarray) -> list[tuple[int, int]]:
    """[start, stop) of each run of equal values."""
    starts = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist()]
    return list(zip(starts, [*starts[1:], len(values)], strict=True))


def shortfalls_in(demand: Demand, unserved: Array, cause: Cause) -> list[Shortfall]:
    """`unserved` is shaped (slot, region)."""
    edges, names = demand.edges, demand.users.columns
    return [
        Shortfall(names[region], edges[start], edges[stop], float(users[start:stop].max()), cause)
        for region, users in enumerate(unserved.T)
        for start, stop in runs_of(users > 0)
        if users[start] > 0
    ]


def stations_at(placements: Sequence[Placement], moment: pd.Timestamp) -> Array:
    """The battery drones'."""
    held = (each.stations for each in placements if each.start <= moment < each.end and not each.drone)
    return np.vstack([np.empty((0, 3)), *held])


def tethers_of(placements: Sequence[Placement]) -> list[Tether]:
    return [Tether(each.drone, each.stations[0], each.start, each.end) for each in placements if each.drone]


def tethers_at(placements: Sequence[Placement], moment: pd.Timestamp) -> Array:
    return np.array([each.top for each in tethers_of(placements) if each.start <= moment < each.end]).reshape(
        -1, 3
    )
