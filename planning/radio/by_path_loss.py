"""Service on a carrier of the drones' own, where each user goes to the station with the least loss."""

import numpy as np
from scipy import sparse

from data.model.arrays import Array, Mask
from data.model.scenario import Scenario
from planning.demand.loads import Load
from planning.radio.admission import Links
from planning.radio.need import Need, maximize, need_of
from planning.radio.propagation import Propagation, Receivers
from planning.radio.service import SAME_USERS, Service
from planning.radio.user_points import Sampler, UserPoints
from planning.vehicles.drone_type import DroneType, drone_types
from planning.vehicles.fixed import FixedStations

USUAL_GOOD_DB = 100.0
# A group's users of one station are bundled where their power differs by less than this factor. Those
# who take under a tenth of the mean are all one bundle.
_BUNDLE_FACTOR, _FINEST_BUNDLE = 1.3, 0.1


class PathLossModel:
    """A station serves whoever hears it, within its limits on users and on power."""

    name = "path loss"

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.type = scenario, drone_types(scenario.settings).battery
        self.propagation = Propagation(scenario.settings, scenario.area, scenario.path_loss)
        self.least_gain_users = scenario.settings.min_station_users
        self._sampler = Sampler(scenario, self.propagation, self.type)

    def need(self, load: Load, points: UserPoints | None = None, quick: bool = False) -> Need:
        return need_of(load, points or self._sampler.points(load), self._scenario.network)

    def coverage(self, points: UserPoints, stations: Array, fixed: FixedStations) -> "PathLossCoverage":
        return PathLossCoverage(self, points, self.equipped(stations), fixed)

    def equipped(self, stations: Array, drone_type: DroneType | None = None) -> Array:
        return stations[:, :3]

    def radios(self, drone_type: DroneType) -> list[tuple[float, ...]]:
        return [()]

    @property
    def good_loss_db(self) -> float | None:
        limit_db = self._scenario.settings.radio.max_path_loss_db
        return limit_db or (USUAL_GOOD_DB if self.propagation.shaded else None)

    def has_good_signal(self, users: Receivers, station: Array) -> Mask:
        most = 10 ** ((self.good_loss_db or np.inf) / 10)
        good = self.propagation.unshaded(users, station[None])[:, 0] <= most
        good[good] = self.propagation.loss(users[good], station[None])[:, 0] <= most
        return good


