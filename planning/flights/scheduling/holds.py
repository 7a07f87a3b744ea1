"""What must be held and when: the plan's stations, less what drones already in the air hold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, floor

import numpy as np
import pandas as pd

from data.model.area import Area
from data.model.arrays import Array
from planning.flights.legs import LegBuilder
from planning.flights.reservations import FROM, OWNER, UNTIL, Reservations, within
from planning.flights.rules import GRACE_S, ROUNDING_M
from planning.plan import Cause, Placement

# An update that shifts a station by less than this keeps it.
_KEPT_M = 2 * ROUNDING_M
# A drone that is near a station for less than this is only passing by.
_PASSING_S = 30


@dataclass(frozen=True, eq=False)
class Hold:
    """A station that is wanted from `start_s`, and may not be empty from `due_s` until `end_s`."""

    region: str
    station: Array
    """In elevation."""
    start_s: float
    due_s: float
    end_s: float
    transmit_w: float = 0.0
    """The most that its transmitter sends."""


@dataclass(frozen=True, eq=False)
class Failure:
    """No safe way was found to hold a station at some time from `start_s` to `end_s`."""

    hold: Hold
    start_s: float
    end_s: float
    cause: Cause = "airspace"


def plan_holds(placements: Sequence[Placement], zero: pd.Timestamp, area: Area) -> list[Hold]:
    """One hold for each station, running on through every update that keeps it."""
    holds: list[Hold] = []
    ending: dict[float, list[int]] = {}
    for placement in sorted(placements, key=lambda each: (each.start, each.region)):
        start_s, end_s = ((moment - zero).total_seconds() for moment in (placement.start, placement.end))
        before = ending.get(start_s, [])
        places = np.array([holds[index].station for index in before]).reshape(-1, 3)
        for station in area.with_elevation(np.asarray(placement.stations, dtype=float)):
            same = [before[k] for k in np.flatnonzero(np.linalg.norm(places - station, axis=1) < _KEPT_M)]
            own = [k for k in same if holds[k].region == placement.region and holds[k].end_s == start_s]
            ending.setdefault(end_s, []).append(own[0] if own else len(holds))
            if own:
                holds[own[0]] = replace(
                    holds[own[0]], end_s=end_s, transmit_w=max(holds[own[0]].transmit_w, placement.transmit_w)
                )
            else:
                holds.append(
                    Hold(
                        placement.region,
                        station,
                        start_s,
                        start_s + GRACE_S * (not same),
                        end_s,
                        placement.transmit_w,
                    )
                )
    return holds


def held_spans(
    hold: Hold, tracks: Reservations, radius_m: float, timing_s: float = 0
) -> list[tuple[float, float]]:
    """When some drone is within a distance of the hold's station, even if it runs so much early or late."""
    since_s = hold.start_s - _PASSING_S - timing_s
    rows = tracks.during(since_s, hold.end_s + timing_s)
    # Most rows are of drones that hover elsewhere or fly far off, which one axis is enough to show.
    east_m = rows[:, 2] - hold.station[0]
    first_m, last_m = east_m + rows[:, 5] * rows[:, FROM], east_m + rows[:, 5] * rows[:, UNTIL]
    rows = rows.compress(
        (np.minimum(first_m, last_m) <= radius_m) & (np.maximum(first_m, last_m) >= -radius_m), axis=0
    )
    if not len(rows):
        return []
    enters, leaves = within(rows, hold.station, radius_m)
    inside = (enters < leaves) & (enters < hold.end_s + timing_s) & (leaves > since_s)
    by_owner: dict[float, list[tuple[float, float]]] = {}
    for owner, *span in zip(
        rows[inside, OWNER].tolist(), enters[inside].tolist(), leaves[inside].tolist(), strict=True
    ):
        by_owner.setdefault(owner, []).append((span[0], span[1]))
    sure = [
        (enter + timing_s, leave - timing_s) for spans in by_owner.values() for enter, leave in _merged(spans)
    ]
    return [span for span in _merged(sure) if span[1] >= hold.start_s]


def gaps(hold: Hold, spans: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """The rest of the hold's time."""
    spans = _merged(spans)
    starts = [hold.start_s, *(leave for _, leave in spans)]
    ends = [*(min(enter, hold.end_s) for enter, _ in spans), hold.end_s]
    return [(start, end) for start, end in zip(starts, ends, strict=True) if end > start + 1e-6]


def _merged(spans: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for enter, leave in sorted(span for span in spans if span[0] < span[1]):
        if merged and enter <= merged[-1][1] + 1e-6:
            merged[-1] = merged[-1][0], max(merged[-1][1], leave)
        else:
            merged.append((enter, leave))
    return merged


def taken_over(holds: Sequence[Hold], fixed: Reservations, legs: LegBuilder) -> list[Hold]:
    """The holds, with no grace for a station that the earlier plan holds as the new one starts."""
    return [
        replace(hold, due_s=hold.start_s)
        if any(enter <= hold.start_s for enter, _ in _fixed_spans(hold, fixed, legs))
        else hold
        for hold in holds
    ]


def _fixed_spans(hold: Hold, fixed: Reservations, legs: LegBuilder) -> list[tuple[float, float]]:
    spans = held_spans(hold, fixed, legs.rules.on_station_m - 3 * ROUNDING_M)
    return [span for span in spans if span[1] - span[0] >= _PASSING_S]


def open_holds(holds: Sequence[Hold], fixed: Reservations, legs: LegBuilder) -> list[Hold]:
    """What the fixed tracks leave for new sorties to hold, in whole seconds and in order of start.

    Each is widened by as much as its own drones, and a fixed one before or after, may run early or late.
    """
    left, timing_s = [], legs.rules.timing_s
    for hold in holds:
        spans = _fixed_spans(hold, fixed, legs)
        for start_s, end_s in gaps(hold, spans):
            if spans and start_s == hold.start_s and end_s <= hold.due_s:
                continue
            if start_s == hold.start_s:
                # Even a station that is over before its grace is gets a drone for half its time.
                due_s = min(hold.due_s - 1 - timing_s, (start_s + end_s) / 2)
            else:
                due_s = start_s - 2 * timing_s
            until_s = ceil(end_s + timing_s * (1 if end_s == hold.end_s else 2))
            left.append(replace(hold, start_s=floor(min(start_s, due_s)), due_s=floor(due_s), end_s=until_s))
    return sorted(left, key=lambda hold: hold.start_s)


def as_soon_as_possible(
    holds: Sequence[Hold], legs: LegBuilder, not_before_s: float
) -> tuple[list[Hold], dict[bytes, Hold]]:
    """With a later time for those that no drone can reach by theirs; and those, by station."""
    found, late = [], dict[bytes, Hold]()
    for hold in holds:
        # Each waits its turn to launch.
        turn_s = legs.rules.slip_s * (1 + len(late))
        soonest_s = not_before_s + legs.at(hold.due_s).trips(hold.station)[2].min()
        if hold.due_s < soonest_s + legs.rules.step_s and soonest_s + turn_s < hold.end_s:
            late[hold.station.tobytes()] = replace(
                hold, start_s=ceil(soonest_s), due_s=ceil(soonest_s + turn_s)
            )
            found.append(late[hold.station.tobytes()])
        else:
            found.append(hold)
    return sorted(found, key=lambda each: each.start_s), late
