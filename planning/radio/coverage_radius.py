"""One region in one slot, with fractional drones and no limits: eq. (27)-(31). UAV-RF is per second."""

import numpy as np
from numpy.typing import ArrayLike

from data.model.arrays import Array
from planning.radio.link import Link


def optimal_radius_m(density_per_m2: ArrayLike, link: Link, hover_w: float) -> Array:
    """R*, the radius at which the transmitter draws as much as the airframe (Theorem 1)."""
    return (hover_w / (np.asarray(density_per_m2) * link.unit_power_w)) ** 0.25


def static_uav_rf(
    density_per_m2: ArrayLike,
    radius_m: ArrayLike,
    link: Link,
    hover_w: float,
    area_m2: float,
    battery_j: float,
) -> Array:
    """Φ for discs of any radius, each at its best altitude, eq. (27)."""
    transmitter = np.asarray(density_per_m2) * link.unit_power_w * np.square(radius_m)
    return area_m2 / (np.pi * battery_j) * (hover_w / np.square(radius_m) + transmitter)


def recall_constant(link: Link, hover_w: float, area_m2: float, battery_j: float) -> float:
    """k = S/(π·E_b)·√(A·P_cu), which holds all that Φ* and Theorem 3 need besides the density."""
    return area_m2 / (np.pi * battery_j) * (link.unit_power_w * hover_w) ** 0.5


def least_uav_rf(density_per_m2: ArrayLike, k: float) -> Array:
    """Φ* = 2k·√λ, the UAV-RF at the optimal radius, eq. (31)."""
    return 2 * k * np.sqrt(density_per_m2)
