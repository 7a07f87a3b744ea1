"""Spreads stations over the ground with Lloyd's algorithm, from several starts at once.

A batch of layouts is an array of (start, station, x and y). A layout's spread is its users' mean
square distance to their nearest station.
"""

import numpy as np
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from data.arrays import Array, Integers
from planning.layouts.room import confine

# Stepping past the centroid about halves the number of rounds.
_OVERSHOOT = 1.7
# Up to this many stations, measuring every distance is faster than a tree.
_FEW = 100


def strip_start(ground: Array, count: int, direction: Array) -> Array:
    """The centres of equal cells, cut from strips that lie across `direction`."""
    along, across = ground @ direction, ground @ [-direction[1], direction[0]]
    aspect = (along.std() + 1e-9) / (across.std() + 1e-9)
    strips = int(np.clip(round(np.sqrt(count * aspect * 1.1)), 1, count))
    cell_of_rank = np.arange(len(ground)) * count // len(ground)
    strip = np.empty(len(ground), dtype=np.int64)
    strip[np.argsort(along, kind="stable")] = (2 * cell_of_rank + 1) * strips // (2 * count)
    ordered = ground[np.lexsort((across, strip))]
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


def relax(ground: Array, batch: Array, rounds: int, room: BaseGeometry | None = None) -> Array:
    """Move each station toward the middle of its users, staying within `room`."""
    starts, count, _ = batch.shape
    x, y = (np.tile(axis, starts) for axis in ground.T)
    offsets = np.arange(starts)[:, None] * count
    for remaining in reversed(range(rounds)):
        cell = (nearest(ground, batch) + offsets).ravel()
        users = np.bincount(cell, minlength=starts * count)
        sums = np.column_stack([np.bincount(cell, axis, starts * count) for axis in (x, y)])
        middles = sums / np.maximum(users, 1)[:, None]
        idle = np.flatnonzero(users == 0)
        middles[idle] = ground[(idle * 7919 + remaining * 104_729) % len(ground)]
        step = np.where(users[:, None] > 0, _OVERSHOOT if remaining else 1.0, 1.0)
        batch = batch + (step * (middles - batch.reshape(-1, 2))).reshape(batch.shape)
        if room is not None:
            batch = confine(batch, room)
    return batch


def nearest(ground: Array, batch: Array) -> Integers:
    """For each layout, the nearest station to each point of the ground."""
    if batch.shape[1] > _FEW:
        return np.array([KDTree(stations).query(ground)[1] for stations in batch])
    # |g - s|² less |g|², which is the same for every station.
    scores = ground @ (-2 * batch.transpose(0, 2, 1))
    scores += (batch**2).sum(axis=2)[:, None]
    return scores.argmin(axis=2)


def spreads_m2(ground: Array, batch: Array) -> Array:
    """The spread of each layout."""
    serving = batch[np.arange(len(batch))[:, None], nearest(ground, batch)]
    return ((serving - ground) ** 2).sum(axis=2).mean(axis=1)
