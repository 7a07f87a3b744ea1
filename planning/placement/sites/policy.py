"""A researcher's own way of placing by sites: what it is given, and the check of what it returns."""

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from data.model.arrays import Array, Integers, Mask
from data.model.errors import InputError
from data.model.times import readable
from planning.placement.own_methods import SiteMethod, method_name
from planning.placement.sites import problem as search
from planning.placement.sites.limits import MOST_STATIONS
from planning.placement.sites.setting import SiteSetting


class SiteProblem:
    """What a method by sites chooses from. A `slot` is a place in `slots`, from 0.

    Stations are rows of (x, y, altitude above the ground), in metres on the map's own plane. With channels a
    row may go on with the channel's place in `channels` and the watts; else it takes the first and the most.
    """

    def __init__(self, problem: search.SiteProblem, setting: SiteSetting) -> None:
        self._problem, self._setting, self._pool = problem, setting, problem.pool
        self.slots: pd.DatetimeIndex = setting.demand.slots
        self.max_stations: list[int | None] = [
            each if each < MOST_STATIONS else None for each in problem.caps.tolist()
        ]
        """For each slot: the most that the fleet allows, or None."""
        self.max_users: float = float(self._pool.world.station_limits[0])
        """Of one station."""
        self.altitudes_m: tuple[float, float] = self._pool.spaces[0].altitudes_m
        self.channels: list[str] = [each.name for each in setting.scenario.settings.channels]

    @cached_property
    def ideal_stations(self) -> list[Array]:
        """The best stations that uavplan's own search finds for each slot, which `diligent` flies."""
        return [self._pool.coverages[number].stations.copy() for number in self._problem.ideal]

    def users(self, slot: int) -> pd.DataFrame:
        """`x_m, y_m, sector, users`: those who need a drone on the high forecast, spread over their
        sectors."""
        points, names = (
            self._setting.high.points,
            np.array(self._setting.scenario.network.names, dtype=object),
        )
        table = pd.DataFrame(points.coarse.points, columns=["x_m", "y_m"]).assign(
            sector=names[points.sectors[points.sector[points.coarse_group]]],
            users=points.to_coarse @ self._setting.high.wanted[slot],
        )
        return table[table["users"] > 0].reset_index(drop=True)

    def allows(self, stations: ArrayLike, slot: int) -> Mask:
        """Whether each is within the altitudes and the range, and clear of zones and buildings."""
        rows = self._rows(stations, "The stations")
        return self._pool.spaces[slot].allows(rows) if len(rows) else np.zeros(0, dtype=bool)

    def nearest_allowed(self, stations: ArrayLike, slot: int) -> Array:
        """Each at the nearest allowed place, and apart from the others. One that has none is left out."""
        rows = self._rows(stations, "The stations")[:, :3]
        return self._pool.spaces[slot].settled(rows, np.ones(len(rows), dtype=bool)) if len(rows) else rows

    def unserved(self, stations: ArrayLike, slot: int) -> float:
        """The users whom these stations, and any trucks, leave out, counted as for every plan."""
        setting = self._setting
        coverage = setting.worlds[slot].coverage(setting.high.points, self._rows(stations, "The stations"))
        return float(setting.everywhere(coverage.exactly(setting.high.of_slots([slot]))).sum())

    def _rows(self, stations: ArrayLike, what: str) -> Array:
        world, layout = self._pool.world, "Give rows of x_m, y_m and altitude_m"
        try:
            rows = np.array(stations, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{what} are not a table of numbers. {layout}.") from None
        rows = rows if rows.size else np.empty((0, 3))
        if (
            rows.ndim != 2
            or rows.shape[1] not in (3, 5 if self.channels else 3)
            or not np.isfinite(rows).all()
        ):
            raise InputError(f"{what} have the shape {rows.shape}, or are not all finite. {layout}.")
        if rows.shape[1] > 3:
            allowed, most_w = (
                {each[0] for each in world.service.radios(world.energy.type)},
                world.station_limits[1],
            )
            if (
                not set(rows[:, 3].tolist()) <= allowed
                or not ((rows[:, 4] > 0) & (rows[:, 4] <= most_w)).all()
            ):
                raise InputError(
                    f"{what} have a channel or a power that drones may not use. Keep to those that they may."
                )
        return world.service.equipped(rows)


def run_site_method(method: SiteMethod, problem: search.SiteProblem, setting: SiteSetting) -> Integers:
    """Too few stations become shortfalls. Under a cap, a slot keeps its busiest."""
    view, pool, name = SiteProblem(problem, setting), problem.pool, method_name(method)
    answer, choice = method.function(view), []
    if not hasattr(answer, "__len__") or len(answer) != pool.slots:
        raise InputError(
            f'The method "{name}" must return a list with the stations of each of the {pool.slots} slots.'
        )
    for slot, (stations, cap) in enumerate(zip(answer, problem.caps.tolist(), strict=True)):
        what = f'The stations that "{name}" returned for {readable(view.slots[slot])}'
        rows = view._rows(stations, what)[: None if cap and not pool.spaces[slot].world.grounded else 0]
        if slot >= len(problem.pinned) and not view.allows(rows, slot).all():
            raise InputError(f"{what} are not all allowed. Pass them through problem.nearest_allowed.")
        number = pool.add_stations(rows)
        choice.append(pool.busiest(number, slot, cap) if len(rows) > cap else number)
    return np.array([*problem.pinned, *choice[len(problem.pinned) :]])
