"""From placements to flights: scheduling, routing, the fleet, and the audit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import pandas as pd

from data.scenario import Scenario
from planning.flights.audit import audit, tracks_of
from planning.flights.fleet.assignment import FleetAssignment
from planning.flights.fleet.carry_over import CarryOver
from planning.flights.legs import LegBuilder
from planning.flights.ranges import check_range, lead_s
from planning.flights.reservations import Reservations, exposed
from planning.flights.routing.tracks import route
from planning.flights.rules import GRACE_S, Rules
from planning.flights.scheduling.holds import Hold, open_holds, plan_holds, taken_over
from planning.flights.scheduling.hovers import book_hovers
from planning.flights.scheduling.params import StaggerParams
from planning.flights.scheduling.splitting import Split
from planning.flights.scheduling.staggering import stagger
from planning.flights.scheduling.timetable import Shortage, Timetable
from planning.flights.scheduling.tours import Tour, link_hovers
from planning.flights.sorties import KINDS, Flights, Handover
from planning.physics.world import World
from planning.plan import Placement


def fly(
    scenario: Scenario,
    placements: Sequence[Placement],
    *,
    not_before: pd.Timestamp | None = None,
    earlier: Handover | None = None,
) -> Flights:
    """Sorties that hold every station, with a small fleet. No new one launches before `not_before`.

    The fleet's limits are aimed for, and a notice says if they are missed. `fit_fleet` keeps them.
    """
    start = min((each.start for each in placements), default=earlier.start if earlier else None)
    if start is None:
        return Flights((), 0, 0)
    return FlightPlanner(scenario, start, not_before, earlier).best_flights(placements)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Flights that are timed but not routed. `reserved` holds their hovering and their moves."""

    holds: Sequence[Hold]
    tours: Sequence[Tour]
    reserved: Reservations
    splits: Sequence[Split] = ()

    @property
    def timetable(self) -> Timetable:
        return Timetable.of_splits(self.splits)


class FlightPlanner:
    """Flies any placements on one map from one state of the fleet, on a clock that starts near `start`."""

    def __init__(
        self,
        scenario: Scenario,
        start: pd.Timestamp,
        not_before: pd.Timestamp | None,
        earlier: Handover | None,
    ) -> None:
        settings, fleet = scenario.settings, scenario.settings.fleet
        self.scenario, self.world, self.params = scenario, World(scenario), StaggerParams()
        self.rules = Rules(self.world.energy, fleet.separation_m)
        self.legs = LegBuilder(self.world, self.rules)
        self.zero = start.tz_convert("UTC").floor("s").tz_convert(settings.timezone)
        owned = np.array([np.inf if each is None else each for each in (fleet.drones, fleet.batteries)])
        self.past = CarryOver(scenario.area, self.rules, owned)
        if earlier is not None:
            # Tracks from before this moment are forgotten, so nothing new may fly then.
            recent = earlier.start - pd.Timedelta(seconds=lead_s(scenario) + GRACE_S)
            self.past, not_before = self.past.after(earlier, recent), max(not_before or recent, recent)
        self.not_before_s = -np.inf if not_before is None else ceil((not_before - self.zero).total_seconds())
        self._stock = self.past.stock(self.zero)
        self.earlier_timetable = Timetable.of_sorties(self.past.dropped, self.zero, self.legs.depots)
        """What the earlier plan would have flown next. It fitted the fleet, so searches start from it."""

    def best_flights(self, placements: Sequence[Placement]) -> Flights:
        """The smallest fleet overall, unless only another mix of drones and batteries keeps the limits."""
        schedule = self.timed(self.linked(placements), self.earlier_timetable)
        flights = self.flights(schedule)
        needed = np.array([flights.drones_needed, flights.batteries_needed])
        if self.fits(flights) or (needed > self.params.most_excess * self.past.owned + 1).any():
            return flights
        like = self.earlier_timetable if self.past.dropped else schedule.timetable
        aimed = self.flights(self.aimed(schedule, like, thorough=True))
        return aimed if self.fits(aimed) else flights

    def linked(self, placements: Sequence[Placement]) -> Schedule:
        """A schedule with no sorties yet."""
        reserved, past = Reservations(self.rules.separation_m), (*self.past.landed, *self.past.airborne)
        for sortie in past:
            reserved.book(exposed(sortie.clock_s(self.zero), sortie.track, self.legs.depots))
        fixed = tracks_of(past, self.zero)
        holds = taken_over(plan_holds(placements, self.zero), fixed, self.legs)
        left = open_holds(holds, fixed, self.legs)
        check_range(left, self.scenario, self.legs)
        return Schedule(
            holds,
            link_hovers(book_hovers(left, self.legs, reserved, self.not_before_s), self.legs, reserved),
            reserved,
        )

    def timed(self, schedule: Schedule, like: Timetable) -> Schedule:
        """Cut into sorties for the smallest fleet."""
        return replace(
            schedule,
            splits=stagger(schedule.tours, self.legs, self._stock, self.not_before_s, like, self.params),
        )

    def aimed(self, schedule: Schedule, like: Timetable, thorough: bool) -> Schedule:
        """Cut into sorties for any fleet within the limits, or as near as can be found."""
        params = replace(self.params, rounds=self.params.aimed_rounds * (3 if thorough else 1))
        splits = stagger(
            schedule.tours, self.legs, self._stock, self.not_before_s, like, params, self.past.limits
        )
        return replace(schedule, splits=splits)

    def flights(self, schedule: Schedule) -> Flights:
        past = self.past
        tracks = route(
            schedule.tours, schedule.splits, self.legs, schedule.reserved.copy(), self.not_before_s
        )
        assignment = FleetAssignment(
            self.scenario.area, self.rules, self.zero, past.kept, past.known, past.airborne
        )
        sorties = tuple(
            sorted([*past.airborne, *assignment.sorties(tracks)], key=lambda sortie: sortie.launch)
        )
        drones, batteries = (past.needed(kind, sorties) for kind in KINDS)
        notices = audit(sorties, past.landed, schedule.holds, self.world, self.rules, self.zero)
        notices += past.notices(drones, batteries)
        return Flights(sorties, drones, batteries, tuple(notices), past.grounded, past.landed)

    def timetable(self, flights: Flights) -> Timetable:
        """The new sorties among these."""
        new = [each for each in flights.sorties if each not in self.past.airborne]
        return Timetable.of_sorties(new, self.zero, self.legs.depots)

    def shortages(self, timetable: Timetable) -> list[Shortage]:
        return timetable.shortages(self._stock, self.rules.rest_s, self.past.limits)

    def fits(self, flights: Flights) -> bool:
        """Whether the new sorties keep the fleet's limits."""
        return bool(np.isinf(self.past.limits).all()) or not self.shortages(self.timetable(flights))
