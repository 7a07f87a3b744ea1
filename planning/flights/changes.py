"""How a continued plan's timetable differs from the one that it replaces."""

from dataclasses import dataclass
from typing import Literal

from planning.flights.sorties import Flights, Handover, Sortie

_SAME_S = 1.0
_RETIMED_S = 900.0


@dataclass(frozen=True)
class Change:
    """`name` is that of the sortie, or of the drone or battery that is lost."""

    kind: Literal["lost", "dropped", "new", "retimed", "battery"]
    name: str
    sortie: Sortie | None = None
    was: Sortie | None = None
    """A retimed sortie as the earlier plan had it."""


def timetable_changes(earlier: Handover, flights: Flights) -> list[Change]:
    """Sorties are matched by drone, depots and regions, since their names may be given anew."""
    changes = [Change("lost", name) for name in flights.lost if name not in earlier.flights.lost]
    flown = {(each.id, each.launch) for each in earlier.airborne}
    old = [each for each in earlier.flights.sorties if each.launch >= earlier.start]
    new = [each for each in flights.sorties if (each.id, each.launch) not in flown]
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
            if within_s > _SAME_S:
                changes.append(Change("retimed", each.id, each, was))
            if each.battery != was.battery:
                changes.append(Change("battery", each.id, each))
        old, new = [each for alike in waiting.values() for each in alike], unmatched
    changes += [Change("dropped", each.id, each) for each in old]
    changes += [Change("new", each.id, each) for each in new]
    return sorted(changes, key=lambda each: each.sortie.launch.isoformat() if each.sortie else "")


def _job(sortie: Sortie) -> tuple[object, ...]:
    return sortie.drone, sortie.from_depot, sortie.to_depot, sortie.regions


def _apart_s(one: Sortie, other: Sortie) -> float:
    return max(abs(one.launch - other.launch), abs(one.landing - other.landing)).total_seconds()
