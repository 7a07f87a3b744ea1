"""Each pilot's shifts and each truck's stays, as the sheet lists them."""

from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from data.model.duties import travel_s
from flows.report.crew import stops
from flows.store.result import Result
from flows.store.roster import roster_of
from planning.flights import Sortie


@dataclass(frozen=True)
class Entry:
    """`kind` is flying, truck, travel or break, as in roster.csv. One of flying is a single sortie."""

    kind: str
    start: pd.Timestamp
    end: pd.Timestamp
    place: str
    sortie: Sortie | None = None


@dataclass(frozen=True)
class Stay:
    stop: stops.Stop
    arrive: pd.Timestamp | None
    """None for a truck that the earlier plan has left there."""


def shifts(result: Result) -> dict[str, list[list[Entry]]]:
    """For each pilot, in order of time."""
    roster = roster_of(result)
    sorties = {each.id: each for each in result.flights.sorties} if result.flights else {}
    duties, found = roster.by_pilot, dict[str, dict[int, list[Entry]]]()
    for row in roster.frame(result.scenario.settings.crew).to_dict("records"):
        entries = found.setdefault(row["pilot"], {}).setdefault(row["shift"], [])
        if row["duty"] == "flying":
            entries += [
                Entry("flying", each.start, each.end, each.place, sorties[each.sortie])
                for each in duties[row["pilot"]]
                if each.sortie and row["start"] <= each.start < row["end"]
            ]
        else:
            entries.append(Entry(row["duty"], row["start"], row["end"], row["place"]))
    return {pilot: list(own.values()) for pilot, own in found.items()}


def stays(result: Result) -> dict[str, list[Stay]]:
    """A truck arrives `tethered.setup_min` before its drone is up, or as soon as it can drive there."""
    tethered = result.scenario.settings.tethered
    setup = pd.Timedelta(minutes=tethered.setup_min if tethered else 0)
    changed = {
        (each.name, pd.Timestamp(each.launch or ""))
        for each in result.figures.truck_changes
        if each.kind in ("new", "moved") and not each.pilot
    }
    found: dict[str, list[Stay]] = {}
    for truck, own in stops.trucks(result).items():
        first = own[0].start
        there = result.figures.continues and first == result.start and (truck, first) not in changed
        found[truck] = [Stay(own[0], None if there else first - setup)]
        for last, stop in pairwise(own):
            drive = pd.Timedelta(seconds=travel_s([tuple(last.point[:2])], tuple(stop.point[:2])))
            found[truck].append(Stay(stop, max(stop.start - setup, last.end + drive)))
    return found
