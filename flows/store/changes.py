"""How a continued plan's timetable differs from the one that it replaces."""

from flows.store.summary import CrewChange
from planning.flights import Flights, Handover, Sortie

_SAME_S = 1.0
_RETIMED_S = 900.0


def crew_changes(earlier: Handover, flights: Flights) -> tuple[CrewChange, ...]:
    """Sorties are matched by drone, depots and regions, since their names may be given anew."""
    changes = [
        CrewChange(kind="lost", name=name) for name in flights.lost if name not in earlier.flights.lost
    ]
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
                changes.append(_change("retimed", each, was))
            if each.battery != was.battery:
                changes.append(_change("battery", each))
        old, new = [each for alike in waiting.values() for each in alike], unmatched
    changes += [_change("dropped", each) for each in old] + [_change("new", each) for each in new]
    return tuple(sorted(changes, key=lambda each: each.launch or ""))


def _job(sortie: Sortie) -> tuple[object, ...]:
    return sortie.drone, sortie.from_depot, sortie.to_depot, sortie.regions


def _apart_s(one: Sortie, other: Sortie) -> float:
    return max(abs(one.launch - other.launch), abs(one.landing - other.landing)).total_seconds()


def _change(kind: str, sortie: Sortie, was: Sortie | None = None) -> CrewChange:
    return CrewChange(
        kind=kind,
        name=sortie.id,
        drone=sortie.drone,
        launch=sortie.launch.isoformat(),
        landing=sortie.landing.isoformat(),
        was_launch=was.launch.isoformat() if was else None,
        was_landing=was.landing.isoformat() if was else None,
    )
