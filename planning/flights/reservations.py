"""Who is where and when, as rows of straight motion.

A row is (from, until, x, y, z, vx, vy, vz, owner): at a time t between the first two, the drone is at
(x, y, z) + t·(vx, vy, vz). Times are seconds on the flights' own clock.
"""

from collections.abc import Container
from copy import copy
from itertools import pairwise
from math import inf, sqrt

import numpy as np

from data.model.arrays import Array, Integers
from planning.airspace.airspace import DEPOT_AREA_M
from planning.flights.conflicts import in_conflict
from planning.flights.rules import ROUNDING_M

FROM, UNTIL, OWNER = 0, 1, 8
PLACE, VELOCITY = slice(2, 5), slice(5, 8)
NOBODY = -1
NO_ROWS: Array = np.empty((0, 9))

_BUCKET_S = 256
_NO_BOUNDS = np.empty((8, 0))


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
    corners, rows = track.tolist(), []
    for (start_s, end_s), ((x, y, z), (to_x, to_y, to_z)) in zip(
        pairwise(times_s.tolist()), pairwise(corners), strict=True
    ):
        length_s = end_s - start_s if end_s - start_s > 1e-3 else 1e-3
        vx, vy, vz = (to_x - x) / length_s, (to_y - y) / length_s, (to_z - z) / length_s
        rows.append([start_s, end_s, x - vx * start_s, y - vy * start_s, z - vz * start_s, vx, vy, vz, owner])
    xs, ys, _ = zip(*corners, strict=True)
    west, east, south, north = min(xs), max(xs), min(ys), max(ys)
    for x, y, *_ in depots.tolist():
        if west - DEPOT_AREA_M < x < east + DEPOT_AREA_M and south - DEPOT_AREA_M < y < north + DEPOT_AREA_M:
            rows = [part for row in rows for part in _outside_circle(row, x, y, DEPOT_AREA_M - ROUNDING_M)]
    return np.array(rows, dtype=float) if rows else NO_ROWS


def _outside_circle(row: list[float], centre_x: float, centre_y: float, radius_m: float) -> list[list[float]]:
    start_s, end_s, x, y, _, vx, vy, _, _ = row
    x, y, speed2 = x + vx * start_s - centre_x, y + vy * start_s - centre_y, vx * vx + vy * vy + 1e-18
    nearest_s = -(x * vx + y * vy) / speed2
    room2 = radius_m**2 - (x + vx * nearest_s) ** 2 - (y + vy * nearest_s) ** 2
    if room2 <= 0:
        return [row] if start_s < end_s else []
    half_s = sqrt(room2 / speed2)
    return _without(row, start_s + (nearest_s - half_s), start_s + (nearest_s + half_s))


def _without(row: list[float], start_s: float, end_s: float) -> list[list[float]]:
    """What is left of a row when a span of time is cut out."""
    parts = []
    if row[FROM] < start_s and row[FROM] < row[UNTIL]:
        parts.append([row[FROM], min(row[UNTIL], start_s), *row[2:]])
    if end_s < row[UNTIL] and row[FROM] < row[UNTIL]:
        parts.append([max(row[FROM], end_s), *row[1:]])
    return parts


def closest(
    rows: Array, others: Array, slip_s: float = 0, enough_m: float = np.inf
) -> tuple[float, int, float]:
    """How near the two sets come if they may run `slip_s` against each other; that one's owner; and when.

    A distance of `enough_m` or more may be given as infinite.
    """
    first, second = _overlapping(rows, others, slip_s, enough_m)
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


def _overlapping(rows: Array, others: Array, slip_s: float, room_m: float) -> tuple[Integers, Integers]:
    """The pairs whose times are within the slip, and whose boxes are within a distance."""
    own, other = _bounds(rows), _bounds(others)
    limits = np.array([slip_s, room_m, room_m, room_m] * 2)[:, None] - np.concatenate([own[4:], own[:4]])
    first, second = (other[:, None] < limits[:, :, None]).all(axis=0).nonzero()
    return first, second


def _at(rows: Array, times_s: Array) -> Array:
    return rows[:, PLACE] + rows[:, VELOCITY] * times_s[:, None]


