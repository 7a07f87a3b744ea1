"""Who is where and when, as rows of straight motion.

A row is (from, until, x, y, z, vx, vy, vz, owner): at a time t between the first two, the drone is at
(x, y, z) + t·(vx, vy, vz). Times are seconds on the flights' own clock.
"""

from copy import copy

import numpy as np

from data.arrays import Array
from planning.flights.rules import DEPOT_AREA_M, ROUNDING_M

FROM, UNTIL, OWNER = 0, 1, 8
PLACE, VELOCITY = slice(2, 5), slice(5, 8)
NOBODY = -1
NO_ROWS: Array = np.empty((0, 9))

_PAGE_S = 512


def motion(times_s: Array, track: Array, owner: int = NOBODY) -> Array:
    """A row for each segment of a track."""
    rows = np.empty((len(track) - 1, 9))
    rows[:, FROM], rows[:, UNTIL], rows[:, OWNER] = times_s[:-1], times_s[1:], owner
    rows[:, VELOCITY] = (track[1:] - track[:-1]) / np.maximum(times_s[1:] - times_s[:-1], 1e-3)[:, None]
    rows[:, PLACE] = track[:-1] - rows[:, VELOCITY] * times_s[:-1, None]
    return rows


def delayed(rows: Array, delay_s: float) -> Array:
    """The same motion, later."""
    later = rows.copy()
    later[:, :2] += delay_s
    later[:, PLACE] -= delay_s * rows[:, VELOCITY]
    return later


def within(rows: Array, centre: Array, radius_m: float) -> tuple[Array, Array]:
    """When each row enters and leaves a ball, or an upright cylinder if `centre` is only (x, y).

    A row that stays outside enters and leaves at its own end.
    """
    velocity = rows[:, VELOCITY][:, : len(centre)]
    offset = rows[:, PLACE][:, : len(centre)] + velocity * rows[:, FROM, None] - centre
    speed2 = np.maximum(_dot(velocity, velocity), 1e-18)
    nearest_s = -_dot(offset, velocity) / speed2
    miss = offset + velocity * nearest_s[:, None]
    half_s = np.sqrt(np.maximum(radius_m**2 - _dot(miss, miss), 0) / speed2)
    enters = np.maximum(rows[:, FROM] + (nearest_s - half_s), rows[:, FROM])
    leaves = np.minimum(rows[:, FROM] + (nearest_s + half_s), rows[:, UNTIL])
    inside = enters < leaves
    return np.where(inside, enters, rows[:, UNTIL]), np.where(inside, leaves, rows[:, UNTIL])


def exposed(times_s: Array, track: Array, depots: Array, owner: int = NOBODY) -> Array:
    """The parts of a track that lie outside the depots' areas, where the separation applies."""
    rows = motion(times_s, track, owner)
    low, high = track[:, :2].min(axis=0) - DEPOT_AREA_M, track[:, :2].max(axis=0) + DEPOT_AREA_M
    for depot in depots[((low < depots[:, :2]) & (depots[:, :2] < high)).all(axis=1)]:
        rows = without(rows, *within(rows, depot[:2], DEPOT_AREA_M - ROUNDING_M))
    return rows


def without(rows: Array, start_s: Array | float, end_s: Array | float) -> Array:
    """What is left of the rows when a span of time is cut out."""
    before, after = rows.copy(), rows.copy()
    before[:, UNTIL] = np.minimum(rows[:, UNTIL], start_s)
    after[:, FROM] = np.maximum(rows[:, FROM], end_s)
    both = np.concatenate([before, after])
    return both[both[:, FROM] < both[:, UNTIL]]


def closest(rows: Array, others: Array) -> tuple[float, int]:
    """The least distance at any one instant between the two sets, and the owner of that one of `others`."""
    first, second = np.nonzero(
        (rows[:, FROM, None] < others[:, UNTIL]) & (others[:, FROM] < rows[:, UNTIL, None])
    )
    if not len(first):
        return np.inf, NOBODY
    ours, theirs = rows[first], others[second]
    relative = ours - theirs
    place, velocity = relative[:, PLACE], relative[:, VELOCITY]
    moment_s = -_dot(place, velocity) / (_dot(velocity, velocity) + 1e-18)
    moment_s = np.maximum(moment_s, np.maximum(ours[:, FROM], theirs[:, FROM]))
    moment_s = np.minimum(moment_s, np.minimum(ours[:, UNTIL], theirs[:, UNTIL]))
    apart = place + velocity * moment_s[:, None]
    squares = _dot(apart, apart)
    pair = squares.argmin()
    return float(squares[pair]) ** 0.5, int(theirs[pair, OWNER])


class Reservations:
    """The rows that are booked so far, filed by time."""

    def __init__(self, separation_m: float = 0) -> None:
        self._least_m = separation_m + ROUNDING_M if separation_m else 0
        self._pages: dict[int, Array] = {}

    def copy(self) -> "Reservations":
        twin = copy(self)
        twin._pages = dict(self._pages)
        return twin

    def book(self, rows: Array) -> None:
        if not len(rows):
            return
        for page in _pages(rows[:, FROM].min(), rows[:, UNTIL].max()):
            touching = (rows[:, FROM] < (page + 1) * _PAGE_S) & (rows[:, UNTIL] >= page * _PAGE_S)
            self._pages[page] = np.concatenate([self._pages.get(page, NO_ROWS), rows[touching]])

    def during(self, start_s: float, end_s: float) -> Array:
        """Every row that overlaps a span of time, once."""
        first, *later = _pages(start_s, max(start_s, end_s))
        parts = [self._pages.get(first, NO_ROWS)]
        for page in later:
            rows = self._pages.get(page, NO_ROWS)
            parts.append(rows[rows[:, FROM] >= page * _PAGE_S])
        rows = np.concatenate(parts)
        return rows[(rows[:, FROM] < end_s) & (rows[:, UNTIL] > start_s)]

    def apart(self, rows: Array, others: Array) -> bool:
        """Whether the two sets keep the separation."""
        return not self._least_m or closest(rows, others)[0] >= self._least_m


def _pages(start_s: float, end_s: float) -> range:
    return range(int(start_s // _PAGE_S), int(end_s // _PAGE_S) + 1)


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("ij,ij->i", first, second)
