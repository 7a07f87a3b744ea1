"""The paper's air-to-ground link, eq. (2)-(11), and the best altitude (Lemma 1, Algorithm 1)."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from data.model.arrays import Array

LIGHT_MPS = 299_792_458.0

_roots, _weights = np.polynomial.legendre.leggauss(96)
_RADII, _RADIUS_WEIGHTS = (_roots + 1) / 2, _weights / 2


@dataclass(frozen=True)
class Environment:
    """The S-curve of eq. (3), and the excess loss with (η0) and without (η1) a line of sight."""

    a: float
    b: float
    clear_db: float
    blocked_db: float

    @property
    def excess(self) -> tuple[float, float]:
        """η0 and η1 as factors."""
        return 10 ** (self.clear_db / 10), 10 ** (self.blocked_db / 10)


# Table II; high-rise is from the same model, by Al-Hourani, Kandeepan and Lardner (2014).
ENVIRONMENTS = {
    "suburban": Environment(4.88, 0.43, 0.1, 21),
    "urban": Environment(9.61, 0.16, 1, 20),
    "dense-urban": Environment(12.08, 0.11, 1.6, 23),
    "high-rise": Environment(27.23, 0.08, 2.3, 34),
}


def sight_probability(elevation_deg: Any, a: Any, b: Any) -> Any:
    """P0, the chance of a line of sight at an angle of elevation, eq. (3). Numbers, or arrays of them."""
    return 1 / (1 + a * np.exp(b * (a - elevation_deg)))


def line_of_sight(distance_m: ArrayLike, altitude_m: ArrayLike, environment: Environment) -> Array:
    """P0 at a ground distance."""
    return sight_probability(np.degrees(np.arctan2(altitude_m, distance_m)), environment.a, environment.b)


def excess_loss(distance_m: ArrayLike, altitude_m: ArrayLike, environment: Environment) -> Array:
    """η1 + P0·(η0 - η1), the second factor of eq. (4)."""
    clear, blocked = environment.excess
    return blocked + line_of_sight(distance_m, altitude_m, environment) * (clear - blocked)


def power_gradient(slope: float, environment: Environment) -> float:
    """dP1/dx up to a positive factor: eq. (24)-(25), without the stray η1 of the second term."""
    clear, blocked = environment.excess
    sight = line_of_sight(_RADII, slope, environment)
    farther = 2 * slope * excess_loss(_RADII, slope, environment)
    clearer = 180 / np.pi * environment.b * _RADII * sight * (1 - sight) * (clear - blocked)
    return float((farther + clearer) @ (_RADII * _RADIUS_WEIGHTS))


@cache
def optimal_slope(environment: Environment) -> float:
    """x*, the best altitude for each metre of radius (Algorithm 1).

    It stops on the width of the bracket: the paper's test on the gradient lacks an absolute value.
    """
    low, high = 0.0, 1.0
    while power_gradient(high, environment) < 0:
        high *= 10
    while high - low > 1e-10:
        middle = (low + high) / 2
        low, high = (low, middle) if power_gradient(middle, environment) >= 0 else (middle, high)
    return (low + high) / 2


@dataclass(frozen=True)
class Link:
    """The downlink to one user. The defaults are Table II's."""

    environment: Environment
    carrier_hz: float = 2.4e9
    rate_bps: float = 1e4
    bandwidth_hz: float = 1e4
    noise_w_per_hz: float = 5e-15
    efficiency: float = 1.0

    @property
    def signal_to_noise(self) -> float:
        """2^(C/W) - 1, what Shannon's formula asks for, eq. (9)."""
        return 2 ** (self.rate_bps / self.bandwidth_hz) - 1

    @property
    def received_w(self) -> float:
        """What must reach a user, so that the power sent is this times the path loss, eq. (10)."""
        return self.noise_w_per_hz * self.bandwidth_hz * self.signal_to_noise

    @property
    def slope(self) -> float:
        """x*."""
        return optimal_slope(self.environment)

    @cached_property
    def unit_power_w(self) -> float:
        """A = (2^(C/W) - 1)·P1(x*)/e: what the transmitter draws over a unit disc of unit density."""
        return self.signal_to_noise * float(unit_disc_power_w(self.slope, self)) / self.efficiency


def path_loss(distance_m: ArrayLike, altitude_m: ArrayLike, link: Link) -> Array:
    """The mean path loss as a factor, eq. (4)."""
    free_space = (4 * np.pi * link.carrier_hz / LIGHT_MPS) ** 2 * (
        np.square(distance_m) + np.square(altitude_m)
    )
    return free_space * excess_loss(distance_m, altitude_m, link.environment)


def user_power_w(distance_m: ArrayLike, altitude_m: ArrayLike, link: Link) -> Array:
    """The mean power sent to one user, eq. (10)."""
    noise_w = link.noise_w_per_hz * link.bandwidth_hz
    return path_loss(distance_m, altitude_m, link) * noise_w * link.signal_to_noise


def unit_disc_power_w(slope: ArrayLike, link: Link) -> Array:
    """P1(x) = ∫₀¹ 2πr·L(r, x)·N0·W dr, eq. (20)."""
    loss = path_loss(_RADII, np.asarray(slope)[..., None], link)
    return (
        (loss * (2 * np.pi * _RADII * _RADIUS_WEIGHTS)).sum(axis=-1) * link.noise_w_per_hz * link.bandwidth_hz
    )


def transmit_power_w(
    density_per_m2: ArrayLike, radius_m: ArrayLike, altitude_m: ArrayLike, link: Link
) -> Array:
    """P_tr, the power that one drone sends to a disc, eq. (19)."""
    unit_w = unit_disc_power_w(np.divide(altitude_m, radius_m), link)
    return np.multiply(density_per_m2, np.power(radius_m, 4.0)) * link.signal_to_noise * unit_w
