"""The smooth cost of some stations, and L-BFGS on it, compiled. `tests` has the cost in plain numpy.

The cost is in stations: their power with its trips, and penalties on high loads and on weak signals.
"""

import math
from typing import NamedTuple

import numpy as np

from data.model.arrays import Array, Integers
from planning.compiled import compiled
from planning.radio.loss_kernels import excess_at

_RANGE_COST = 1e4
# A station whose logarithm of the loss is so many blurs above the best gets no share of a user.
_FARTHEST_BLURS = 8.0
_MEMORY = 8


class Landscape(NamedTuple):
    """All that stays the same while stations move."""

    points: Array
    """Shaped (user, 3), with the ground's elevation."""
    environments: Integers
    users: Array
    spacing_m: Array
    shade: Array
    """Shaped (user, station), or with no rows: what obstacles multiply the loss by."""
    table: Array
    limits: Array
    free: Integers
    """The stations that move."""
    ground: Array
    """Shaped (station, 3): a plane under each, as its slopes east and north and its height at the origin."""
    trips: Array
    """Shaped (free station, 5): its depot, what detours add to its trip share, and its lowest altitude."""
    trip_per_level_m: float
    trip_per_rise_m: float
    most_trip_share: float
    highest_m: float
    watts_per_loss: float
    cost_per_watt: float
    log_most_loss: float
    easy_load: float
    load_cost: float
    signal_cost: float
    unheard_cost: float


@compiled
def blurs(land: Landscape, stations: Array) -> tuple[Array, float]:
    """How much the logarithm of the loss changes over the ground that each point stands for, and its bar.

    Also gives the users' mean distance from a station, which is the scale of the first step.
    """
    found, total_m, users = np.empty((2, len(land.users))), 0.0, 0.0
    for user in range(len(land.users)):
        least_m2 = np.inf
        for at in range(len(stations)):
            east_m, north_m = stations[at, 0] - land.points[user, 0], stations[at, 1] - land.points[user, 1]
            least_m2 = min(least_m2, east_m**2 + north_m**2 + stations[at, 2] ** 2)
        found[0, user] = 1.2 * land.spacing_m[user] / max(math.sqrt(least_m2), land.spacing_m[user])
        found[1, user] = math.exp(_FARTHEST_BLURS * found[0, user])
        total_m, users = total_m + land.users[user] * math.sqrt(least_m2), users + land.users[user]
    return found, max(total_m / users, 10.0)


@compiled
def cost(land: Landscape, blur: Array, stations: Array, gradient: Array) -> tuple[float, float]:
    """Gives the cost and the highest load, and sets the `gradient`. A user on a border is shared."""
    count, points, ground, table = len(stations), land.points, land.ground, land.table
    # For each link that counts: its station, and its share, watts, own cost, that cost's slope and 3 slopes.
    station, link = np.empty(len(points) * count, dtype=np.int64), np.empty((len(points) * count, 7))
    ends, loads, near = np.zeros(len(points) + 1, dtype=np.int64), np.zeros((2, count)), np.empty((count, 6))
    for at in range(count):
        near[at, 5] = stations[at, 2] + ground[at, 0] * stations[at, 0] + ground[at, 1] * stations[at, 1]
        near[at, 5] += ground[at, 2]
    value, links = 0.0, 0
    for user in range(len(points)):
        least, total = np.inf, 0.0
        for at in range(count):
            level_m2 = (stations[at, 0] - points[user, 0]) ** 2 + (stations[at, 1] - points[user, 1]) ** 2
            level_m, rise_m = math.sqrt(level_m2 + 1e-9), near[at, 5] - points[user, 2]
            excess, slope = excess_at(table, land.environments[user], level_m, rise_m)
            loss = (level_m2 + rise_m**2 + 1e-9) * excess * (land.shade[user, at] if len(land.shade) else 1.0)
            near[at, 0], near[at, 1], near[at, 2], near[at, 3], near[at, 4] = (
                loss,
                level_m,
                rise_m,
                excess,
                slope,
            )
            least = min(least, loss)
        log_least = math.log(least)
        for at in range(count):
            loss, level_m, rise_m = near[at, 0], near[at, 1], near[at, 2]
            if loss <= least * blur[1, user]:
                log = log_least if loss == least else math.log(loss)
                share = 1.0 if loss == least else math.exp((log_least - log) / blur[0, user])
                unheard = max(log + 2 * blur[0, user] - land.log_most_loss, 0)
                clearing = near[at, 4] / (near[at, 3] * (abs(rise_m) + level_m) ** 2)
                spreading = 2 / (level_m**2 + rise_m**2)
                outward, upward = (
                    spreading - clearing * rise_m / level_m,
                    spreading * rise_m + clearing * level_m,
                )
                station[links], link[links, 0], link[links, 1] = at, share, loss * land.watts_per_loss
                link[links, 2] = land.signal_cost * log + land.unheard_cost * unheard**2
                link[links, 3] = land.signal_cost + 2 * land.unheard_cost * unheard
                link[links, 4] = outward * (stations[at, 0] - points[user, 0]) + upward * ground[at, 0]
                link[links, 5] = outward * (stations[at, 1] - points[user, 1]) + upward * ground[at, 1]
                link[links, 6], links, total = upward, links + 1, total + share
        ends[user + 1] = links
        for each in range(ends[user], links):
            link[each, 0] *= land.users[user] / total
            loads[0, station[each]] += link[each, 0]
            loads[1, station[each]] += link[each, 0] * link[each, 1]
            value += link[each, 0] * link[each, 2]
    peak, prices = 0.0, np.empty((2, count))
    for at in range(count):
        by_users, by_power = loads[0, at] / land.limits[0, at], loads[1, at] / land.limits[1, at]
        # Power can be many times its limit, so its logarithm stands in for it.
        crowded, strained = max(by_users - land.easy_load, 0), math.log(max(by_power / land.easy_load, 1))
        value += land.load_cost * (crowded**2 + strained**2) + land.cost_per_watt * loads[1, at]
        prices[0, at] = 2 * land.load_cost * crowded / land.limits[0, at]
        prices[1, at] = 2 * land.load_cost * strained / (loads[1, at] + 1e-300) + land.cost_per_watt
        peak = max(peak, by_users, by_power)
        gradient[at, 0] = gradient[at, 1] = gradient[at, 2] = 0
    for user in range(len(points)):
        mean = 0.0
        for each in range(ends[user], ends[user + 1]):
            link[each, 1] *= prices[1, station[each]]
            link[each, 2] += link[each, 1] + prices[0, station[each]]
            mean += link[each, 0] * link[each, 2]
        mean /= land.users[user]
        for each in range(ends[user], ends[user + 1]):
            pull = link[each, 0] * (link[each, 1] + link[each, 3] - (link[each, 2] - mean) / blur[0, user])
            for axis in range(3):
                gradient[station[each], axis] += pull * link[each, 4 + axis]
    for row in range(len(land.free)):
        at, trip, most = land.free[row], land.trips[row], land.most_trip_share
        east_m, north_m, rise_m = stations[at, 0] - trip[0], stations[at, 1] - trip[1], near[at, 5] - trip[2]
        level_m = math.sqrt(east_m**2 + north_m**2 + 1e-9)
        share = trip[3] + land.trip_per_level_m * level_m + land.trip_per_rise_m * abs(rise_m)
        beyond = max(share - most + 0.005, 0)
        value += 1 / (1 - min(share, most)) + _RANGE_COST * beyond**2
        slope = (1 / (1 - share) ** 2 if share < most else 0.0) + 2 * _RANGE_COST * beyond
        upward = slope * math.copysign(land.trip_per_rise_m, rise_m)
        gradient[at, 0] += slope * land.trip_per_level_m * east_m / level_m + upward * ground[at, 0]
        gradient[at, 1] += slope * land.trip_per_level_m * north_m / level_m + upward * ground[at, 1]
        gradient[at, 2] += upward
    return value, peak


