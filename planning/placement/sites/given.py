"""A table of someone's own placements, as a method by sites."""

import numpy as np
import pandas as pd

from data.model.arrays import Integers, Mask
from data.model.errors import InputError
from data.model.times import format_duration, readable
from planning.placement.own_methods import PlacementTable
from planning.placement.sites.problem import SiteProblem
from planning.placement.sites.setting import SiteSetting
from planning.placement.sites.station_space import StationSpace


def table_choice(table: PlacementTable, problem: SiteProblem, setting: SiteSetting) -> Integers:
    """Under a cap, a slot keeps its busiest stations."""
    pool, edges, plan = problem.pool, setting.demand.edges, []
    for times in (table.starts, table.ends):
        _refuse(
            table,
            np.asarray((times > edges[0]) & (times < edges[-1]) & ~times.isin(edges)),
            f"it starts or ends within a slot. Slots last {format_duration(setting.demand.slot)} "
            f"from {readable(edges[0])}, so move the time or change plan.slot",
        )
    for slot, (space, cap) in enumerate(zip(pool.spaces, problem.caps.tolist(), strict=True)):
        held = np.asarray((table.starts <= edges[slot]) & (edges[slot] < table.ends))
        stations = table.stations[held]
        if len(stations):
            allowed = space.allows(stations)
            if not allowed.all() and not space.world.grounded:
                _check(table, held, space, edges[slot], setting)
            stations = stations[allowed]
        number = pool.add_stations(stations[np.lexsort(stations[:, :3].T)])
        plan.append(pool.busiest(number, slot, cap) if len(stations) > cap else number)
    return np.array([*problem.pinned, *plan[len(problem.pinned) :]])


def _check(
    table: PlacementTable, held: Mask, space: StationSpace, moment: pd.Timestamp, setting: SiteSetting
) -> None:
    (low_m, high_m), stations = space.altitudes_m, table.stations[:, :3]
    _refuse(
        table,
        held & ((stations[:, 2] < low_m - 1e-3) | (stations[:, 2] > high_m + 1e-3)),
        f"altitude_m is out of range. Give {low_m:g} to {high_m:g} m, or change the drone's altitudes",
    )
    _refuse(
        table,
        held & (np.linalg.norm(space.out_of_zones(stations) - stations, axis=1) >= 0.1),
        f"at {readable(moment)} it is in or too near a zone or a building, or off the map. Move it",
    )
    if space.world.backhaul:
        _refuse(table, held & ~space.world.backhaul.reaches(stations), "it has no backhaul. Move it")
    if not space.world.changes:  # where the weather changes the range, the station is only left out
        most = setting.scenario.settings.plan.max_trip_share
        _refuse(
            table,
            held & (space.trip_shares(stations) > most + 1e-4),
            "it is too far from every depot. Move it, or raise plan.max_trip_share",
        )


def _refuse(table: PlacementTable, faulty: Mask, fault: str) -> None:
    if table.rows and faulty.any():
        raise InputError(f"{table.rows[faulty.argmax()]}: {fault}.")