class PathLossCoverage:
    def __init__(
        self, model: PathLossModel, points: UserPoints, stations: Array, fixed: FixedStations
    ) -> None:
        from planning.radio.loss_kernels import bundled

        self.stations, self._model, self._points = stations, model, points
        self._limits, drone = fixed.limits_after(len(stations), model.type), model.type.drone
        self._beside, stations = {fixed.key: self}, np.vstack([stations, fixed.stations[:, :3]])
        typical_w = (drone.max_transmit_w or np.inf) / (drone.max_users or 1)
        group, station, watts = points.group[:0], points.group[:0], np.empty(0)
        if len(stations) and len(points.group):
            propagation, group = model.propagation, points.group
            station, loss = propagation.strongest(
                points.fine, stations, (points.cluster, points.coarse.points)
            )
            watts = loss * propagation.received_w
            if not (heard := loss <= propagation.most_loss).all():
                group, station, watts = group[heard], station[heard], watts[heard]
        finest_w = _FINEST_BUNDLE * min(watts.mean() if len(watts) else 1, typical_w)
        self._group, station, sizes, mean_w = bundled(
            group, station, watts, len(points.sizes), finest_w, _BUNDLE_FACTOR
        )
        self._share, sector = sizes / points.sizes[self._group], points.sector[self._group]
        self._links = Links(sector, station, mean_w, points.weights[self._group], len(stations))
        one_station = np.zeros(len(points.sectors), dtype=np.int64)
        one_station[sector] = station
        self._shared = np.bincount(sector, station != one_station[sector], len(points.sectors)) > 0

    def beside(self, fixed: FixedStations) -> "PathLossCoverage":
        if fixed.key not in self._beside:
            self._beside[fixed.key] = PathLossCoverage(self._model, self._points, self.stations, fixed)
        return self._beside[fixed.key]

    def sent_w(self, need: Need) -> Array:
        return self.quickly(need).sent_w

    def quickly(self, need: Need) -> Service:
        return self._quick(need)[0]

    def _quick(self, need: Need) -> tuple[Service, Array]:
        served = self._links.filled(need.users[:, self._group] * self._share, need.overflow, self._limits)
        return self._service(need, served, 0 * need.helped, proven=False), served

    def exactly(self, need: Need, tolerance: float = np.inf) -> Service:
        """By a linear program, wherever neither quick choice settles it."""
        quick, served = self._quick(need)
        if quick.proven.all():
            return quick
        users, links, more_help = need.users[:, self._group] * self._share, self._links, 0 * need.helped
        for slot in np.flatnonzero(~quick.proven).tolist():
            if not need.helped[slot].any():
                other, short = links.balanced(users[slot], need.overflow[slot], self._limits)
                left = need.total[slot] - other.sum()
                if left < SAME_USERS or (short and left > tolerance * need.total[slot]):
                    served[slot] = max(other, served[slot], key=self._points.weights[self._group].dot)
                    continue
            served[slot], more_help[slot] = self._solved(need, slot)
        return self._service(need, served, more_help, proven=True)

    def _service(self, need: Need, served: Array, more_help: Array, proven: bool) -> Service:
        from planning.radio.admission_kernels import sums

        points = self._points
        by_group = more_help + sums(served, self._group, len(points.sizes))
        unserved = need.overflow - points.by_sector(by_group)
        unserved = np.where(unserved > SAME_USERS, unserved, 0)
        total, (users, sent_w), own = (
            unserved.sum(axis=1),
            self._links.loads(served),
            slice(len(self.stations)),
        )
        if not total.any():
            return Service(
                unserved,
                total,
                by_group,
                users[:, own],
                sent_w[:, own],
                total == 0,
                fixed_w=sent_w[:, own.stop :],
            )
        ranked = np.where(total > 0, np.maximum((need.wanted - by_group) @ points.weights, total), 0)
        # A choice matters only where a helper or a second station could take a sector's users instead.
        settled = ~((need.is_partial & self._shared).any(axis=1) | need.helped.any(axis=1))
        full = (users > self._limits[0] - SAME_USERS).all(axis=1) & (ranked <= total + SAME_USERS)
        return Service(
            unserved,
            ranked,
            by_group,
            users[:, own],
            sent_w[:, own],
            proven | (total == 0) | settled | full,
            fixed_w=sent_w[:, own.stop :],
        )

    def _solved(self, need: Need, slot: int) -> tuple[Array, Array]:
        """Those whom each bundle's station serves, and how many more than before helpers serve by group."""
        points, links, limits = self._points, self._links, self._limits
        users, helped = need.users[slot] + need.helped[slot], need.helped[slot]
        overflow = need.overflow[slot] + points.by_sector(helped)
        group, count = np.append(self._group, points.helped), len(self._group)
        helpers, helper = np.unique(points.helper, return_inverse=True)
        spare = np.zeros(len(helpers))
        np.maximum.at(spare, helper, need.help_users[slot])
        bundles, firsts = (
            np.arange(count),
            np.cumsum([len(users), len(overflow), links.stations, links.stations]),
        )
        # Rows: each group's users, each sector's overflow, each station's two limits, each helper's spare.
        entries = [
            (group, np.arange(len(group)), np.ones(len(group))),
            (firsts[0] + points.sector[group], np.arange(len(group)), np.ones(len(group))),
            (firsts[1] + links.station, bundles, 1 / limits[0, links.station]),
            (firsts[2] + links.station, bundles, links.watts / limits[1, links.station]),
            (firsts[3] + helper, count + np.arange(len(helper)), np.ones(len(helper))),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), (firsts[3] + len(helpers), len(group)))
        # Of equal choices, the one that sends least.
        worth = points.weights[group] - np.pad(
            1e-4 * links.watts / links.watts.max(initial=1e-300), (0, len(helper))
        )
        bounds = np.append(users[self._group] * self._share, need.help_users[slot])
        found = maximize(
            worth, matrix, np.concatenate([users, overflow, np.ones(2 * links.stations), spare]), bounds
        )
        return found[:count], np.bincount(points.helped, found[count:], len(users)) - helped
