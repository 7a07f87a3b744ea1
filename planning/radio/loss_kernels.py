"""Compiled loops over links. `table` is `Propagation.excess_table`, and losses leave out its `free_space`."""

import math

import numpy as np

from data.model.arrays import Array, Integers
from planning.compiled import compiled


@compiled
def excess_at(table: Array, environment: int, level_m: float, rise_m: float) -> tuple[float, float]:
    """The excess loss, and its slope by the steepness: the rise over the sum of both distances."""
    half = (table.shape[1] - 1) / 2
    place = (1 + rise_m / (abs(rise_m) + level_m)) * half
    at = min(int(place), table.shape[1] - 2)
    step = table[environment, at + 1] - table[environment, at]
    return table[environment, at] + (place - at) * step, step * half


@compiled
def strongest(
    points: Array,
    environments: Integers,
    stations: Array,
    table: Array,
    crowd: Integers,
    near: Integers,
) -> tuple[Integers, Array]:
    """For each user, the best of the stations that are `near` its `crowd`, and the loss on level ground."""
    best, least = np.zeros(len(points), dtype=np.int64), np.empty(len(points))
    for user in range(len(points)):
        environment, own = environments[user], np.inf
        for column in range(near.shape[1]):
            station = near[crowd[user], column]
            level_m2 = (stations[station, 0] - points[user, 0]) ** 2 + 1e-9
            level_m2 += (stations[station, 1] - points[user, 1]) ** 2
            rise_m = stations[station, 2]
            slant_m2 = level_m2 + rise_m * rise_m
            if slant_m2 * table[environment, -1] < own:
                loss = slant_m2 * excess_at(table, environment, math.sqrt(level_m2), rise_m)[0]
                if loss < own:
                    best[user], own = station, loss
        least[user] = own
    return best, least


@compiled
def bundled(
    group: Integers, station: Integers, watts: Array, groups: int, finest_w: float, factor: float
) -> tuple[Integers, Integers, Array, Array]:
    """Users of one group and station whose power differs by less than `factor` make a bundle.

    Gives each bundle's group, station, size and mean power.
    """
    latest, count, per_log = np.full(groups, -1), 0, 1 / math.log(factor)
    keys, sums = np.empty((4, len(group)), dtype=np.int64), np.zeros((2, len(group)))
    for user in range(len(group)):
        level = int(math.log(watts[user] / finest_w) * per_log) if watts[user] > finest_w else 0
        bundle = latest[group[user]]
        while bundle >= 0 and (keys[1, bundle] != station[user] or keys[2, bundle] != level):
            bundle = keys[3, bundle]  # the group's bundle before this one
        if bundle < 0:
            bundle, count = count, count + 1
            keys[0, bundle], keys[1, bundle], keys[2, bundle] = group[user], station[user], level
            keys[3, bundle], latest[group[user]] = latest[group[user]], bundle
        sums[0, bundle] += 1
        sums[1, bundle] += watts[user]
    for bundle in range(count):
        sums[1, bundle] /= sums[0, bundle]
    return keys[0, :count].copy(), keys[1, :count].copy(), sums[0, :count].copy(), sums[1, :count].copy()
