"""What dropped users receive from stations and masts, compiled. `links` has the equations."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from data.model.arrays import Array, Integers
from planning.compiled import compiled, inlined
from planning.radio.channels import links

_rma_terms_db = compiled(links.rma_terms_db)
_DRAWS = 1024
# Where a line is sampled, closest near the user, where it is low.
_ALONG = (np.arange(1, 33) / 33) ** 2
SHADOWS = 10 ** (-np.outer(ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS), links.SHADOW_DB) / np.sqrt(2) / 10)
"""Equally likely factors of a transmitter's half of the shadow: in sight, and blocked."""


class Cell(NamedTuple):
    """A type of drone's cell on one channel. Tables run over steepnesses from -1 to 1, as a path loss's
    does."""

    sight: Array
    """By environment: the chance of a line of sight."""
    gain: Array
    """The antenna's, over free space's loss at one metre."""
    towns: Array
    among_buildings: bool


@compiled
def blocked_terms(cell: Cell, altitude_m: float) -> Array:
    """By environment: what is left in sight; and RMa beyond free space, as c·(distance²)^e."""
    found = np.empty((len(cell.towns), 3))
    for at in range(len(found)):
        at_km_db, decade_db = _rma_terms_db(altitude_m, cell.towns[at, 3])
        found[at, 0] = 10 ** (-cell.towns[at, 2] / 10)
        found[at, 1], found[at, 2] = 10 ** ((32.45 + 3 * decade_db - at_km_db) / 10), 1 - decade_db / 20
    return found


@inlined
def geometry(
    cell: Cell, environment: int, east_m: float, north_m: float, rise_m: float, edge: float
) -> tuple[float, float, float]:
    """The chance of a line of sight, the share of the watts that free space leaves, and the distance
    squared."""
    level_m2 = east_m * east_m + north_m * north_m + 1e-9
    slant_m2 = max(level_m2 + rise_m * rise_m, links.NEAREST_M**2)
    at = int((1 + rise_m / (abs(rise_m) + math.sqrt(level_m2))) * ((len(cell.gain) - 1) / 2) + 0.5)
    sight = 1.0 * (edge > 0) if cell.among_buildings else cell.sight[environment, at]
    return sight, cell.gain[at] / (slant_m2 * abs(edge)), slant_m2


@inlined
def blocked_share(terms: Array, environment: int, slant_m2: float) -> float:
    return min(
        terms[environment, 0], terms[environment, 1] * math.exp(terms[environment, 2] * math.log(slant_m2))
    )


@inlined
def luck(seed: int, key: int) -> tuple[float, np.int64]:
    """A link's two draws, from SplitMix64's hash: a number from 0 to 1, and a row of `SHADOWS`."""
    bits = np.uint64(seed ^ key) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return np.int64(bits >> np.uint64(40)) / 2.0**24, np.int64(bits & np.uint64(_DRAWS - 1))


@compiled
def received(
    cell: Cell,
    station: Array,
    key: int,
    places: Array,
    environment: Integers,
    gains: Array,
    seeds: Integers,
    edges: Array,
) -> Array:
    """In one draw. `station` is (x, y, altitude, elevation, watts), and `edges` is empty or has
    `obstruction`."""
    terms, found = blocked_terms(cell, station[2]), np.empty(len(places))
    for user in range(len(places)):
        east_m, north_m, rise_m = (
            station[0] - places[user, 0],
            station[1] - places[user, 1],
            station[3] - places[user, 2],
        )
        edge, town = edges[user] if len(edges) else 1.0, environment[user]
        sight, share, slant_m2 = geometry(cell, town, east_m, north_m, rise_m, edge)
        draw, shadow = luck(seeds[user], key)
        if draw < sight:
            found[user] = station[4] * share * terms[town, 0] * gains[user, 0] * SHADOWS[shadow, 0]
        else:
            found[user] = (
                station[4]
                * share
                * blocked_share(terms, town, slant_m2)
                * gains[user, 1]
                * SHADOWS[shadow, 1]
            )
    return found


@compiled
def add_station(heard: Array, watts: Array, station: int, least_w: float) -> None:
    """`heard` has rows of all stations' watts, the loudest's, and its number, or -1 if it is below
    `least_w`."""
    for user in range(len(watts)):
        heard[0, user] += watts[user]
        if watts[user] > heard[1, user]:
            heard[1, user], heard[2, user] = watts[user], station if watts[user] >= least_w else -1


@compiled
def from_masts(sites: Integers, watts: Array, loads: Array) -> tuple[Integers, Array, Array]:
    """On one channel: each user's loudest working site, its watts, and the others' by their loads.

    A site that does not work has a load of -1.
    """
    best, signal_w, others_w = (
        np.zeros(len(sites), dtype=np.int64),
        np.zeros(len(sites)),
        np.zeros(len(sites)),
    )
    for user in range(len(sites)):
        for rank in range(sites.shape[1]):
            if loads[sites[user, rank]] < 0:
                continue
            if signal_w[user]:
                others_w[user] += watts[user, rank] * loads[sites[user, rank]]
            else:
                best[user], signal_w[user] = sites[user, rank], watts[user, rank]
    return best, signal_w, others_w


@compiled
def worst_edges(heights_m: Array, users: Array, top: Array, lengths_m: Array, wavelength_m: float) -> Array:
    """As `Surface.worst_edge` over terrain, toward one top. Points are (row, column, elevation)."""
    found = np.empty(len(users))
    for user in range(len(users)):
        worst = -np.inf
        for along in _ALONG:
            row = min(max(users[user, 0] + (top[0] - users[user, 0]) * along, 0), heights_m.shape[0] - 1.001)
            column = min(
                max(users[user, 1] + (top[1] - users[user, 1]) * along, 0), heights_m.shape[1] - 1.001
            )
            north, west = int(row), int(column)
            upper = heights_m[north, west] + (heights_m[north, west + 1] - heights_m[north, west]) * (
                column - west
            )
            lower = heights_m[north + 1, west]
            lower += (heights_m[north + 1, west + 1] - lower) * (column - west)
            above_m = (
                upper + (lower - upper) * (row - north) - users[user, 2] - (top[2] - users[user, 2]) * along
            )
            worst = max(worst, above_m / math.sqrt(along * (1 - along)))
        found[user] = worst * math.sqrt(2 / (wavelength_m * max(lengths_m[user], 1)))
    return found
