"""Drones that use a depot at once launch and land on pads that are a separation apart."""

from collections.abc import Callable

import numpy as np

from data.arrays import Array
from planning.flights.legs import Leg, LegBuilder
from planning.flights.reservations import Reservations
from planning.physics.airspace import DEPOT_AREA_M

# The outermost pads leave room for an autopilot that lands a little off.
_FARTHEST_M = DEPOT_AREA_M - 5
_MOST_RINGS = 4
_FROM_WALLS_M = 5


class Pads:
    """A pad is in use until its drone has climbed and flown off, or from when it nears to descend."""

    def __init__(self, legs: LegBuilder) -> None:
        rules = legs.rules
        self._used = Reservations(rules.separation_m, rules.slip_s)
        self._margin_s = rules.step_s
        self._pads = [_pads_round(depot, legs) for depot in legs.depots]

    def first_free(self, depot: int, station: Array, make: Callable[[Array], Leg | None]) -> Leg | None:
        """The leg that `make` gives for the innermost free pad, or for the first if none is free."""
        pads = self._pads[depot]
        if (first := make(pads[0])) is None or self._used.apart(self._rows(first.times_s, first.track)):
            return first
        ring = np.hypot(*(pads - pads[0])[:, :2].T).round()
        wanted = self._rows(first.times_s, first.track)
        for pad in pads[np.lexsort((np.hypot(*(pads - station)[:, :2].T), ring))][1:]:
            wanted[:, 2:4] = pad[:2]
            if (
                self._used.apart(wanted)
                and (leg := make(pad))
                and self._used.apart(self._rows(leg.times_s, leg.track))
            ):
                return leg
        return first

    def book(self, times_s: Array, track: Array) -> None:
        """Of a leg or a whole sortie."""
        self._used.book(self._rows(times_s, track))

    def _rows(self, times_s: Array, track: Array) -> Array:
        rows = []
        for end, order in ((0, slice(None)), (-1, slice(None, None, -1))):
            if any(np.abs(pads - track[end]).sum(axis=1).min() < 1 for pads in self._pads):
                over = np.hypot(*(track[order] - track[end])[:, :2].T) < 0.1
                span_s = times_s[end], times_s[order][np.append(over, False).argmin() - 1]
                rows.append(
                    [
                        min(span_s) - self._margin_s,
                        max(span_s) + self._margin_s,
                        *track[end, :2],
                        0,
                        0,
                        0,
                        0,
                        0,
                    ]
                )
        return np.array(rows).reshape(-1, 9)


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
