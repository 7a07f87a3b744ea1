"""The loss between a scenario's stations and its users."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from data.model.area import Area
from data.model.arrays import Array, Integers, Mask
from data.model.settings import Settings
from planning.radio.diffraction import Shadows
from planning.radio.link import ENVIRONMENTS, LIGHT_MPS, Link, sight_probability
from planning.vehicles.drone_type import drone_types

# Among more stations than this, a user's best is looked for among so many of the nearest.
_NEAREST = 12
# A station whose loss is this factor above a user's best has no say in where stations move.
_RIVAL = 4.0
_REMEMBERED_CROWDS = 64


@dataclass(frozen=True, eq=False)
class Receivers:
    """Points on the ground, each in an environment."""

    points: Array
    """Shaped (user, 2)."""
    constants: Array
    """Shaped (user, 4): a, b, η0 and η1 of eq. (3) and (4)."""

    @staticmethod
    def of(points: Array, environment: str) -> "Receivers":
        own = ENVIRONMENTS[environment]
        return Receivers(points, np.tile([own.a, own.b, *own.excess], (len(points), 1)))

    @staticmethod
    def within(points: Array, area: Area, otherwise: str) -> "Receivers":
        """Each in the environment of the region that holds it."""
        found = Receivers.of(points, otherwise)
        for region in area.regions:
            inside = shapely.intersects_xy(region.shape, points[:, 0], points[:, 1])
            found.constants[inside] = Receivers.of(points[:1], region.environment).constants
        return found

    @staticmethod
    def joined(parts: list["Receivers"]) -> "Receivers":
        empty = Receivers.of(np.empty((0, 2)), "urban")
        return Receivers(
            *(np.concatenate([vars(each)[name] for each in (empty, *parts)]) for name in vars(empty))
        )

    def __getitem__(self, which: Integers | Mask) -> "Receivers":
        return replace(self, **{name: values[which] for name, values in vars(self).items()})


class Propagation:
    """Losses are factors. Stations are shaped (station, 3), as x, y and altitude above the ground."""

    def __init__(self, settings: Settings, area: Area) -> None:
        self._settings, radio = settings, settings.radio
        self.received_w = self.link("urban").received_w
        self.most_loss = np.inf if radio.max_path_loss_db is None else 10 ** (radio.max_path_loss_db / 10)
        self.free_space = (4 * np.pi * radio.carrier_mhz * 1e6 / LIGHT_MPS) ** 2
        self._area, self._shade = area, Shadows(area, LIGHT_MPS / (radio.carrier_mhz * 1e6))
        self.shaded = bool(area.terrain or area.buildings)
        """Whether anything can stand between a station and a user."""
        self._grounds_m: dict[int, Array] = {}

    def link(self, environment: str) -> Link:
        radio = self._settings.radio
        return Link(
            ENVIRONMENTS[environment],
            carrier_hz=radio.carrier_mhz * 1e6,
            rate_bps=radio.user_rate_kbps * 1e3,
            bandwidth_hz=radio.user_bandwidth_khz * 1e3,
            noise_w_per_hz=10 ** ((radio.noise_dbm_hz - 30) / 10),
            efficiency=drone_types(self._settings).battery.drone.amplifier_efficiency,
        )

    def loss(self, users: Receivers, stations: Array) -> Array:
        """Shaped (user, station)."""
        loss = self.unshaded(users, stations)
        if self.shaded:
            user, station = np.indices(loss.shape).reshape(2, -1)
            loss *= self._shade_of(users, stations, user, station).reshape(loss.shape)
        return loss

    def unshaded(self, users: Receivers, stations: Array) -> Array:
        """A lower bound on `loss`. Stations may also be shaped (user, station, 3)."""
        return self._paths(users, stations).loss * self.free_space

    def strongest(self, users: Receivers, stations: Array) -> tuple[Integers, Array]:
        """For each user, the station with the least loss, and that loss."""
        rows = np.arange(len(users.points))
        if self.shaded:
            return self._strongest_in_shade(users, stations)
        if len(stations) <= 2 * _NEAREST:
            loss = self.loss(users, stations)
            best = loss.argmin(axis=1)
            return best, loss[rows, best]
        near = KDTree(stations[:, :2]).query(users.points, _NEAREST)[1]
        loss = self.loss(users, stations[near])
        best = loss.argmin(axis=1)
        return near[rows, best], loss[rows, best]

    def shade(self, users: Receivers, stations: Array) -> Array:
        """What obstacles multiply `unshaded` by. It is left at 1 for stations far weaker than the best."""
        loss = self.unshaded(users, stations)
        factors = np.ones(loss.shape)
        user, station = np.nonzero(loss <= _RIVAL * self.strongest(users, stations)[1][:, None])
        factors[user, station] = self._shade_of(users, stations, user, station)
        return factors

    def loss_and_slopes(self, users: Receivers, stations: Array) -> tuple[Array, Array]:
        """The unshaded loss, and shaped (3, user, station) the slope of its logarithm as a station moves."""
        paths = self._paths(users, stations)
        _, b, clear, blocked = users.constants.T[:, :, None]
        # By the angle of elevation, in radians.
        clearing = np.degrees((clear - blocked) * b) * paths.sight * (1 - paths.sight) / paths.excess
        outward = (2 - clearing * paths.height_m / paths.distance_m) / paths.slant_m2
        upward = (2 * paths.height_m + clearing * paths.distance_m) / paths.slant_m2
        slopes = np.array([outward * paths.east_m, outward * paths.north_m, upward])
        if self._area.terrain:  # a station rises with the ground under it
            ground_m = self._area.ground_m(stations[:, :2] + np.array([[[0, 0]], [[1, 0]], [[0, 1]]]))
            slopes[:2] += upward * (ground_m[1:] - ground_m[0])[:, None]
        return paths.loss * self.free_space, slopes

    def _strongest_in_shade(self, users: Receivers, stations: Array) -> tuple[Integers, Array]:
        """Only links that could still be the best are traced."""
        rows = np.arange(len(users.points))
        if len(stations) <= 2 * _NEAREST:
            near = np.broadcast_to(np.arange(len(stations)), (len(rows), len(stations)))
            bounds = self.unshaded(users, stations)
        else:
            near = KDTree(stations[:, :2]).query(users.points, 2 * _NEAREST)[1]
            bounds = self.unshaded(users, stations[near])
        best, least = np.zeros(len(rows), dtype=np.int64), np.full(len(rows), np.inf)
        while len(rows):
            column = bounds[rows].argmin(axis=1)
            possible = bounds[rows, column] < least[rows]
            rows, column = rows[possible], column[possible]
            station = near[rows, column]
            loss = bounds[rows, column] * self._shade_of(users, stations, rows, station)
            better = loss < least[rows]
            best[rows[better]], least[rows[better]] = station[better], loss[better]
            bounds[rows, column] = np.inf
        return best, least

    def _shade_of(self, users: Receivers, stations: Array, user: Integers, station: Integers) -> Array:
        if not len(user):
            return np.empty(0)
        return self._shade.of(
            users.points, self._ground_m(users), self._area.with_elevation(stations), user, station
        )

    def _ground_m(self, users: Receivers) -> Array:
        if (key := hash(users.points.tobytes())) not in self._grounds_m:
            if len(self._grounds_m) > _REMEMBERED_CROWDS:
                self._grounds_m = {}
            self._grounds_m[key] = self._area.ground_m(users.points)
        return self._grounds_m[key]

    def _paths(self, users: Receivers, stations: Array) -> "_Paths":
        height_m = stations[..., 2]
        if self._area.terrain:
            height_m = height_m + self._area.ground_m(stations) - self._ground_m(users)[:, None]
        return _Paths(users, stations, height_m, in_sight=bool(self._area.buildings))


class _Paths:
    """Eq. (3) and (4) with an environment for each user, keeping the terms that the slopes need."""

    def __init__(self, users: Receivers, stations: Array, height_m: Array, in_sight: bool) -> None:
        a, b, clear, blocked = users.constants.T[:, :, None]
        self.east_m, self.north_m = (stations[..., axis] - users.points[:, axis, None] for axis in (0, 1))
        self.height_m = height_m
        level_m2 = self.east_m**2 + self.north_m**2 + 1e-9
        self.distance_m, self.slant_m2 = np.sqrt(level_m2), level_m2 + self.height_m**2
        if in_sight:
            self.sight = np.ones(level_m2.shape)
        else:
            self.sight = sight_probability(np.degrees(np.arctan(height_m / self.distance_m)), a, b)
        self.excess = blocked + self.sight * (clear - blocked)
        self.loss = self.slant_m2 * self.excess
