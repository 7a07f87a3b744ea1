"""A continued plan's changes in words, for each pilot and truck."""

from collections.abc import Iterator

import pandas as pd

from flows.report.crew.words import clock, pilot_title
from flows.store.result import Result
from flows.store.summary import CrewChange

EVERYONE = "Everyone"
_SOON = pd.Timedelta(minutes=5)
"""About the time that it takes to get a drone ready."""
_LABELS = {"battery": "Another battery", "pilot": "Another pilot"}


def changes(result: Result) -> dict[str, list[str]]:
    """Under each heading. What everyone must do comes first, then each pilot's, and then each truck's."""
    if not result.figures.continues:
        return {}
    found: dict[str, list[str]] = {EVERYONE: list(_for_everyone(result))}
    flights = result.figures.flights.changes if result.figures.flights else ()
    handed_on = {each.name for each in flights if each.kind == "pilot"}  # whose lines have both times
    for each in flights:
        if each.kind not in ("lost", "bring") and not (each.kind == "retimed" and each.name in handed_on):
            for pilot in {each.pilot, each.was_pilot if each.kind == "pilot" else each.pilot}:
                title = pilot_title(pilot) if pilot else f"Drone {each.drone}"
                found.setdefault(title, []).append(_of_sortie(each, result))
    for each in result.figures.truck_changes:
        title = pilot_title(each.pilot) if each.pilot else f"Truck {each.name}"
        found.setdefault(title, []).append(_of_truck(each, result))
    order = sorted(found, key=lambda title: (title != EVERYONE, title[0], len(title), title))
    return {title: found[title] for title in order if found[title]}


def _for_everyone(result: Result) -> Iterator[str]:
    if not (flights := result.figures.flights):
        return
    if flights.sorties and result.scenario.area.projection.geographic:
        yield "Load the new missions in place of the earlier ones. A file may keep its name and still differ."
    yield from (f"Lost: {each.name} is out of service." for each in flights.changes if each.kind == "lost")
    soon = {
        (each.drone, each.launch): each
        for each in flights.changes
        if each.kind not in ("lost", "dropped") and pd.Timestamp(each.launch or "") < result.start + _SOON
    }
    for each in soon.values():
        who = f", flown by {pilot_title(each.pilot)}" if each.pilot else ""
        what = f"{each.drone} with {each.battery}" if each.battery else each.drone
        yield f"Get ready now: {what} launches{_from(each)} at {clock(each.launch or '', result)}{who}."
    for each in flights.changes:
        if each.kind == "bring":
            yield f"Bring {each.name} to {each.depot}, ready to fly by {clock(each.launch or '', result)}."


def _of_sortie(change: CrewChange, result: Result) -> str:
    label = _LABELS.get(change.kind, change.kind.capitalize())
    whose = "the earlier sortie" if change.kind == "dropped" else "sortie"
    battery = f" with {change.battery}" if change.battery else ""
    line = (
        f"{label}: {whose} {change.name}, {change.drone}{battery}{_from(change)}, {_times(change, result)}."
    )
    if change.kind == "pilot" and change.pilot and change.was_pilot:
        return f"{line} {pilot_title(change.pilot)} takes it over from {pilot_title(change.was_pilot)}."
    if change.moved_m:
        named = f", now {change.station}," if change.station else ""
        return f"{line} Its station{named} has moved {change.moved_m:,.0f} m."
    return line


def _of_truck(change: CrewChange, result: Result) -> str:
    what = f"a turn at truck {change.name}" if change.pilot else f"{change.name} at {change.station}"
    if change.kind == "dropped" and not change.pilot:
        what = f"the earlier stop of {change.name}"
    moved = f" Its place has moved {change.moved_m:,.0f} m." if change.moved_m else ""
    return f"{change.kind.capitalize()}: {what}, {_times(change, result)}.{moved}"


def _from(change: CrewChange) -> str:
    return f" from {change.depot}" if change.depot else ""


def _times(change: CrewChange, result: Result) -> str:
    now, was = (
        " to ".join(clock(each, result) for each in pair if each)
        for pair in ((change.launch, change.landing), (change.was_launch, change.was_landing))
    )
    return f"{now} (was {was})" if was and was != now else now