def _bounds(rows: Array) -> Array:
    """A column for each row: its least time and place, then minus its greatest."""
    columns = np.ascontiguousarray(rows.T)
    ends = columns[PLACE] + columns[VELOCITY] * columns[:2, None]
    return np.concatenate([columns[:1], np.minimum(*ends), -columns[1:2], -np.maximum(*ends)])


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
        self._bounds: dict[int, Array] = {}
        self._blocker = [inf, -inf, *[0.0] * 6, NOBODY]

    def copy(self) -> "Reservations":
        twin = copy(self)
        twin._buckets, twin._bounds = dict(self._buckets), dict(self._bounds)
        return twin

    def book(self, rows: Array) -> None:
        if not len(rows):
            return
        bounds, spans_s = _bounds(rows) if self._least_m else _NO_BOUNDS, rows[:, :2].tolist()
        for bucket in _buckets(min(each[0] for each in spans_s), max(each[1] for each in spans_s)):
            first_s, last_s = bucket * _BUCKET_S, (bucket + 1) * _BUCKET_S
            touching = [
                at for at, (start_s, end_s) in enumerate(spans_s) if start_s < last_s and end_s >= first_s
            ]
            self._buckets[bucket] = np.concatenate(
                [self._buckets.get(bucket, NO_ROWS), rows.take(touching, axis=0)]
            )
            if self._least_m:
                both = self._bounds.get(bucket, _NO_BOUNDS), bounds.take(touching, axis=1)
                self._bounds[bucket] = np.concatenate(both, axis=1)

    def during(self, start_s: float, end_s: float) -> Array:
        """Every row that overlaps a span of time, once."""
        first, *later = _buckets(start_s, max(start_s, end_s))
        parts = [self._buckets.get(first, NO_ROWS)]
        for bucket in later:
            rows = self._buckets.get(bucket, NO_ROWS)
            parts.append(rows.compress(rows[:, FROM] >= bucket * _BUCKET_S, axis=0))
        rows = np.concatenate(parts)
        return rows.compress((rows[:, FROM] < end_s) & (rows[:, UNTIL] > start_s), axis=0)

    def near(self, rows: Array) -> Array:
        """Every row that could be flown at the same time as one of these."""
        if not len(rows):
            return NO_ROWS
        return self.during(rows[:, FROM].min() - self._slip_s, rows[:, UNTIL].max() + self._slip_s)

    def apart(
        self,
        rows: Array,
        own: Container[float] = (),
        own_s: tuple[float, float] = (-inf, inf),
        more: Array = NO_ROWS,
    ) -> bool:
        """Whether the rows keep the separation from all that are booked, and from some `more`.

        Within the span `own_s`, what the owners `own` have booked is this very drone's, and does not count.
        """
        if not (self._least_m and len(rows)):
            return True
        ours, slip_s, least_m = rows.tolist(), self._slip_s, self._least_m
        # Tries that follow each other are alike, and mostly fail on the same row.
        for part in _without(self._blocker, *own_s) if self._blocker[OWNER] in own else (self._blocker,):
            for row in ours:
                if in_conflict(row, part, slip_s, least_m):
                    return False
        reaches = [self._reach(row) for row in ours]
        limits = np.array(reaches)[:, :, None]
        for bucket in _buckets(-max(each[4] for each in reaches), max(each[0] for each in reaches)):
            if bucket not in self._bounds:
                continue
            first, second = np.asarray((self._bounds[bucket] < limits).all(axis=1)).nonzero()
            for at, other in zip(
                first.tolist(), self._buckets[bucket].take(second, axis=0).tolist(), strict=True
            ):
                for part in _without(other, *own_s) if other[OWNER] in own else (other,):
                    if in_conflict(ours[at], part, slip_s, least_m):
                        self._blocker = other
                        return False
        until_s = max(each[0] for each in reaches)
        early = [other for other in more.tolist() if other[FROM] < until_s]
        return not any(in_conflict(row, other, slip_s, least_m) for other in early for row in ours)

    def _reach(self, row: list[float]) -> tuple[float, ...]:
        """Another row can be in conflict with this one only if all its bounds are below these."""
        start_s, end_s, x, y, z, vx, vy, vz, _ = row
        x0, x1 = (x + vx * start_s, x + vx * end_s) if vx > 0 else (x + vx * end_s, x + vx * start_s)
        y0, y1 = (y + vy * start_s, y + vy * end_s) if vy > 0 else (y + vy * end_s, y + vy * start_s)
        z0, z1 = (z + vz * start_s, z + vz * end_s) if vz > 0 else (z + vz * end_s, z + vz * start_s)
        slip_s, room_m = self._slip_s, self._least_m
        return (
            end_s + slip_s, x1 + room_m, y1 + room_m, z1 + room_m,
            slip_s - start_s, room_m - x0, room_m - y0, room_m - z0,
        )  # fmt: skip


def _buckets(start_s: float, end_s: float) -> range:
    return range(int(start_s // _BUCKET_S), int(end_s // _BUCKET_S) + 1)


def _dot(first: Array, second: Array) -> Array:
    return np.asarray(np.vecdot(first, second))
