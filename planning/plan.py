"""What a plan is made of. Positions are (x, y, altitude) in metres on the area's plane."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers
from data.model.errors import Notice
from data.model.forecast import Forecast
from planning.airspace.tether import Tether
from planning.demand.demand import Demand
from planning.vehicles.drone_type import DroneType
from planning.vehicles.fixed import FixedStations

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
    radios: Array | None = None
    """With channels, a row for each station: its channel's number, and the watts that it is set to send."""
    pinned: bool = False
    """Whether the user has fixed it."""

    @property
    def rows(self) -> Array:
        """The stations as a service model takes them: with their radios, where they have any."""
        return self.stations if self.radios is None else np.hstack([self.stations, self.radios])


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


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanDetails:
    """What a way of placing says of the published method's choice."""

    placements: tuple[Placement, ...]
    moves: tuple[Move, ...]
    least_uav_rf_per_hour: float
    """A lower bound on any plan that serves as many users."""
    shortfalls: tuple[Shortfall, ...]
    limits_bind: Mapping[str, bool]
    """For each region, whether something that Theorem 3 leaves out shapes its placement."""
    ranked_unserved: float
    """The users unserved over all slots, each weighed by priority."""
    sectors: pd.DataFrame | None = None
    """A row for each slot and sector with any overflow."""
    sector_forecast: Forecast | None = None
    notices: tuple[Notice, ...] = ()
    tethered: tuple[Placement, ...] = ()
    """Beside `placements`, which are the battery drones'. Counts and energies leave them out."""
    pinned: tuple[Placement, ...] = ()
    """Likewise: the pins that these battery drones must hold before any other station."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(PlanDetails):
    """The published method's placements, and what each method that was compared would cost."""

    demand: Demand
    solver: str
    method: str
    counts: Mapping[str, pd.DataFrame]
    """For each method, the stations in each slot (row) and region (column)."""
    costs: Mapping[str, Cost]
    needed_users: float
    """Summed over the slots."""
    spare_carrier: Cost | None = None
    """With channels, none of them spare: the same demand, planned with one more that no mast uses."""

    @property
    def ranked_user_minutes(self) -> float:
        """`ranked_unserved`, to compare plans whose slots differ."""
        return self.ranked_unserved * self.demand.slot.total_seconds() / 60


@dataclass(frozen=True, eq=False)
class Deployment:
    """A plan slot by slot, as a replay takes it."""

    edges: pd.DatetimeIndex
    counts: Integers
    """Shaped (slot, region): the stations of one type of battery drone."""
    held: Callable[[], Sequence[Array]]
    """Gives each slot's stations, which a replay on pooled traffic does without."""
    others: Sequence[Placement] = ()
    """Those of trucks, and of the other types."""

    @staticmethod
    def of(
        placements: Sequence[Placement],
        edges: pd.DatetimeIndex,
        regions: Sequence[str],
        drone_type: DroneType,
    ) -> "Deployment":
        own = [each for each in placements if each.type.name == drone_type.name]
        others = [each for each in placements if each.type.name != drone_type.name]
        return Deployment(
            edges, counts_of(own, edges, regions), lambda: [rows_at(own, at) for at in edges[:-1]], others
        )


def counts_of(placements: Sequence[Placement], edges: pd.DatetimeIndex, regions: Sequence[str]) -> Integers:
    """Shaped (slot, region)."""
    counts = np.zeros((len(edges) - 1, len(regions)), dtype=np.int64)
    for each in placements:
        counts[(each.start <= edges[:-1]) & (edges[:-1] < each.end), regions.index(each.region)] += len(
            each.stations
        )
    return counts


def runs_of(values: np.ndarray) -> list[tuple[int, int]]:
    """[start, stop) of each run of equal values."""
    starts = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist()]
    return list(zip(starts, [*starts[1:], len(values)], strict=True))


def shortfalls_in(demand: Demand, unserved: Array, cause: Cause) -> list[Shortfall]:
    """`unserved` is shaped (slot, region)."""
    edges, names = demand.edges, demand.network.area.region_names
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


def rows_at(placements: Sequence[Placement], moment: pd.Timestamp) -> Array:
    held = [each.rows for each in placements if each.start <= moment < each.end]
    return np.vstack(held) if held else np.empty((0, 3))


def fixed_at(placements: Sequence[Placement], moment: pd.Timestamp) -> FixedStations:
    held = [each for each in placements if each.start <= moment < each.end]
    return FixedStations(rows_at(held, moment), tuple(each.type for each in held for _ in each.stations))


def tethers_of(placements: Sequence[Placement]) -> list[Tether]:
    return [Tether(each.drone, each.stations[0], each.start, each.end) for each in placements if each.drone]
