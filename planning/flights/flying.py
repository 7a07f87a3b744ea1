"""From placements to flights: spots, chains, a timetable, tracks, and a name for each drone and battery."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import pandas as pd

from data.scenario import Scenario
from planning.flights.audit import audit, tracks_of
from planning.flights.chains import Chain, link_posts
from planning.flights.duties import Duty, open_duties, plan_duties, taken_over
from planning.flights.inheritance import Inheritance
from planning.flights.ranges import check_range, lead_s
from planning.flights.roster import Roster
from planning.flights.routing import route
from planning.flights.rules import GRACE_S, Rules
from planning.flights.shifts import Shifts
from planning.flights.sky import Sky, exposed
from planning.flights.sorties import KINDS, Flights, Handover
from planning.flights.spots import take_posts
from planning.flights.staggering import AIMED_ROUNDS, stagger
from planning.flights.timetable import Shortage, Timetable
from planning.flights.ways import Ways
from planning.plan import Placement

ROUNDS = 20
# Aiming for the limits trades drones for batteries, but never this many.
_HOPELESS = 1.2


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
    return Dispatcher(scenario, start, not_before, earlier).best_flights(placements)


@dataclass(frozen=True, eq=False)
class Draft:
    """Flights that are timed but not routed. `sky` holds their hovering and their moves."""

    duties: Sequence[Duty]
    chains: Sequence[Chain]
    sky: Sky
    shifts: Sequence[Shifts] = ()

    @property
    def timetable(self) -> Timetable:
        return Timetable.of_shifts(self.shifts)


class Dispatcher:
    """Flies any placements on one map from one state of the fleet, on a clock that starts near `start`."""

    def __init__(
        self,
        scenario: Scenario,
        start: pd.Timestamp,
        not_before: pd.Timestamp | None,
        earlier: Handover | None,
    ) -> None:
        settings, fleet = scenario.settings, scenario.settings.fleet
        self.scenario, self.rules = scenario, Rules(settings.drone, fleet.separation_m)
        self.ways = Ways(scenario.area, self.rules)
        self.zero = start.tz_convert("UTC").floor("s").tz_convert(settings.timezone)
        owned = np.array([np.inf if each is None else each for each in (fleet.drones, fleet.batteries)])
        self.past = Inheritance(scenario.area, self.rules, owned)
        if earlier is not None:
            # Tracks from before this moment are forgotten, so nothing new may fly then.
            recent = earlier.start - pd.Timedelta(seconds=lead_s(scenario) + GRACE_S)
            self.past, not_before = self.past.after(earlier, recent), max(not_before or recent, recent)
        self.not_before_s = -np.inf if not_before is None else ceil((not_before - self.zero).total_seconds())
        self._stock = self.past.stock(self.zero)
        self.habit = Timetable.of_sorties(self.past.dropped, self.zero, self.ways.depots)
        """What the earlier plan would have flown next. It fitted the fleet, so searches start from it."""

    def best_flights(self, placements: Sequence[Placement]) -> Flights:
        """The smallest fleet overall, unless only another mix of drones and batteries keeps the limits."""
        draft = self.timed(self.chained(placements), self.habit)
        flights = self.flights(draft)
        needed = np.array([flights.drones_needed, flights.batteries_needed])
        if self.fits(flights) or (needed > _HOPELESS * self.past.owned + 1).any():
            return flights
        like = self.habit if self.past.dropped else draft.timetable
        aimed = self.flights(self.aimed(draft, like, thorough=True))
        return aimed if self.fits(aimed) else flights

    def chained(self, placements: Sequence[Placement]) -> Draft:
        """A draft with no sorties yet."""
        sky, past = Sky(self.rules.separation_m), (*self.past.landed, *self.past.airborne)
        for sortie in past:
            sky.book(exposed(sortie.clock_s(self.zero), sortie.track, self.ways.depots))
        fixed = tracks_of(past, self.zero)
        duties = taken_over(plan_duties(placements, self.zero), fixed, self.ways)
        left = open_duties(duties, fixed, self.ways)
        check_range(left, self.scenario, self.ways)
        return Draft(
            duties, link_posts(take_posts(left, self.ways, sky, self.not_before_s), self.ways, sky), sky
        )

    def timed(self, draft: Draft, like: Timetable) -> Draft:
        """Cut into sorties for the smallest fleet."""
        return replace(
            draft, shifts=stagger(draft.chains, self.ways, self._stock, self.not_before_s, like, ROUNDS)
        )

    def aimed(self, draft: Draft, like: Timetable, thorough: bool) -> Draft:
        """Cut into sorties for any fleet within the limits, or as near as can be found."""
        rounds, limits = AIMED_ROUNDS * (3 if thorough else 1), self.past.limits
        shifts = stagger(draft.chains, self.ways, self._stock, self.not_before_s, like, rounds, limits)
        return replace(draft, shifts=shifts)

    def flights(self, draft: Draft) -> Flights:
        past = self.past
        tracks = route(draft.chains, draft.shifts, self.ways, draft.sky.copy(), self.not_before_s)
        roster = Roster(self.scenario.area, self.rules, self.zero, past.kept, past.known, past.airborne)
        sorties = tuple(sorted([*past.airborne, *roster.sorties(tracks)], key=lambda sortie: sortie.launch))
        drones, batteries = (past.needed(kind, sorties) for kind in KINDS)
        notices = audit(sorties, past.landed, draft.duties, self.scenario, self.rules, self.zero)
        notices += past.notices(drones, batteries)
        return Flights(sorties, drones, batteries, tuple(notices), past.grounded, past.landed)

    def timetable(self, flights: Flights) -> Timetable:
        """The new sorties among these."""
        new = [each for each in flights.sorties if each not in self.past.airborne]
        return Timetable.of_sorties(new, self.zero, self.ways.depots)

    def shortages(self, timetable: Timetable) -> list[Shortage]:
        return timetable.shortages(self._stock, self.rules.rest_s, self.past.limits)

    def fits(self, flights: Flights) -> bool:
        """Whether the new sorties keep the fleet's limits."""
        return bool(np.isinf(self.past.limits).all()) or not self.shortages(self.timetable(flights))
