"""The loss between a scenario's stations and its users."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from data.arrays import Array, Integers, Mask
from data.settings import Settings
from planning.physics.link import ENVIRONMENTS, LIGHT_MPS, Link

# Among more stations than this, a user's best is looked for among so many of the nearest.
_NEAREST = 12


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
    def joined(parts: list["Receivers"]) -> "Receivers":
        empty = Receivers.of(np.empty((0, 2)), "urban")
        return Receivers(
            *(np.concatenate([vars(each)[name] for each in (empty, *parts)]) for name in vars(empty))
        )

    def __getitem__(self, which: Integers | Mask) -> "Receivers":
        return replace(self, **{name: values[which] for name, values in vars(self).items()})


class Channel:
    """Losses are factors. Stations are shaped (station, 3), as x, y and altitude."""

    def __init__(self, settings: Settings) -> None:
        self._settings, radio = settings, settings.radio
        self.received_w = self.link("urban").received_w
        self.most_loss = np.inf if radio.max_path_loss_db is None else 10 ** (radio.max_path_loss_db / 10)
        self._free_space = (4 * np.pi * radio.carrier_mhz * 1e6 / LIGHT_MPS) ** 2

    def link(self, environment: str) -> Link:
        radio = self._settings.radio
        return Link(
            ENVIRONMENTS[environment],
            carrier_hz=radio.carrier_mhz * 1e6,
            rate_bps=radio.user_rate_kbps * 1e3,
            bandwidth_hz=radio.user_bandwidth_khz * 1e3,
            noise_w_per_hz=10 ** ((radio.noise_dbm_hz - 30) / 10),
            efficiency=self._settings.drone.amplifier_efficiency,
        )

    def loss(self, users: Receivers, stations: Array) -> Array:
        """Shaped (user, station)."""
        return _Paths(users, stations).loss * self._free_space

    def strongest(self, users: Receivers, stations: Array) -> tuple[Integers, Array]:
        """For each user, the station with the least loss, and that loss."""
        rows = np.arange(len(users.points))
        if len(stations) <= 2 * _NEAREST:
            loss = self.loss(users, stations)
            best = loss.argmin(axis=1)
            return best, loss[rows, best]
        near = KDTree(stations[:, :2]).query(users.points, _NEAREST)[1]
        loss = self.loss(users, stations[near])
        best = loss.argmin(axis=1)
        return near[rows, best], loss[rows, best]

    def loss_and_slopes(self, users: Receivers, stations: Array) -> tuple[Array, Array]:
        """The loss, and shaped (3, user, station) the slope of its logarithm as a station moves."""
        paths = _Paths(users, stations)
        _, b, clear, blocked = users.constants.T[:, :, None]
        # By the angle of elevation, in radians.
        clearing = np.degrees((clear - blocked) * b) * paths.sight * (1 - paths.sight) / paths.excess
        outward = (2 - clearing * paths.height_m / paths.distance_m) / paths.slant_m2
        upward = (2 * paths.height_m + clearing * paths.distance_m) / paths.slant_m2
        slopes = np.array([outward * paths.east_m, outward * paths.north_m, upward])
        return paths.loss * self._free_space, slopes


class _Paths:
    """Eq. (3) and (4) with an environment for each user, keeping the terms that the slopes need."""

    def __init__(self, users: Receivers, stations: Array) -> None:
        a, b, clear, blocked = users.constants.T[:, :, None]
        self.east_m, self.north_m = (stations[..., axis] - users.points[:, axis, None] for axis in (0, 1))
        self.height_m = stations[..., 2]
        level_m2 = self.east_m**2 + self.north_m**2 + 1e-9
        self.distance_m, self.slant_m2 = np.sqrt(level_m2), level_m2 + self.height_m**2
        self.sight = 1 / (1 + a * np.exp(b * (a - np.degrees(np.arctan(self.height_m / self.distance_m)))))
        self.excess = blocked + self.sight * (clear - blocked)
        self.loss = self.slant_m2 * self.excess
