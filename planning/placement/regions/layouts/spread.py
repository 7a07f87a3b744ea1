"""Spreads stations over the ground with Lloyd's algorithm, from several starts at once.

A batch of layouts is an array of (start, station, x and y). A layout's spread is its users' mean
square distance to their nearest station.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from data.model.arrays import Array, Integers
from planning.sampling import confine

# Stepping past the centroid about halves the number of rounds.
_OVERSHOOT = 1.7
# Up to this many stations, measuring every distance is faster than a tree. A power of two.
_FEW = 128


class Strips:
    """The ground, sorted once along and across a direction, to be cut into any number of cells."""

    def __init__(self, ground: Array, direction: Array) -> None:
        axes = ground @ direction, ground @ [-direction[1], direction[0]]
        self._length, self._width = (
            max(each @ each - each.sum() ** 2 / len(each), 1e-9) ** 0.5 for each in axes
        )
        along, across = (np.argsort(each, kind="stable") for each in axes)
        self._ground, self._rank_along = ground[across], np.argsort(along)[across]

    def centres(self, count: int) -> Array:
        """Of equal cells, cut from strips that lie across the direction."""
        strips = min(max(round((1.1 * count * self._length / self._width) ** 0.5), 1), count)
        cell_of_rank = np.arange(len(self._ground)) * count // len(self._ground)
        strip = ((2 * cell_of_rank + 1) * strips // (2 * count)).astype(np.int16)[self._rank_along]
        ordered = self._ground.take(np.argsort(strip, kind="stable"), axis=0)
        sizes = np.bincount(cell_of_rank)
        return np.add.reduceat(ordered, np.cumsum(sizes) - sizes) / sizes[:, None]


def random_start(ground: Array, count: int, generator: np.random.Generator) -> Array:
    """Greedy k-means++, which finds the parts and arms that strips cut across."""
    chosen = [generator.integers(len(ground))]
    squares = ((ground - ground[chosen[0]]) ** 2).sum(axis=1)
    for _ in range(1, count):
        offers = np.searchsorted(np.cumsum(squares), generator.random(3) * squares.sum() * (1 - 1e-12))
        after = np.minimum(squares, ((ground - ground[offers, None]) ** 2).sum(axis=2))
        taken = after.sum(axis=1).argmin()
        chosen.append(offers[taken])
        squares = after[taken]
    return ground[chosen]


def relax(ground: Array, batch: Array, rounds: int, allowed_area: BaseGeometry | None = None) -> Array:
    """Move each station toward the middle of its users, staying within `allowed_area`."""
    starts, count, _ = batch.shape
    x, y = np.tile(ground.T, starts)
    coarse = np.asfortranarray(ground, dtype=np.float32)
    offsets = np.arange(starts)[:, None] * count
    for remaining in reversed(range(rounds)):
        cell = (nearest(coarse, batch) + offsets).ravel()
        users = np.bincount(cell, minlength=starts * count)
        sums = np.array([np.bincount(cell, axis, starts * count) for axis in (x, y)])
        stations = batch.reshape(-1, 2)
        stations = stations + (_OVERSHOOT if remaining else 1) * ((sums / np.maximum(users, 1)).T - stations)
        if not users.all():
            idle = np.flatnonzero(users == 0)
            stations[idle] = ground[(idle * 7919 + remaining * 104_729) % len(ground)]
        batch = stations.reshape(batch.shape)
        if allowed_area is not None:
            batch = confine(batch, allowed_area)
    return batch


def nearest(ground: NDArray[np.floating], batch: Array) -> Integers:
    """For each layout, the nearest station to each point of the ground."""
    if batch.shape[1] > _FEW:
        return np.array([KDTree(stations).query(ground)[1] for stations in batch])
    (x, y), stations = np.ascontiguousarray(ground.T, dtype=np.float32), batch.astype(np.float32)
    squares, north = x - stations[:, :, :1], y - stations[:, :, 1:]
    squares *= squares
    north *= north
    squares += north
    # Positive floats sort like their bits. With the station's index in the last bits, one minimum
    # finds the nearest, faster than argmin does: tests/benchmarks/layouts.py measures by how much.
    keys = squares.view(np.int32)
    keys &= -_FEW
    keys |= np.arange(batch.shape[1], dtype=np.int32)[:, None]
    return (keys.min(axis=1) & (_FEW - 1)).astype(np.int64)


def spreads_m2(ground: Array, batch: Array) -> Array:
    """The spread of each layout."""
    cells = nearest(ground, batch) + np.arange(len(batch))[:, None] * batch.shape[1]
    gaps = (batch.reshape(-1, 2).take(cells, axis=0) - ground).reshape(len(batch), -1)
    return (gaps * gaps).sum(axis=1) / len(ground)
