"""A pattern search over one station's place, altitude and power, with the others held. Compiled.

A station is judged by what it is expected to do: each user counts both in sight and blocked, by their
chances.
"""

import math
from typing import NamedTuple

import numpy as np

from data.model.arrays import Array, Integers
from planning.compiled import compiled, inlined
from planning.radio.channels import link_kernels as link
from planning.radio.channels import service_kernels as service

# A signal below this share of what the user hears already changes nothing.
_NEGLIGIBLE = 0.01
# In users: a full station's airtime, and one whose trips double its energy. They only settle near ties.
_AIRTIME_COST, _TRIP_COST, _RANGE_COST = 1.0, 3.0, 1e5


class Trial(NamedTuple):
    """The users who are counted round a station, and where it may go."""

    who: Integers
    users: Array
    """Those far away are thinned out, and the rest stand for them."""
    places: Array
    environment: Integers
    gains: Array
    edges: Array
    channel: int
    seats: Array
    """Of all stations, this one last."""
    least_share: float
    low: Array
    high: Array
    """Bounds on x, y, and the logarithms of the altitude and the watts."""
    ground: Array
    """The ground's slopes east and north, and its height at the origin."""
    trip: Array
    """The depot's x, y and elevation; the trip share of detours, a level metre and a metre up; and its
    limit."""


@compiled
def tune(
    ground: service.Ground,
    record: Array,
    bins: Array,
    cell: link.Cell,
    trial: Trial,
    starts: Array,
    steps: Array,
    tries: int,
) -> tuple[Array, float, float]:
    """From the best of the `starts`. Gives the station, its cost, and the users that it leaves unserved."""
    others, own, takes = (
        bins.copy(),
        np.empty((len(trial.who), 2), dtype=np.int64),
        np.empty((len(trial.who), 2)),
    )
    for at in range(len(trial.who)):
        found = service.bins_of(ground, record, trial.who[at], trial.channel, 0.0, -1, len(trial.seats))
        own[at, 0], takes[at, 0], own[at, 1], takes[at, 1] = found
    best, least, unserved, station, axis, failures = starts[0].copy(), np.inf, np.inf, starts[0].copy(), 0, 0
    steps, left_out, room = steps.copy(), np.empty(len(bins)), np.empty((2, len(trial.seats)))
    for turn in range(len(starts) + tries):
        for each in range(4):
            station[each] = (
                starts[turn, each] if turn < len(starts) else best[each] + steps[each] * (each == axis)
            )
            station[each] = min(max(station[each], trial.low[each]), trial.high[each])
        cost, left = np.inf, np.inf
        if turn < len(starts) or station[axis] != best[axis]:
            for at in range(len(bins)):
                others[at, 0], others[at, 1] = bins[at, 0], bins[at, 1]
            cost = _add(
                ground,
                record,
                others,
                cell,
                trial,
                own,
                takes,
                station,
                link.blocked_terms(cell, math.exp(station[2])),
            )
            ranked, left = service.settle(ground, others, trial.seats, left_out, room)
            cost += ranked
            for at in range(len(trial.seats)):
                cost += _AIRTIME_COST * (1 - room[1, at])
        is_better = cost < least - 1e-3
        if is_better:
            least, unserved, failures = cost, left, 0
            for each in range(4):
                best[each] = station[each]
        if turn >= len(starts):
            failures += not is_better
            steps[axis] *= 1.2 if is_better else -1.0 if failures == 1 else -0.5
            if is_better or failures == 2:
                axis, failures = (axis + 1) % 4, 0
    return best, least, unserved


@inlined
def _add(
    ground: service.Ground,
    record: Array,
    bins: Array,
    cell: link.Cell,
    trial: Trial,
    own: Integers,
    takes: Array,
    station: Array,
    terms: Array,
) -> float:
    """Moves the users that a station affects to their new bins. Gives the cost of its trips."""
    altitude_m, watts, count = math.exp(station[2]), math.exp(station[3]), len(trial.seats)
    top_m = altitude_m + trial.ground[0] * station[0] + trial.ground[1] * station[1] + trial.ground[2]
    places = trial.places
    for at in range(len(trial.who)):
        user, town = trial.who[at], trial.environment[at]
        edge = trial.edges[at] if len(trial.edges) else 1.0
        sight, share, slant_m2 = link.geometry(
            cell, town, station[0] - places[at, 0], station[1] - places[at, 1], top_m - places[at, 2], edge
        )
        least_w, moved = _NEGLIGIBLE * record[user, service.OTHERS], 0.0
        for blocked in range(2):
            users = trial.users[at] * (1 - sight if blocked else sight)
            received_w = watts * share * trial.gains[at, blocked]
            if users > 0 and received_w > least_w:
                received_w *= link.blocked_share(terms, town, slant_m2) if blocked else terms[town, 0]
                if received_w > least_w:
                    number = count - 1 if received_w >= watts * trial.least_share else -1
                    service.put(
                        bins,
                        users,
                        service.bins_of(ground, record, user, trial.channel, received_w, number, count),
                    )
                    moved += users
        service.put(bins, -moved, (own[at, 0], takes[at, 0], own[at, 1], takes[at, 1]))
    trip = trial.trip
    trip_share = (
        trip[3]
        + trip[4] * math.hypot(station[0] - trip[0], station[1] - trip[1])
        + trip[5] * abs(top_m - trip[2])
    )
    return (
        _TRIP_COST * (1 / (1 - min(trip_share, trip[6])) - 1)
        + _RANGE_COST * max(trip_share - trip[6], 0) ** 2
    )
