"""Records what a continued plan changes for the crew: its sorties, its trucks, and who tends them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from flows.jobs.timing import Continuation
from flows.report.crew import stops
from flows.report.crew.stops import Stop
from flows.store.result import Result
from flows.store.summary import CrewChange

if TYPE_CHECKING:
    from planning.flights.changes import Change

_SAME_M = 1.0


def with_changes(result: Result, continues: Continuation | None) -> Result:
    """The result must have its roster."""
    if not continues:
        return result
    flights = result.figures.flights
    if flights and result.flights and continues.handover:
        from planning.flights.changes import timetable_changes

        hovers, changes = stops.hovers(result), timetable_changes(continues.handover, result.flights)
        flights = replace(
            flights, changes=tuple(_record(each, hovers.get(each.name, ())) for each in changes)
        )
    trucks = (*_truck_changes(result, continues), *_turn_changes(result, continues))
    return result.with_figures(replace(result.figures, flights=flights, truck_changes=trucks))


def _record(change: "Change", hovers: Sequence[Stop]) -> CrewChange:
    if not (sortie := change.sortie):
        return CrewChange(kind=change.kind, name=change.name)
    was, at = change.was, change.moved_at
    return CrewChange(
        kind=change.kind,
        name=change.name,
        drone=sortie.drone,
        launch=sortie.launch.isoformat(),
        landing=sortie.landing.isoformat(),
        was_launch=was.launch.isoformat() if was else None,
        was_landing=was.landing.isoformat() if was else None,
        pilot=sortie.pilot,
        was_pilot=was.pilot if was else None,
        battery=sortie.battery,
        depot=sortie.from_depot,
        station=next((each.name for each in hovers if at and each.start <= at <= each.end), None),
        moved_m=change.moved_m and round(change.moved_m, 1),
    )


def _truck_changes(result: Result, continues: Continuation) -> Iterator[CrewChange]:
    """Each stay is matched with the earlier one that overlaps it longest."""
    now, before = stops.trucks(result), stops.trucks(replace(result, placements=continues.placements))
    for truck in sorted({*now, *before}):
        old = [
            replace(each, start=max(each.start, result.start))
            for each in before.get(truck, ())
            if each.end > result.start
        ]
        for stay in now.get(truck, ()):
            overlaps = {min(each.end, stay.end) - max(each.start, stay.start): each for each in old}
            if not overlaps or max(overlaps).value <= 0:
                yield _stay_record("new", truck, stay)
                continue
            old.remove(was := overlaps[max(overlaps)])
            if (moved_m := float(np.linalg.norm(stay.point - was.point))) > _SAME_M:
                yield replace(_stay_record("moved", truck, stay, was), moved_m=round(moved_m, 1))
            elif (stay.start, stay.end) != (was.start, was.end):
                yield _stay_record("retimed", truck, stay, was)
        yield from (_stay_record("dropped", truck, each) for each in old)


def _stay_record(kind: str, truck: str, stay: Stop, was: Stop | None = None) -> CrewChange:
    return CrewChange(
        kind=kind,
        name=truck,
        launch=stay.start.isoformat(),
        landing=stay.end.isoformat(),
        was_launch=was.start.isoformat() if was else None,
        was_landing=was.end.isoformat() if was else None,
        station=stay.name,
    )


def _turn_changes(result: Result, continues: Continuation) -> Iterator[CrewChange]:
    old, new = (
        {
            (max(each.start, result.start), each.end, each.drone, each.pilot)
            for each in (roster.duties if roster else ())
            if not each.sortie
        }
        for roster in (continues.roster, result.roster)
    )
    for kind, turns in (("dropped", old - new), ("new", new - old)):
        for start, end, truck, pilot in sorted(turns):
            yield CrewChange(
                kind=kind, name=truck, launch=start.isoformat(), landing=end.isoformat(), pilot=pilot
            )
