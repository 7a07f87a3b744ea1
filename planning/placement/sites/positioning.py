"""Moves stations downhill on a smooth cost, in which a user on a border is shared between two.

Each round chooses which users to serve, and L-BFGS then moves the stations with that choice fixed.
"""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.distance import cdist

from data.model.arrays import Array, Integers, Mask
from planning.placement.sites.params import SiteSearchParams
from planning.placement.sites.shadows import out_of_shadows
from planning.placement.sites.station_space import StationSpace
from planning.radio.admission import Links
from planning.radio.need import Need

if TYPE_CHECKING:
    from planning.placement.sites.descent_kernels import Landscape

# Users are chosen up to just under the limits first, so that a sector's rest goes to a station with room.
_FIRST_LOAD = 0.97
_BORDERING = 5
# Shadows grow as a station sinks, which the held shade does not show. So it keeps this share of its altitude.
_SINKING = 0.9
_EAST_AND_NORTH_M = np.array([[[0, 0]], [[1, 0]], [[0, 1]]])


class Positioner:
    """For one slot's `need`, on its coarse points."""

    def __init__(self, space: StationSpace, params: SiteSearchParams, need: Need) -> None:
        self._world, self._space, self._params, self._overflow = space.world, space, params, need.overflow
        points, users = need.points, need.points.to_coarse @ need.users[0]
        at = np.flatnonzero((users > 0) & (need.overflow[0, points.sector[points.coarse_group]] > 0))
        groups = points.coarse_group[at]
        self._receivers, self._users, self._spacing_m = points.coarse[at], users[at], points.spacing_m[at]
        self._sector, self._weights = points.sector[groups], points.weights[groups]
        self._everyone = bool((need.wanted >= need.users * (1 - 1e-9))[:, groups].all())
        ground_m = self._world.propagation.ground_m(self._receivers)
        self._places = np.ascontiguousarray(np.column_stack([self._receivers.points, ground_m]))

    def improved(self, stations: Array, free: Mask, overload: float, may_abort: bool = False) -> Array | None:
        """With the `free` stations moved. If it `may_abort`, None once they are clearly too few.

        Users are chosen until a station has `overload` times its limits: a high one aims to serve
        everyone, and one near 1 to serve as many as can be.
        """
        from planning.placement.sites.descent_kernels import descend

        world, params, count = self._world, self._params, len(stations)
        if not len(self._users) or not free.any():
            return stations.copy()
        limits, before = world.fixed.limits_after(count, world.energy.type), None
        stations = np.ascontiguousarray(np.concatenate([stations, world.fixed.stations]))
        free = np.concatenate([free, np.zeros(len(world.fixed), dtype=bool)])
        near = free | (len(stations) <= _BORDERING + 1)
        if not near.all():
            near[np.argsort(cdist(stations[free], stations), axis=1)[:, : _BORDERING + 1]] = True
        for abort_load in params.abort_loads:
            station, chosen = self._chosen(stations, limits, overload)
            if before is not None and np.abs(chosen - before).sum() <= 0.02 * chosen.sum():
                break
            before, used, own = chosen, (chosen > 0) & near[station], stations[near]
            if not used.any():
                break
            land = self.landscape(used, chosen[used], own, free[near], limits[:, near])
            peak = descend(land, own, params.steps, params.tolerance / len(own))
            if world.propagation.shaded:
                own = out_of_shadows(self._space, params, self._receivers[used], land.users, own, free[near])
            stations[near] = own
            if may_abort and peak > abort_load:
                return None
        return stations[:count]

    def landscape(self, used: Mask, users: Array, stations: Array, free: Mask, limits: Array) -> "Landscape":
        """The shade, the slope of the ground and each trip's detours are held as they are at the start."""
        from planning.placement.sites.descent_kernels import Landscape

        world, space, params, propagation = self._world, self._space, self._params, self._world.propagation
        ground, trips, own = np.zeros((len(stations), 3)), np.empty((free.sum(), 5)), stations[free]
        if world.area.terrain:
            ground_m = world.area.ground_m(stations[:, :2] + _EAST_AND_NORTH_M)
            ground[:, :2] = (ground_m[1:] - ground_m[0]).T
            ground[:, 2] = ground_m[0] - (ground[:, :2] * stations[:, :2]).sum(axis=1)
        trips[:, :3], trips[:, 3] = space.depots_and_detours(own)
        trips[:, 4] = (
            (own[:, 2] * _SINKING).clip(*space.altitudes_m) if propagation.shaded else space.altitudes_m[0]
        )
        shade = propagation.shade(self._receivers[used], stations) if propagation.shaded else np.empty((0, 0))
        full_users = min(world.station_limits[0], users.sum())
        return Landscape(
            points=self._places[used],
            environments=self._receivers.environments[used],
            users=users,
            spacing_m=self._spacing_m[used],
            shade=shade,
            table=propagation.excess_table,
            limits=np.ascontiguousarray(limits),
            free=free.nonzero()[0],
            ground=ground,
            trips=trips,
            trip_per_level_m=float(space.trip_rates[0]),
            trip_per_rise_m=float(space.trip_rates[1]),
            most_trip_share=float(space.most_trip_share),
            highest_m=float(space.altitudes_m[1]),
            watts_per_loss=float(propagation.received_w * propagation.free_space),
            cost_per_watt=1 / (world.energy.drone.amplifier_efficiency * world.energy.hover_w),
            log_most_loss=math.log(propagation.most_loss / propagation.free_space),
            easy_load=float(params.easy_load),
            load_cost=float(params.load_cost),
            signal_cost=float(params.signal_cost / full_users),
            unheard_cost=float(params.unheard_cost / full_users),
        )

    def _chosen(self, stations: Array, limits: Array, overload: float) -> tuple[Integers, Array]:
        """Each point's station, and the users there whom it is to serve."""
        propagation = self._world.propagation
        station, loss = propagation.strongest(self._receivers, stations)
        links = Links(self._sector, station, loss * propagation.received_w, self._weights, len(stations))
        offered = (self._users * (loss <= propagation.most_loss * overload**2))[None]
        first = None if self._everyone else links.filled(offered, self._overflow, _FIRST_LOAD * limits)
        return station, links.filled(offered, self._overflow, overload * limits, first)[0]
