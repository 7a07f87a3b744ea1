"""The loss between a scenario's stations and its users."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from data.model.area import Area
from data.model.arrays import Array, Integers, Mask
from data.model.settings import Settings
from planning.radio.diffraction import Shadows
from planning.radio.link import ENVIRONMENTS, LIGHT_MPS, Environment, Link, sight_probability
from planning.radio.own_loss import own_loss
from planning.vehicles.drone_type import drone_types

# Among more stations than this, a user's best is looked for among so many of the nearest.
_NEAREST = 12
# A station whose loss is this factor above a user's best has no say in where stations move.
_RIVAL = 4.0
_REMEMBERED_CROWDS = 64
# With so many steps, reading between them is off by less than 0.0001 dB.
_TABLE_STEPS = 8192
_TYPICAL_M = 250.0


@dataclass(frozen=True, eq=False)
class Receivers:
    """Points on the ground, each in an environment."""

    points: Array
    """Shaped (user, 2)."""
    environments: Integers
    """Each one's place in `ENVIRONMENTS`."""

    @staticmethod
    def of(points: Array, environment: str) -> "Receivers":
        return Receivers(points, np.full(len(points), list(ENVIRONMENTS).index(environment)))

    @staticmethod
    def within(points: Array, area: Area, otherwise: str) -> "Receivers":
        """Each in the environment of the region that holds it."""
        found = Receivers.of(points, otherwise)
        for region in area.regions:
            inside = shapely.intersects_xy(region.shape, points[:, 0], points[:, 1])
            found.environments[inside] = list(ENVIRONMENTS).index(region.environment)
        return found

    @staticmethod
    def joined(parts: list["Receivers"]) -> "Receivers":
        empty = Receivers.of(np.empty((0, 2)), "urban")
        return Receivers(
            *(np.concatenate([vars(each)[name] for each in (empty, *parts)]) for name in vars(empty))
        )

    def __getitem__(self, which: Integers | Mask) -> "Receivers":
        return Receivers(self.points[which], self.environments[which])


class Propagation:
    """Losses are factors. Stations are shaped (station, 3), as x, y and altitude above the ground."""

    def __init__(
        self, settings: Settings, area: Area, own: Callable[[Array, Array], ArrayLike] | None = None
    ) -> None:
        self._own = own
        self._settings, radio = settings, settings.radio
        self._links = {name: self._link(name) for name in ENVIRONMENTS}
        used = [each.environment for each in self._links.values()]
        self._constants = np.array([(each.a, each.b, *each.excess) for each in used])
        """Shaped (environment, 4): a, b, η0 and η1 of eq. (3) and (4)."""
        self.received_w = self.link("urban").received_w
        self.most_loss = np.inf if radio.max_path_loss_db is None else 10 ** (radio.max_path_loss_db / 10)
        self.free_space = (4 * np.pi * radio.carrier_mhz * 1e6 / LIGHT_MPS) ** 2
        self._area, self._shade = area, Shadows(area, LIGHT_MPS / (radio.carrier_mhz * 1e6))
        self.shaded = bool(area.terrain or area.buildings)
        """Whether anything can stand between a station and a user."""
        self._grounds_m: dict[int, Array] = {}

    def link(self, environment: str) -> Link:
        return self._links[environment]

    def _link(self, environment: str) -> Link:
        radio = self._settings.radio
        return Link(
            Environment(*radio.own_environment) if radio.own_environment else ENVIRONMENTS[environment],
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
        height_m = stations[..., 2]
        if self._area.terrain:
            height_m = height_m + self._area.ground_m(stations) - self.ground_m(users)[:, None]
        level_m2 = sum((stations[..., axis] - users.points[:, axis, None]) ** 2 for axis in (0, 1)) + 1e-9
        if self._own:
            return own_loss(self._own, np.sqrt(level_m2), height_m)
        excess = self._excess(
            self._constants[users.environments], np.degrees(np.arctan(height_m / np.sqrt(level_m2)))
        )
        return (level_m2 + height_m**2) * excess * self.free_space

    def __getstate__(self) -> dict[str, object]:
        return {name: each for name, each in vars(self).items() if name != "excess_table"}

    @cached_property
    def excess_table(self) -> Array:
        """For the compiled loops: each environment's excess loss, at steepnesses from -1 to 1.

        A link's steepness is its rise over the sum of its rise and its level distance.
        """
        steepness = np.linspace(-1, 1, _TABLE_STEPS + 1)
        if (
            self._own
        ):  # stations then move by its shape at one distance, and are scored by the function itself
            angle = np.arctan2(steepness.clip(1e-3), 1 - steepness.clip(1e-3))
            loss = own_loss(self._own, _TYPICAL_M * np.cos(angle), _TYPICAL_M * np.sin(angle))
            return np.tile(loss / (_TYPICAL_M**2 * self.free_space), (len(ENVIRONMENTS), 1))
        return self._excess(self._constants, np.degrees(np.arctan2(steepness, 1 - np.abs(steepness))))

    def strongest(
        self, users: Receivers, stations: Array, crowds: tuple[Integers, Array] | None = None
    ) -> tuple[Integers, Array]:
        """For each user, the station with the least loss, and that loss.

        `crowds` has a number for each user and a centre for each, which saves time among many stations.
        """
        from planning.radio.loss_kernels import strongest

        if self.shaded:
            return self._strongest_in_shade(users, stations)
        if self._own:
            loss = self.unshaded(users, stations)
            return loss.argmin(axis=1), loss.min(axis=1)
        if len(stations) <= 2 * _NEAREST:
            crowd, near = np.zeros(len(users.points), dtype=np.int64), np.arange(len(stations))[None]
        else:
            crowd, centres = crowds or (np.arange(len(users.points)), users.points)
            near = KDTree(stations[:, :2]).query(centres, _NEAREST)[1]
        points, stations = np.ascontiguousarray(users.points), np.ascontiguousarray(stations)
        best, loss = strongest(points, users.environments, stations, self.excess_table, crowd, near)
        return best, loss * self.free_space

    def shade(self, users: Receivers, stations: Array) -> Array:
        """What obstacles multiply `unshaded` by. It is left at 1 for stations far weaker than the best."""
        loss = self.unshaded(users, stations)
        factors = np.ones(loss.shape)
        user, station = np.nonzero(loss <= _RIVAL * self.strongest(users, stations)[1][:, None])
        factors[user, station] = self._shade_of(users, stations, user, station)
        return factors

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
            users.points, self.ground_m(users), self._area.with_elevation(stations), user, station
        )

    def ground_m(self, users: Receivers) -> Array:
        if not self._area.terrain:
            return np.zeros(len(users.points))
        if (key := hash(users.points.tobytes())) not in self._grounds_m:
            if len(self._grounds_m) > _REMEMBERED_CROWDS:
                self._grounds_m = {}
            self._grounds_m[key] = self._area.ground_m(users.points)
        return self._grounds_m[key]

    def _excess(self, constants: Array, elevation_deg: Array) -> Array:
        """The second factor of eq. (4). Among buildings all is in sight, but for the `Shadows`."""
        a, b, clear, blocked = constants.T[:, :, None]
        sight = (
            np.ones_like(elevation_deg) if self._area.buildings else sight_probability(elevation_deg, a, b)
        )
        return blocked + sight * (clear - blocked)
