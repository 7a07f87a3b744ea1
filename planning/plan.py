"""What a plan is made of. Positions are (x, y, altitude) in metres on the area's plane."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from data.arrays import Array
from data.demand import Demand
from data.errors import Notice


@dataclass(frozen=True, eq=False)
class Placement:
    """One region's stations, held over [start, end)."""

    region: str
    start: pd.Timestamp
    end: pd.Timestamp
    stations: Array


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
    """What one method's plan takes, and the share of `users_high` that it leaves unserved."""

    uav_rf_per_hour: float
    station_wh: float
    move_wh: float
    updates: int
    peak_stations: int
    unserved_share: float


@dataclass(frozen=True)
class Shortfall:
    """At most `users` of `users_high` go unserved in each slot of [start, end)."""

    region: str
    start: pd.Timestamp
    end: pd.Timestamp
    users: float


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
    notices: tuple[Notice, ...] = ()
