"""Who is where and when, as rows of straight motion.

A row is (from, until, x, y, z, vx, vy, vz, owner): at a time t between the first two, the drone is at
(x, y, z) + t·(vx, vy, vz). Times are seconds on the flights' own clock.
"""

from copy import copy

import numpy as np

from data.model.arrays import Array
from planning.airspace.airspace import DEPOT_AREA_M
from planning.flights.rules import ROUNDING_M

FROM, UNTIL, OWNER = 0, 1, 8
PLACE, VELOCITY = slice(2, 5), slice(5, 8)
NOBODY = -1
NO_ROWS: Array = np.empty((0, 9))

_BUCKET_S = 512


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


def outside_depot_areas(times_s: Array, track: Array, depots: Array, owner: int = NOBODY) -> Array:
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


def closest(
    rows: Array, others: Array, slip_s: float = 0, enough_m: float = np.inf
) -> tuple[float, int, float]:
    """How near the two sets come if they may run `slip_s` against each other; that one's owner; and when.

    A distance of `enough_m` or more may be given as infinite.
    """
    first, second = np.nonzero(
        (rows[:, FROM, None] - slip_s < others[:, UNTIL]) & (others[:, FROM] < rows[:, UNTIL, None] + slip_s)
    )
    if len(first):
        (low, high), (other_low, other_high) = _boxes(rows), _boxes(others)
        near = (
            np.maximum(low[first] - other_high[second], other_low[second] - high[first]).max(axis=1)
            < enough_m
        )
        first, second = first[near], second[near]
    if not len(first):
        return np.inf, NOBODY, 0
    ours, theirs = rows[first], others[second]
    # The square distance is convex in the two times. So it is least where the segments are nearest, if the
    # slip allows those times, and otherwise at the most slip one way or the other.
    own_s, other_s = _nearest_times(ours, theirs)
    squares = np.where(np.abs(own_s - other_s) <= slip_s, _squares(ours, own_s, theirs, other_s), np.inf)
    for shift_s in {-slip_s, slip_s}:
        velocity = ours[:, VELOCITY] - theirs[:, VELOCITY]
        place = ours[:, PLACE] - theirs[:, PLACE] - shift_s * theirs[:, VELOCITY]
        start_s = np.maximum(ours[:, FROM], theirs[:, FROM] - shift_s)
        end_s = np.minimum(ours[:, UNTIL], theirs[:, UNTIL] - shift_s)
        moment_s = np.minimum(
            np.maximum(-_dot(place, velocity) / (_dot(velocity, velocity) + 1e-18), start_s), end_s
        )
        shifted = np.where(start_s <= end_s, _squares(ours, moment_s, theirs, moment_s + shift_s), np.inf)
        own_s, squares = np.where(shifted < squares, moment_s, own_s), np.minimum(squares, shifted)
    pair = squares.argmin()
    return float(squares[pair]) ** 0.5, int(theirs[pair, OWNER]), float(own_s[pair])


def _at(rows: Array, times_s: Array) -> Array:
    return rows[:, PLACE] + rows[:, VELOCITY] * times_s[:, None]


def _boxes(rows: Array) -> tuple[Array, Array]:
    ends = _at(rows, rows[:, FROM]), _at(rows, rows[:, UNTIL])
    return np.minimum(*ends), np.maximum(*ends)


def _squares(ours: Array, own_s: Array, theirs: Array, other_s: Array) -> Array:
    apart = _at(ours, own_s) - _at(theirs, other_s)
    return _dot(apart, apart)


def _nearest_times(ours: Array, theirs: Array) -> tuple[Array, Array]:
    """For each pair of segments, when each drone is at the point of its own that is nearest to the other."""
    own, other = ours[:, VELOCITY], theirs[:, VELOCITY]
    offset = _at(ours, ours[:, FROM]) - _at(theirs, theirs[:, FROM])
    own2, other2, both = _dot(own, own) + 1e-18, _dot(other, other) + 1e-18, _dot(own, other)
    along_own, along_other = _dot(own, offset), _dot(other, offset)
    own_length_s, other_length_s = ours[:, UNTIL] - ours[:, FROM], theirs[:, UNTIL] - theirs[:, FROM]
    skew = np.maximum(own2 * other2 - both**2, 1e-18)
    own_s = ((both * along_other - along_own * other2) / skew).clip(0, own_length_s)
    other_s = ((both * own_s + along_other) / other2).clip(0, other_length_s)
    own_s = ((both * other_s - along_own) / own2).clip(0, own_length_s)
    return ours[:, FROM] + own_s, theirs[:, FROM] + other_s


class Reservations:
    """The rows that are booked so far, filed by time. Any two may run `slip_s` against each other."""

    def __init__(self, separation_m: float = 0, slip_s: float = 0) -> None:
        self._least_m, self._slip_s = separation_m + ROUNDING_M if separation_m else 0, slip_s
        self._buckets: dict[int, Array] = {}

    def copy(self) -> "Reservations":
        twin = copy(self)
        twin._buckets = dict(self._buckets)
        return twin

    def book(self, rows: Array) -> None:
        if not len(rows):
            return
        for bucket in _buckets(rows[:, FROM].min(), rows[:, UNTIL].max()):
            touching = (rows[:, FROM] < (bucket + 1) * _BUCKET_S) & (rows[:, UNTIL] >= bucket * _BUCKET_S)
            self._buckets[bucket] = np.concatenate([self._buckets.get(bucket, NO_ROWS), rows[touching]])

    def during(self, start_s: float, end_s: float) -> Array:
        """Every row that overlaps a span of time, once."""
        first, *later = _buckets(start_s, max(start_s, end_s))
        parts = [self._buckets.get(first, NO_ROWS)]
        for bucket in later:
            rows = self._buckets.get(bucket, NO_ROWS)
            parts.append(rows[rows[:, FROM] >= bucket * _BUCKET_S])
        rows = np.concatenate(parts)
        return rows[(rows[:, FROM] < end_s) & (rows[:, UNTIL] > start_s)]

    def near(self, rows: Array) -> Array:
        """Every row that could be flown at the same time as one of these."""
        if not len(rows):
            return NO_ROWS
        return self.during(rows[:, FROM].min() - self._slip_s, rows[:, UNTIL].max() + self._slip_s)

    def apart(self, rows: Array, others: Array | None = None) -> bool:
        """Whether the rows keep the separation from the others, by default from all that are booked."""
        if not self._least_m:
            return True
        others = self.near(rows) if others is None else others
        return closest(rows, others, self._slip_s, self._least_m)[0] >= self._least_m


def _buckets(start_s: float, end_s: float) -> range:
    return range(int(start_s // _BUCKET_S), int(end_s // _BUCKET_S) + 1)


def _dot(first: Array, second: Array) -> Array:
    return np.asarray(np.vecdot(first, second))
