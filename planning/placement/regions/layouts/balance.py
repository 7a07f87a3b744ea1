"""Evens out the cells, because the fullest one decides how many users a layout can serve."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist
from shapely.geometry.base import BaseGeometry

from data.model.arrays import Array
from planning.placement.regions.layouts.cells import Integral, VoronoiCells
from planning.radio.link import Link, user_power_w
from planning.sampling import confine

# Loads that agree to this share are equal: the difference is under a millimetre on the ground.
EVEN = 1e-6
# Of the norm that stands in for the larger of the two limits' loads.
_SHARPNESS = 24
_MOST_STEPS = 40


@dataclass(frozen=True)
class Limits:
    """What one drone can serve. None is no limit."""

    max_users: float | None = None
    max_transmit_w: float | None = None


@dataclass(frozen=True, eq=False)
class Loaded:
    """A layout, with the share of its limit that each drone uses for each user of the region."""

    stations: Array
    load: Integral
    capacity_users: float
    spread_m2: float

    @property
    def unevenness(self) -> float:
        return float(self.load.values.max() / self.load.values.mean() - 1)


class LoadMeter:
    """Measures layouts of one region at one altitude."""

    def __init__(
        self, shape: BaseGeometry, altitude_m: float, link: Link, limits: Limits, span_m: float
    ) -> None:
        """`span_m` is the farthest that a user can be from a station."""
        self.shape, self._altitude_m, self._link, self._limits = shape, altitude_m, link, limits
        self._radii_m = np.linspace(0, 1, 4000) ** 2 * span_m
        ring_w = self._user_w((self._radii_m[1:] + self._radii_m[:-1]) / 2) * np.diff(self._radii_m**2)
        self._disc_mean_w = np.append(self._user_w(np.zeros(1)), np.cumsum(ring_w) / self._radii_m[1:] ** 2)

    def measure(self, stations: Array) -> Loaded:
        cells, area_m2, limits = VoronoiCells(self.shape, stations), self.shape.area, self._limits
        parts, capacity = [], np.inf
        if limits.max_users:
            areas = cells.integral(np.ones_like, np.ones_like)
            parts.append((areas, area_m2 * limits.max_users))
            fullest = areas.values.max() * len(stations) / area_m2
            capacity = len(stations) * limits.max_users / (fullest if fullest > 1 + 10 * EVEN else 1)
        if limits.max_transmit_w:
            power = cells.integral(self._user_w, lambda r: np.interp(r, self._radii_m, self._disc_mean_w))
            parts.append((power, area_m2 * limits.max_transmit_w))
            capacity = min(capacity, area_m2 * limits.max_transmit_w / power.values.max())
        loads = np.array([part.values / scale for part, scale in parts]).clip(1e-300)
        load = loads.max(axis=0) * np.linalg.norm(loads / loads.max(axis=0), _SHARPNESS, axis=0)
        pull = (loads / load) ** (_SHARPNESS - 1)
        jacobian = np.sum(
            [pull[k, :, None] * part.jacobian / scale for k, (part, scale) in enumerate(parts)], 0
        )
        spread_m2 = cells.total(lambda r: r**2 / 2).sum() / area_m2
        return Loaded(stations, Integral(load, jacobian), float(capacity), float(spread_m2))

    def _user_w(self, distance_m: Array) -> Array:
        return user_power_w(distance_m, self._altitude_m, self._link)


def balance(
    start: Loaded, meter: LoadMeter, allowed_area: BaseGeometry, most_spread_m2: float, gap_m: float
) -> Loaded:
    """Levenberg-Marquardt steps toward equal loads, each as short as possible to keep the spread."""
    current = best = start
    damping = 1e-3
    for _ in range(_MOST_STEPS):
        if current.unevenness < EVEN or damping > 30:
            break
        stations = _step(current, allowed_area, damping)
        crowded = pdist(stations).min() < gap_m
        trial = None if crowded else meter.measure(stations)
        if trial is None or trial.spread_m2 > most_spread_m2 or _scatter(trial) >= _scatter(current):
            damping *= 8
            continue
        stalled = _scatter(trial) > 0.999 * _scatter(current)
        current, damping = trial, damping / 4
        if current.capacity_users >= best.capacity_users:
            best = current
        if stalled:
            break
    return best


def _scatter(layout: Loaded) -> float:
    return float(layout.load.values.std() / layout.load.values.mean())


def _step(layout: Loaded, allowed_area: BaseGeometry, damping: float) -> Array:
    stations, load = layout.stations, layout.load
    jacobian = load.jacobian - load.jacobian.mean(axis=0)
    excess = load.values - load.values.mean()
    ridge = damping * (jacobian**2).sum() / len(stations) + 1e-12 * load.values.mean() ** 2 / layout.spread_m2

    def solve(matrix: Array) -> Array:
        weights = np.linalg.solve(matrix @ matrix.T + ridge * np.eye(len(stations)), excess)
        return stations - (weights @ matrix).reshape(-1, 2)

    wanted = solve(jacobian)
    allowed = confine(wanted, allowed_area)
    pushed_m = np.hypot(*(wanted - allowed).T)
    if not pushed_m.any():
        return allowed
    # Stations at the allowed area's edge may only slide along it, and the others make up for that.
    normal = (wanted - allowed) / np.maximum(pushed_m, 1e-300)[:, None]
    by_station = jacobian.reshape(len(stations), -1, 2)
    sliding = by_station - (by_station * normal).sum(axis=2, keepdims=True) * normal
    return confine(solve(sliding.reshape(jacobian.shape)), allowed_area)
