"""Averages over tables that are by day, slot and region, and have gaps."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from data.model.arrays import Array, Integers


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = 0) -> Array:
    """`otherwise` wherever `bottom` is not positive."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise, dtype=float)
    return np.divide(top, bottom, out=out, where=np.greater(bottom, 0))


def fading(origins: Integers, days: Integers, half_life_days: float) -> Array:
    """The weight of each day for each origin. A day that the origin has not seen has none."""
    age = origins[:, None] - 1 - days
    return np.where(age >= 0, 0.5 ** (np.maximum(age, 0) / half_life_days), 0.0)


def weighted_sums(weights: Array, values: Array) -> tuple[Array, Array]:
    """The sum of the values that exist, and of their weights. `weights` is by [slot,] origin and day."""
    by_slot = values.transpose(1, 0, 2)
    totals, counts = weights @ filled(by_slot), weights @ (~np.isnan(by_slot)).astype(float)
    return totals.transpose(1, 0, 2), counts.transpose(1, 0, 2)


def median_of_known(values: Array, axis: int) -> Array:
    """As `np.nanmedian`, which is ten times slower on small tables, and warns where nothing is known."""
    ordered = np.sort(values, axis=axis)  # gaps go last
    count = (~np.isnan(ordered)).sum(axis=axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, at, axis) for at in (np.maximum(count - 1, 0) // 2, count // 2))
    return np.asarray((low + high).squeeze(axis) / 2)


def filled(values: Array) -> Array:
    """With zero in the gaps. `np.nan_to_num` takes several times as long."""
    return np.where(np.isnan(values), 0.0, values)


def smoothed(values: Array, hours: float) -> Array:
    """A Gaussian mean over the neighbouring slots, round the clock."""
    return np.asarray(gaussian_filter1d(values, hours * values.shape[1] / 24, axis=1, mode="wrap"))
