"""What must be held and when: the plan's stations, less what drones already in the air hold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, floor

import numpy as np
import pandas as pd

from data.arrays import Array
from planning.flights.rules import GRACE_S, ROUNDING_M
from planning.flights.sky import Sky, within
from planning.flights.ways import Ways
from planning.plan import Placement

# An update that shifts a station by less than this keeps it.
_KEPT_M = 2 * ROUNDING_M
# A drone that is near a station for less than this is only passing by.
_PASSING_S = 30


@dataclass(frozen=True, eq=False)
class Duty:
    """A station that is wanted from `start_s`, and may not be empty from `due_s` until `end_s`."""

    region: str
    station: Array
    start_s: float
    due_s: float
    end_s: float


def plan_duties(placements: Sequence[Placement], zero: pd.Timestamp) -> list[Duty]:
    """One duty for each station, running on through every update that keeps it."""
    duties: list[Duty] = []
    ending: dict[float, list[int]] = {}
    for placement in sorted(placements, key=lambda each: (each.start, each.region)):
        start_s, end_s = ((moment - zero).total_seconds() for moment in (placement.start, placement.end))
        before = ending.get(start_s, [])
        places = np.array([duties[index].station for index in before]).reshape(-1, 3)
        for station in np.asarray(placement.stations, dtype=float):
            same = [before[k] for k in np.flatnonzero(np.linalg.norm(places - station, axis=1) < _KEPT_M)]
            own = [k for k in same if duties[k].region == placement.region and duties[k].end_s == start_s]
            ending.setdefault(end_s, []).append(own[0] if own else len(duties))
            if own:
                duties[own[0]] = replace(duties[own[0]], end_s=end_s)
            else:
                duties.append(Duty(placement.region, station, start_s, start_s + GRACE_S * (not same), end_s))
    return duties


def held_spans(duty: Duty, tracks: Sky, radius_m: float) -> list[tuple[float, float]]:
    """When some drone is within a distance of the duty's station."""
    since_s = duty.start_s - _PASSING_S
    enters, leaves = within(tracks.during(since_s, duty.end_s), duty.station, radius_m)
    inside = (enters < leaves) & (enters < duty.end_s) & (leaves > since_s)
    spans: list[tuple[float, float]] = []
    for enter, leave in sorted(zip(enters[inside].tolist(), leaves[inside].tolist(), strict=True)):
        if spans and enter <= spans[-1][1] + 1e-6:
            spans[-1] = spans[-1][0], max(spans[-1][1], leave)
        else:
            spans.append((enter, leave))
    return [span for span in spans if span[1] >= duty.start_s]


def gaps(duty: Duty, spans: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """The rest of the duty's time."""
    starts = [duty.start_s, *(leave for _, leave in spans)]
    ends = [*(enter for enter, _ in spans), duty.end_s]
    return [(start, end) for start, end in zip(starts, ends, strict=True) if end > start + 1e-6]


def taken_over(duties: Sequence[Duty], fixed: Sky, ways: Ways) -> list[Duty]:
    """The duties, with no grace for a station that the earlier plan holds as the new one starts."""
    return [
        replace(duty, due_s=duty.start_s)
        if any(enter <= duty.start_s for enter, _ in _fixed_spans(duty, fixed, ways))
        else duty
        for duty in duties
    ]


def _fixed_spans(duty: Duty, fixed: Sky, ways: Ways) -> list[tuple[float, float]]:
    spans = held_spans(duty, fixed, ways.rules.on_station_m - 3 * ROUNDING_M)
    return [span for span in spans if span[1] - span[0] >= _PASSING_S]


def open_duties(duties: Sequence[Duty], fixed: Sky, ways: Ways) -> list[Duty]:
    """What the fixed tracks leave for new sorties to hold, in whole seconds and in order of start."""
    left = []
    for duty in duties:
        spans = _fixed_spans(duty, fixed, ways)
        for start_s, end_s in gaps(duty, spans):
            if spans and start_s == duty.start_s and end_s <= duty.due_s:
                continue
            # Even a station that is over before its grace is gets a drone for half its time.
            due_s = min(duty.due_s - 1, (start_s + end_s) / 2) if start_s == duty.start_s else start_s
            left.append(
                Duty(duty.region, duty.station, floor(min(start_s, due_s)), floor(due_s), ceil(end_s))
            )
    return sorted(left, key=lambda duty: duty.start_s)
