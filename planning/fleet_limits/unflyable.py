"""Where no safe flights are found, stations are given up."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from data.model.errors import InputError
from data.model.times import readable
from planning.flights.sorties import LIMITS
from planning.placement.publishing import SolvedPlan
from planning.plan import Cause, Shortfall, Unflown

if TYPE_CHECKING:
    from planning.flights.flight_planner import FlightPlanner
    from planning.flights.sorties import Flights

# The first rounds give up only the slots that fail. Later ones take twice as long a time each.
_GENTLE_ROUNDS = 2
_MOST_DOUBLINGS = 14
# With so many failures the sky is crowded, and more updates would crowd it further. That counts as rounds.
_CROWDED, _CROWDED_ROUNDS = 4, 7


def safely(plan: SolvedPlan, fly: "Callable[[SolvedPlan], Flights]") -> "tuple[SolvedPlan, Flights]":
    """The plan, less the stations that cannot be flown by the rules, and its flights."""
    for attempt in count():
        if not (flights := fly(plan)).unflown:
            break
        wider, attempt = pd.Timedelta(0), attempt + _CROWDED_ROUNDS * (len(flights.unflown) >= _CROWDED)
        if attempt >= _GENTLE_ROUNDS:
            wider = pd.Timedelta(minutes=5) * 2 ** min(attempt - _GENTLE_ROUNDS, _MOST_DOUBLINGS)
        unflown = [replace(each, start=each.start - wider, end=each.end + wider) for each in flights.unflown]
        unflown = _instead_of_pins(plan, unflown)
        plan = _blamed(plan.without(unflown), plan, unflown)
    return plan, flights


def check_pins(flight_planner: "FlightPlanner") -> None:
    """Pins are never given up, so they must be flyable by themselves."""
    if not flight_planner.pinned:
        return
    flights, place = flight_planner.best_flights(()), f"{flight_planner.scenario.path}, pins"
    if flights.unflown:
        when = readable(flights.unflown[0].start)
        raise PinError(
            f"{place}: no safe flights were found that hold a pin at {when}. Move it, or change its hours."
        )
    if not flight_planner.fits(flights):
        timetable = flight_planner.timetable(flights)
        kinds = {LIMITS[each.kind] for each in flight_planner.shortages(timetable)} - {"batteries"}
        kinds.add(flight_planner.binding_limit(timetable) or "batteries")
        lacking = " and ".join(each for each in LIMITS if each in kinds)
        raise PinError(
            f"{place}: there are too few {lacking} to hold the pins alone, which take "
            f"{flights.drones_needed} "
            f"drones and {flights.batteries_needed} batteries. Shorten their hours, or remove one."
        )


class PinError(InputError):
    pass


def _instead_of_pins(plan: SolvedPlan, unflown: Sequence[Unflown]) -> list[Unflown]:
    """A pin fails only because of the other stations of its time, so those are given up."""
    found = []
    for each in unflown:
        if not any(np.abs(pin.stations - each.station).max() < 0.1 for pin in plan.pinned):
            found.append(each)
            continue
        near = [one for one in plan.placements if one.start <= each.end and each.start <= one.end]
        found += [
            replace(each, region=one.region, station=station) for one in near for station in one.stations
        ]
    return found or list(unflown)


def _blamed(cut: SolvedPlan, before: SolvedPlan, unflown: Sequence[Unflown]) -> SolvedPlan:
    """Shortfalls that the cut has made, or made worse, take the cause for which it was made."""

    def cause(shortfall: Shortfall) -> Cause:
        older = [
            each
            for each in before.shortfalls
            if each.region == shortfall.region and each.start < shortfall.end and shortfall.start < each.end
        ]
        for each in older:
            if (
                each.start <= shortfall.start
                and shortfall.end <= each.end
                and shortfall.users <= each.users + 1e-6
            ):
                return each.cause
        return min(
            unflown, key=lambda each: max(each.start - shortfall.end, shortfall.start - each.end)
        ).cause

    return replace(cut, shortfalls=tuple(replace(each, cause=cause(each)) for each in cut.shortfalls))
