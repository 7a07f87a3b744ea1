"""How a continued plan's timetable differs from the one that it replaces."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from planning.flights.sorties import KINDS, Flights, Handover, Sortie, Visit

_SAME_S = 1.0
_RETIMED_S = 900.0
_SAME_M = 1.0


@dataclass(frozen=True)
class Change:
    """`name` is that of the sortie, or of the drone or battery that is lost or must be brought."""

    kind: Literal["lost", "bring", "dropped", "new", "moved", "retimed", "battery", "pilot"]
    name: str
    sortie: Sortie | None = None
    was: Sortie | None = None
    """The sortie as the earlier plan had it."""
    moved_m: float | None = None
    moved_at: pd.Timestamp | None = None
    """A moment at which the sortie holds the station that moved farthest."""


def timetable_changes(earlier: Handover, flights: Flights) -> list[Change]:
    """Sorties are matched by drone, depots and regions, since their names may be given anew."""
    changes = [Change("lost", name) for name in flights.lost if name not in earlier.flights.lost]
    flown = {(each.drone, each.launch) for each in earlier.airborne}
    old = [each for each in earlier.flights.sorties if each.launch >= earlier.start]
    new = [each for each in flights.sorties if (each.drone, each.launch) not in flown]
    changes += _to_bring(earlier, new)
    for within_s in (_SAME_S, _RETIMED_S):
        waiting: dict[tuple[object, ...], list[Sortie]] = {}
        for each in old:
            waiting.setdefault(_job(each), []).append(each)
        unmatched = []
        for each in new:
            alike = waiting.get(_job(each), [])
            if (was := next((one for one in alike if _apart_s(one, each) <= within_s), None)) is None:
                unmatched.append(each)
                continue
            alike.remove(was)
            changes += _differences(each, was)
        old, new = [each for alike in waiting.values() for each in alike], unmatched
    changes += [Change("dropped", each.id, each) for each in old]
    changes += [Change("new", each.id, each) for each in new]
    return sorted(changes, key=lambda each: each.sortie.launch.value if each.sortie else 0)


def _to_bring(earlier: Handover, sorties: Sequence[Sortie]) -> Iterator[Change]:
    """Each drone and battery that first launches from a depot where the earlier plan does not leave it."""
    before = earlier.flights.sorties
    for kind in KINDS:
        depots = {getattr(each, kind): each.from_depot for each in before[::-1]}
        depots |= {each.name: each.depot for each in earlier.flights.grounded if each.kind == kind}
        depots |= {getattr(each, kind): each.to_depot for each in before if each.launch < earlier.start}
        for name, first in sorted({getattr(each, kind): each for each in sorties[::-1]}.items()):
            if depots.get(name) != first.from_depot:
                yield Change("bring", name, first)


def _differences(sortie: Sortie, was: Sortie) -> Iterator[Change]:
    moves = [(_moved_m(each, sortie.launch, was), each) for each in sortie.visits if was.visits]
    if moves := [each for each in moves if each[0] > _SAME_M]:
        moved_m, visit = max(moves, key=lambda each: each[0])
        at = sortie.launch + pd.Timedelta(seconds=(visit.arrive_s + visit.leave_s) / 2)
        yield Change("moved", sortie.id, sortie, was, moved_m, at)
    elif _apart_s(sortie, was) > _SAME_S:
        yield Change("retimed", sortie.id, sortie, was)
    if sortie.battery != was.battery:
        yield Change("battery", sortie.id, sortie)
    if was.pilot and sortie.pilot != was.pilot:
        yield Change("pilot", sortie.id, sortie, was)


def _moved_m(visit: Visit, launch: pd.Timestamp, was: Sortie) -> float:
    """From the station that `was` held for most of the visit's time. Zero if it held this one at any time."""
    # Earlier releases stored only the point at which a drone hovers, so that counts as the same place too.
    if any(
        min(math.dist(visit.station, each.station), math.dist(visit.point, each.point)) <= _SAME_M
        for each in was.visits
    ):
        return 0.0
    later_s = (launch - was.launch).total_seconds()
    from_s, to_s = visit.arrive_s + later_s, visit.leave_s + later_s
    replaced = max(was.visits, key=lambda each: min(each.leave_s, to_s) - max(each.arrive_s, from_s))
    return math.dist(visit.station, replaced.station)


def _job(sortie: Sortie) -> tuple[object, ...]:
    return sortie.drone, sortie.from_depot, sortie.to_depot, sortie.regions


def _apart_s(one: Sortie, other: Sortie) -> float:
    return max(abs(one.launch - other.launch), abs(one.landing - other.landing)).total_seconds()