@compiled
def descend(land: Landscape, stations: Array, steps: int, tolerance: float) -> float:
    """Moves the free stations by L-BFGS, projected onto the allowed altitudes. Gives the highest load."""
    (blur, unit_m), size = blurs(land, stations), 3 * len(land.free)
    gradient, origin, slopes, way = (
        np.empty((len(stations), 3)),
        np.empty(size),
        np.empty(size),
        np.empty(size),
    )
    moves, changes, known = np.empty((_MEMORY, size)), np.empty((_MEMORY, size)), 0
    value, peak = cost(land, blur, stations, gradient)
    while steps > 0:
        for each in range(size):
            at, axis = land.free[each // 3], each % 3
            origin[each], slopes[each] = stations[at, axis], gradient[at, axis]
            bound = land.trips[each // 3, 4] if slopes[each] > 0 else land.highest_m
            way[each] = 0 if axis == 2 and (origin[each] - bound) * slopes[each] <= 0 else slopes[each]
        if not _direction(way, moves, changes, known, unit_m):
            break
        length, found, found_peak = 1.0, np.inf, peak
        while steps > 0:
            expected = 0.0
            for each in range(size):
                to = origin[each] - length * way[each]
                to = min(max(to, land.trips[each // 3, 4]), land.highest_m) if each % 3 == 2 else to
                stations[land.free[each // 3], each % 3] = to
                expected += slopes[each] * (to - origin[each])
            (found, found_peak), steps = cost(land, blur, stations, gradient), steps - 1
            if found <= value + 1e-3 * min(expected, 0):
                break
            length *= min(max(-expected / (2 * (found - value - expected)), 0.1), 0.5)
        if not found <= value:
            for each in range(size):
                stations[land.free[each // 3], each % 3] = origin[each]
            break
        move, change = moves[known % _MEMORY], changes[known % _MEMORY]
        for each in range(size):
            at, axis = land.free[each // 3], each % 3
            move[each] = stations[at, axis] - origin[each]
            change[each] = gradient[at, axis] - slopes[each] if move[each] else 0.0
        known = known + 1 if _dot(move, change) > 0 else 0
        gain, value, peak = (value - found) / max(abs(value), 1), found, found_peak
        if gain <= tolerance:
            break
    return peak


@compiled
def _direction(way: Array, moves: Array, changes: Array, known: int, unit_m: float) -> bool:
    """Turns a gradient into a step, by the two loops of L-BFGS. What is zero stays so. False if all is."""
    size = _dot(way, way)
    if not size > 0:
        return False
    before, factors, first = way.copy(), np.empty(_MEMORY), max(known - _MEMORY, 0)
    scale = unit_m / math.sqrt(size)
    for age in range(known - 1, first - 1, -1):
        move, change = moves[age % _MEMORY], changes[age % _MEMORY]
        factors[age % _MEMORY] = _dot(move, way) / _dot(move, change)
        if age == known - 1:
            scale = _dot(move, change) / _dot(change, change)
        for each in range(len(way)):
            way[each] -= factors[age % _MEMORY] * change[each]
    for each in range(len(way)):
        way[each] *= scale
    for age in range(first, known):
        move, change = moves[age % _MEMORY], changes[age % _MEMORY]
        factor = factors[age % _MEMORY] - _dot(change, way) / _dot(move, change)
        for each in range(len(way)):
            way[each] += factor * move[each]
    for each in range(len(way)):
        way[each] *= before[each] != 0
    return True


@compiled
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for each in range(len(first)):
        total += first[each] * second[each]
    return total
