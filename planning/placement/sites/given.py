"""A table of someone's own placements, as a method by sites."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers, Mask
from data.model.errors import InputError
from data.model.times import format_duration, readable
from planning.placement.sites.station_space import StationSpace
from planning.placement.sites.to_plan import SitePlanning


@dataclass(frozen=True, eq=False)
class PlacementTable:
    """Each row is a station, held over [start, end). A slot that no row covers has no station."""

    name: str
    starts: pd.DatetimeIndex
    ends: pd.DatetimeIndex
    stations: Array
    rows: tuple[str, ...] | None = None
    """What errors call each row. Without it nothing is refused, and what cannot be held is left out."""

    def covers(self, edges: pd.DatetimeIndex) -> bool:
        return bool(((self.starts < edges[-1]) & (self.ends > edges[0])).any())

    def solve(self, problem: SitePlanning) -> Integers:
        """Under a cap, a slot keeps its busiest stations."""
        pool, edges, plan = problem.pool, problem.demand.edges, []
        for times in (self.starts, self.ends):
            self._refuse(
                np.asarray((times > edges[0]) & (times < edges[-1]) & ~times.isin(edges)),
                f"it starts or ends within a slot. Slots last {format_duration(problem.demand.slot)} "
                f"from {readable(edges[0])}, so move the time or change plan.slot",
            )
        for slot, (space, cap) in enumerate(zip(pool.spaces, problem.caps.tolist(), strict=True)):
            held = np.asarray((self.starts <= edges[slot]) & (edges[slot] < self.ends))
            stations = self.stations[held]
            if len(stations):
                allowed = space.allows(stations)
                if not allowed.all() and not space.world.grounded:
                    self._check(held, space, edges[slot], problem)
                stations = stations[allowed]
            number = pool.add_stations(stations[np.lexsort(stations.T)])
            plan.append(pool.busiest(number, slot, cap) if len(stations) > cap else number)
        return np.array([*problem.pinned, *plan[len(problem.pinned) :]])

    def _check(self, held: Mask, space: StationSpace, moment: pd.Timestamp, problem: SitePlanning) -> None:
        (low_m, high_m), stations = space.altitudes_m, self.stations
        self._refuse(
            held & ((stations[:, 2] < low_m - 1e-3) | (stations[:, 2] > high_m + 1e-3)),
            f"altitude_m is out of range. Give {low_m:g} to {high_m:g} m, or change the drone's altitudes",
        )
        self._refuse(
            held & (np.linalg.norm(space.out_of_zones(stations) - stations, axis=1) >= 0.1),
            f"at {readable(moment)} it is in or too near a zone or a building, or off the map. Move it",
        )
        if space.world.backhaul:
            self._refuse(held & ~space.world.backhaul.reaches(stations), "it has no backhaul. Move it")
        if not space.world.changes:  # where the weather changes the range, the station is only left out
            most = problem.setting.scenario.settings.plan.max_trip_share
            self._refuse(
                held & (space.trip_shares(stations) > most + 1e-4),
                "it is too far from every depot. Move it, or raise plan.max_trip_share",
            )

    def _refuse(self, faulty: Mask, fault: str) -> None:
        if self.rows and faulty.any():
            raise InputError(f"{self.rows[faulty.argmax()]}: {fault}.")
