"""Drones that use a depot at once launch and land on pads that are a separation apart."""

from collections.abc import Callable
from math import dist

import numpy as np

from data.model.arrays import Array
from planning.airspace.airspace import DEPOT_AREA_M
from planning.flights.legs import Leg, LegBuilder
from planning.flights.rules import ROUNDING_M
from planning.vehicles.energy import GLIDE_ASIDE_M

# The outermost pads leave room for an autopilot that lands a little off.
_FARTHEST_M = DEPOT_AREA_M - 5
_MOST_RINGS = 4
_FROM_WALLS_M = 5
_BUCKET_S = 128


class Pads:
    """A pad is in use until its drone has climbed and flown off, or from when it nears to descend."""

    def __init__(self, legs: LegBuilder) -> None:
        rules = legs.rules
        self._least_m = rules.separation_m + ROUNDING_M if rules.separation_m else 0
        self._slip_s, self._margin_s = rules.slip_s, rules.step_s
        self._pads = [_pads_round(depot, legs) for depot in legs.depots]
        self._all = np.vstack(self._pads)
        self._firsts = np.cumsum([0, *map(len, self._pads)]).tolist()
        self._uses: dict[int, list[tuple[float, float, int]]] = {}
        """Filed by time. Each has its span, and a bit for each pad that is too near to it."""
        self._barred: dict[bytes, int] = {}
        self._orders: dict[tuple[int, bytes], list[int]] = {}

    def first_free(self, depot: int, station: Array, make: Callable[[Array], Leg | None]) -> Leg | None:
        """The leg that `make` gives for the innermost free pad, or for the first if none is free."""
        pads = self._pads[depot]
        if (first := make(pads[0])) is None or not (busy := self._busy(depot, first, pads[0])) & 1:
            return first
        if (key := (depot, station.tobytes())) not in self._orders:
            ring = np.hypot(*(pads - pads[0])[:, :2].T).round()
            self._orders[key] = np.lexsort((np.hypot(*(pads - station)[:, :2].T), ring))[1:].tolist()
        for at in self._orders[key]:
            if (
                not busy >> at & 1
                and (leg := make(pads[at]))
                and not self._busy(depot, leg, pads[at]) >> at & 1
            ):
                return leg
        return first

    def book(self, times_s: Array, track: Array) -> None:
        """Of a leg or a whole sortie."""
        for end in (0, -1):
            if barred := self._too_near(track[end]):
                start_s, end_s = self._span_s(times_s, track, end)
                for bucket in _buckets(start_s, end_s):
                    self._uses.setdefault(bucket, []).append((start_s, end_s, barred))

    def _too_near(self, point: Array) -> int:
        """A bit for each pad that a drone at this point bars. None, unless the point is itself a pad."""
        if (key := point.tobytes()) not in self._barred:
            offsets = self._all - point
            near = (np.hypot(*offsets[:, :2].T) < self._least_m) & (np.abs(offsets).sum(axis=1).min() < 1)
            self._barred[key] = sum(1 << at for at in np.flatnonzero(near).tolist())
        return self._barred[key]

    def _busy(self, depot: int, leg: Leg, pad: Array) -> int:
        """A bit for each of a depot's pads that is in use while the leg is over its own."""
        start_s, end_s = self._span_s(
            leg.times_s, leg.track, 0 if leg.track[0].tolist() == pad.tolist() else -1
        )
        start_s, end_s, busy = start_s - self._slip_s, end_s + self._slip_s, 0
        for bucket in _buckets(start_s, end_s):
            for from_s, until_s, barred in self._uses.get(bucket, ()):
                if from_s < end_s and until_s > start_s:
                    busy |= barred
        return int(busy >> self._firsts[depot])

    def _span_s(self, times_s: Array, track: Array, end: int) -> tuple[float, float]:
        """While a track is over its first point, or its last."""
        points, times, over = track[:: end or 1, :2].tolist(), times_s[:: end or 1].tolist(), 1
        while over < len(points) and dist(points[over], points[0]) < GLIDE_ASIDE_M + 0.1:
            over += 1
        first_s, last_s = sorted((times[0], times[over - 1]))
        return first_s - self._margin_s, last_s + self._margin_s


def _buckets(start_s: float, end_s: float) -> range:
    return range(int(start_s // _BUCKET_S), int(end_s // _BUCKET_S) + 1)


def _pads_round(depot: Array, legs: LegBuilder) -> Array:
    """On rings, from the inside. Where the separation allows no ring round the middle, a ring alone."""
    gap_m = 1.05 * legs.rules.separation_m + 0.5
    radii_m = gap_m * np.arange(1, min(_FARTHEST_M // gap_m, _MOST_RINGS) + 1)
    offsets = [np.zeros((1, 3))] if len(radii_m) or gap_m > 2 * _FARTHEST_M else []
    for radius_m in radii_m if offsets else [_FARTHEST_M]:
        turns = np.linspace(0, 2 * np.pi, int(np.pi / np.arcsin(gap_m / 2 / radius_m) + 1e-6), endpoint=False)
        offsets.append(radius_m * np.column_stack([np.cos(turns), np.sin(turns), 0 * turns]))
    area, pads = legs.world.area, depot + np.vstack(offsets)
    pads[:, 2] = area.ground_m(pads)
    if area.buildings:
        pads = pads[
            np.isinf(area.buildings.highest_roof_m(pads, _FROM_WALLS_M)) | (pads == depot).all(axis=1)
        ]
    ground = legs.airspace.layer(0, max(legs.airspace.lowest_m, 1))
    pads = pads[(ground.has_clearance(pads) & ground.in_sight(depot, pads)) | (pads == depot).all(axis=1)]
    return pads if len(pads) else depot[None]
