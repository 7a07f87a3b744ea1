"""Moves stations downhill on a smooth cost, in which a user on a border is shared between two.

Each round chooses which users to serve, and L-BFGS then moves the stations with that choice fixed.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from data.model.arrays import Array, Mask
from planning.placement.sites.params import SiteSearchParams
from planning.placement.sites.shadows import out_of_shadows
from planning.placement.sites.station_space import StationSpace
from planning.radio.admission import Links
from planning.radio.need import Need
from planning.radio.propagation import Receivers
from planning.world import World

# Users are chosen up to just under the limits first, so that a sector's rest goes to a station with room.
_FIRST_LOAD = 0.97
_RANGE_COST = 1e4
_BORDERING = 5
_SINKING = 0.9
_STEP_M = np.vstack([np.zeros(3), np.eye(3)])[:, None]


class Positioner:
    def __init__(self, world: World, space: StationSpace, params: SiteSearchParams) -> None:
        self.world, self.space, self.params = world, space, params

    def improved(
        self, need: Need, stations: Array, free: Mask, overload: float, may_abort: bool = False
    ) -> Array | None:
        """With the `free` stations moved. If it `may_abort`, None once they are clearly too few.

        `need` has one slot. Users are chosen until a station has `overload` times its limits: a high one
        aims to serve everyone, and one near 1 to serve as many as can be.
        """
        points, stations = need.points, stations.copy()
        users = points.to_coarse @ need.users[0]
        at = np.flatnonzero((users > 0) & (need.overflow[0, points.sector[points.coarse_group]] > 0))
        if not len(at) or not free.any():
            return stations
        count, limits = len(stations), self.world.fixed.limits_after(len(stations), self.world.energy.type)
        stations, free = (
            np.vstack([stations, self.world.fixed.stations]),
            np.pad(free, (0, len(self.world.fixed))),
        )
        receivers, groups = points.coarse[at], points.coarse_group[at]
        everyone = bool((need.wanted >= need.users * (1 - 1e-9))[:, groups].all())
        near = free.copy()
        near[np.argsort(cdist(stations[free], stations), axis=1)[:, : _BORDERING + 1]] = True
        before = None
        for abort_load in self.params.abort_loads:
            station, loss = self.world.propagation.strongest(receivers, stations)
            links = Links(
                points.sector[groups],
                station,
                loss * self.world.propagation.received_w,
                points.weights[groups],
                len(stations),
            )
            offered = (users[at] * (loss <= self.world.propagation.most_loss * overload**2))[None]
            chosen = links.filled(offered, need.overflow, _FIRST_LOAD * limits) if not everyone else None
            chosen = links.filled(offered, need.overflow, overload * limits, chosen)[0]
            if before is not None and np.abs(chosen - before).sum() <= 0.02 * chosen.sum():
                break
            before, used = chosen, (chosen > 0) & near[station]
            if not used.any():
                break
            cost = _Cost(
                self,
                receivers[used],
                chosen[used],
                points.spacing_m[at[used]],
                stations[near],
                free[near],
                limits[:, near],
            )
            stations[free], peak = cost.least()
            if self.world.propagation.shaded:
                stations[near] = out_of_shadows(
                    self.space, self.params, receivers[used], chosen[used], stations[near], free[near]
                )
            if may_abort and peak > abort_load:
                return None
        return stations[:count]


class _Cost:
    """In stations: their power with its trips, and penalties on high loads and on weak signals."""

    def __init__(
        self,
        owner: Positioner,
        receivers: Receivers,
        users: Array,
        spacing_m: Array,
        stations: Array,
        free: Mask,
        limits: Array,
    ) -> None:
        self._limits = limits
        self._world, self._space, self._params = owner.world, owner.space, owner.params
        self._receivers, self._users, self._stations, self._free = receivers, users[:, None], stations, free
        slant_m = cdist(np.pad(receivers.points, ((0, 0), (0, 1))), stations).min(axis=1)
        self._blur = (1.2 * spacing_m / np.maximum(slant_m, spacing_m))[:, None]
        """How much the logarithm of the loss changes over the ground that a point stands for."""
        self._unit_m = float(max(np.average(slant_m, weights=users), 10))
        self._full_users = min(self._world.station_limits[0], users.sum())
        own = stations[free]
        self._detours = np.nan_to_num(
            self._space.trip_shares(own) - self._space.straight_trip_shares(own), posinf=0
        )
        self._peak = 0.0
        propagation = self._world.propagation
        self._shade = propagation.shade(receivers, stations) if propagation.shaded else 1.0
        """Held as it is at the start."""

    def least(self) -> tuple[Array, float]:
        start = self._stations[self._free] / self._unit_m
        lowest, highest = np.divide(self._space.altitudes_m, self._unit_m)
        # Shadows grow as a station sinks, which the held shade does not show.
        lows = (start[:, 2] * _SINKING * self._world.propagation.shaded).clip(lowest, highest)
        bounds = [each for low in lows for each in ((None, None), (None, None), (low, highest))]
        options = {"maxfun": self._params.steps, "ftol": self._params.tolerance / len(self._stations)}
        found = minimize(
            self._value, start.ravel(), jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        return found.x.reshape(-1, 3) * self._unit_m, self._peak

    def _value(self, flat: Array) -> tuple[float, Array]:
        world, params, stations = self._world, self._params, self._stations
        stations[self._free] = flat.reshape(-1, 3) * self._unit_m
        loss, slopes = world.propagation.loss_and_slopes(self._receivers, stations)
        loss *= self._shade
        logs, watts = np.log(loss), loss * world.propagation.received_w
        shares = np.exp((logs.min(axis=1, keepdims=True) - logs) / self._blur)
        shares /= shares.sum(axis=1, keepdims=True)
        served = shares * self._users
        most_users, most_w = self._limits
        users, sent_w = served.sum(axis=0), (served * watts).sum(axis=0) + 1e-300
        self._peak = max((users / most_users).max(), (sent_w / most_w).max())
        # Power can be many times its limit, so its logarithm stands in for it.
        crowded = (users / most_users - params.easy_load).clip(0)
        strained = np.log(np.maximum(sent_w / (most_w * params.easy_load), 1))
        per_watt = float(world.energy.station_w(0, 1)) / world.energy.hover_w
        value = params.load_cost * (crowded @ crowded + strained @ strained) + per_watt * sent_w.sum()
        own, own_slope = params.signal_cost / self._full_users * logs, params.signal_cost / self._full_users
        if np.isfinite(world.propagation.most_loss):
            excess = (logs + 2 * self._blur - np.log(world.propagation.most_loss)).clip(0)
            own += params.unheard_cost / self._full_users * excess**2
            own_slope += 2 * params.unheard_cost / self._full_users * excess
        value += (served * own).sum()
        power_price = watts * (2 * params.load_cost * strained / sent_w + per_watt)
        prices = own + power_price + 2 * params.load_cost * crowded / most_users
        dearer = prices - (shares * prices).sum(axis=1, keepdims=True)
        gradient = np.einsum("us,aus->sa", served * (power_price + own_slope - dearer / self._blur), slopes)
        trips = self._trip_costs(stations[self._free])
        return value + trips[0].sum(), (
            (gradient[self._free] + (trips[1:] - trips[0]).T) * self._unit_m
        ).ravel()

    def _trip_costs(self, stations: Array) -> Array:
        """Shaped (4, station): where each is, and a metre along each axis."""
        shares = self._space.straight_trip_shares((stations + _STEP_M).reshape(-1, 3)).reshape(4, -1)
        shares += self._detours
        limit = self._space.most_trip_share
        return 1 / (1 - np.minimum(shares, limit)) + _RANGE_COST * (shares - limit + 0.005).clip(0) ** 2
