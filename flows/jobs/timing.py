"""When a plan starts, and what it takes over from the plan before it."""

import math
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING

import pandas as pd

from data.model.errors import InputError, Notice
from data.model.scenario import Scenario
from data.model.times import parse_time, readable
from data.model.traffic import Traffic
from flows.store.plan_tables import stored_placements
from flows.store.result import Result
from planning.plan import Placement
from planning.vehicles.drone_type import drone_types

if TYPE_CHECKING:
    from data.model.duties import Roster
    from planning.flights import Handover

NOW = "now"
_LONGEST_LEAD = pd.Timedelta(minutes=30)
"""By which a launch comes before its plan's start."""
_LONG_WAIT = pd.Timedelta(minutes=20)

Start = str | datetime | None
"""A time, "now", or None for the command's usual start."""


@dataclass(frozen=True)
class Timing:
    start: pd.Timestamp
    not_before: pd.Timestamp | None = None
    """The earliest launch, for a plan that is made for now."""


def choose_start(scenario: Scenario, start: Start, usual: pd.Timestamp, slot: pd.Timedelta) -> Timing:
    """For "now", the first slot in step with `usual` that drones launched after the lead time can reach."""
    settings = scenario.settings
    if start is None:
        return Timing(usual)
    if str(start).strip().lower() != NOW:
        try:
            return Timing(
                parse_time(start, settings.timezone)
                .tz_convert("UTC")
                .floor("s")
                .tz_convert(settings.timezone)
            )
        except InputError as error:
            raise InputError(f'--start: {error} Or write "now".') from None
    earliest = (pd.Timestamp.now("UTC") + pd.Timedelta(minutes=settings.plan.lead_min)).ceil("s")
    on_station = earliest
    if settings.flights:
        from planning.flights import lead_s

        on_station += pd.Timedelta(seconds=lead_s(scenario))
    return Timing(usual - (usual - on_station) // slot * slot, earliest.tz_convert(settings.timezone))


def forecast_span(
    history: Traffic, start: pd.Timestamp, horizon: pd.Timedelta
) -> tuple[pd.Timestamp, pd.Timedelta]:
    """The start and the length of the traffic's own slots that a plan touches."""
    early = (start - history.end) % history.step
    return start - early, horizon + early


def rested_at(earlier: Result) -> pd.Timestamp:
    """When a plan is over, and a new one's first launches would find all its drones and batteries ready."""
    if not (flights := earlier.flights) or not flights.sorties:
        return earlier.end
    settings = earlier.scenario.settings
    chargers = min((each.chargers for each in settings.depots if each.chargers), default=flights.batteries)
    rounds = math.ceil(flights.batteries / chargers)
    minutes = max(each.drone.charge_min * rounds + each.drone.turnaround_min for each in flights.types)
    last = max(earlier.end, *(each.landing for each in flights.sorties))
    return last + pd.Timedelta(minutes=minutes) + _LONGEST_LEAD


@dataclass(frozen=True, eq=False)
class Continuation:
    """The stations that an earlier plan holds as a new one starts, and its flights if it has any."""

    source: str
    stations: tuple[Placement, ...]
    handover: "Handover | None"
    placements: pd.DataFrame
    """Its whole table, whose stations keep their PCIs."""
    roster: "Roster | None" = None


def continuation(earlier: Result, scenario: Scenario, start: pd.Timestamp) -> Continuation:
    source = str(earlier.folder or "the earlier plan")
    if not earlier.start <= start <= rested_at(earlier):
        raise InputError(
            f"{source} runs from {readable(earlier.start)} to {readable(earlier.end)}, so a plan that "
            f"starts at {readable(start)} cannot continue it. With --start, choose a time within it or "
            "before its batteries are charged. Or leave out --continue."
        )
    projection = scenario.area.projection
    if projection.geographic != earlier.scenario.area.projection.geographic:
        raise InputError(
            f"{source}: only one of its map and that of {scenario.path} is in longitude and latitude. "
            "Continue a plan of the same area."
        )
    names = {each.name for each in scenario.settings.drones}
    if gone := [each.name for each in earlier.scenario.settings.drones if each.name not in names]:
        raise InputError(
            f'{source} has the type "{gone[0]}", and {scenario.path} has not, so its drones would be '
            "forgotten. Keep it under [[drones]], with count = 0 if it is to fly no more."
        )
    # At its very start, a plan's drones are on their way to its first stations.
    moment = max(start - pd.Timedelta(seconds=1), earlier.start)
    held = tuple(each for each in stored_placements(earlier, projection) if each.start <= moment < each.end)
    roster, handover = _roster(earlier, scenario, start), _handover(earlier, scenario, start)
    return Continuation(
        source, held, handover and replace(handover, roster=roster), earlier.placements, roster
    )


def with_hours_worked(scenario: Scenario, continues: Continuation | None) -> Scenario:
    """For the planner, so that it leaves down a truck whose people are resting."""
    limited = scenario.settings.tethered and scenario.settings.crew.pilots is not None
    return replace(scenario, roster=continues.roster) if continues and limited else scenario


def _roster(earlier: Result, scenario: Scenario, start: pd.Timestamp) -> "Roster":
    from flows.store.roster import read_roster, roster_of
    from planning.people.roster import handed_over

    moved = earlier.folder if earlier.scenario.area.projection != scenario.area.projection else None
    return handed_over((moved and read_roster(moved, scenario)) or roster_of(earlier), start, scenario)


def _handover(earlier: Result, scenario: Scenario, start: pd.Timestamp) -> "Handover | None":
    from flows.store.flights import read_flights
    from planning.flights import Handover

    flights = earlier.flights
    if flights is not None and earlier.scenario.area.projection != scenario.area.projection:
        if earlier.folder is None:
            raise InputError(
                "The earlier plan was made on another map. Store it with out=, and continue that."
            )
        flights = read_flights(earlier.folder, scenario)
    if flights and scenario.settings.drones and not earlier.scenario.settings.drones:
        flights = flights.as_type(drone_types(scenario.settings).battery)
    return (
        None
        if flights is None
        else Handover(flights, start, stored_placements(earlier, scenario.area.projection))
    )


def urgent_notices(scenario: Scenario, timing: Timing, continues: Continuation | None) -> tuple[Notice, ...]:
    """What someone who plans for now must know about the time until the plan starts."""
    if timing.not_before is None:
        return ()
    notices, start = [], timing.start
    down = any(
        each.start < start and (each.end is None or each.end > start) for each in scenario.settings.outages
    )
    if down and not continues and start - timing.not_before > _LONG_WAIT:
        message = (
            f"Drones could launch at {readable(timing.not_before)}, but the first slot that they can reach "
            f'starts at {readable(start)}. To cover the outage sooner, set plan.slot = "10min".'
        )
        notices.append(Notice("late-start", message))
    now = timing.not_before - pd.Timedelta(minutes=scenario.settings.plan.lead_min)
    if (
        continues
        and continues.handover
        and any(now < each.launch < start for each in continues.handover.flights.sorties)
    ):
        message = (
            f"This plan takes over at {readable(start)}, and counts on every launch before then in the "
            f"timetable of {continues.source}. Fly those too."
        )
        notices.append(Notice("earlier-timetable", message))
    return tuple(notices)
