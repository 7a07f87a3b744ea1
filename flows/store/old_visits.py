"""Visits for the sorties of earlier releases, which stored only their tracks."""

from dataclasses import replace

import numpy as np

from data.model.arrays import Array
from data.model.settings.hardware import Fleet
from planning.flights.rules import on_station_m
from planning.flights.sorties import Visit

_STILL_M = 0.05
_TURN_S = 10.0
"""A track stands still for a few seconds at a corner, to allow for braking and speeding up."""
_STEP_S = 30.0
"""More than a relief's sidestep takes."""


def visits_from_track(elapsed_s: Array, track: Array, fleet: Fleet) -> tuple[Visit, ...]:
    """One for each wait. A relief's short first wait, beside its station, is joined to the next."""
    still = np.linalg.norm(np.diff(track, axis=0), axis=1) < _STILL_M
    corners = np.flatnonzero(np.diff(still, prepend=False, append=False)).reshape(-1, 2)
    waits = [
        Visit(track[start], track[start], float(elapsed_s[start]), float(elapsed_s[end]))
        for start, end in corners
        if elapsed_s[end] - elapsed_s[start] > _TURN_S
    ]
    if len(waits) > 1:
        first, second, *later = waits
        beside = np.linalg.norm(first.point - second.point) <= on_station_m(fleet.separation_m)
        if beside and first.leave_s - first.arrive_s <= 4 * fleet.timing_s + _STEP_S:
            return replace(second, arrive_s=first.arrive_s), *later
    return tuple(waits)
