"""From placements to flights: spots, chains, a timetable, tracks, and a name for each drone and battery."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd

from data.arrays import Array
from data.errors import Notice, listed
from data.scenario import Scenario
from planning.flights.audit import audit, clock_s, tracks_of
from planning.flights.chains import Chain, link_posts
from planning.flights.duties import Duty, open_duties, plan_duties, taken_over
from planning.flights.ranges import check_range, lead_s
from planning.flights.roster import Roster, depot_at, grounded_after
from planning.flights.routing import route
from planning.flights.rules import GRACE_S, Rules
from planning.flights.sky import Sky, exposed
from planning.flights.sorties import KINDS, Flights, Handover, Kind, Sortie
from planning.flights.spots import take_posts
from planning.flights.staggering import Timetable, stagger
from planning.flights.ways import Ways
from planning.plan import Placement

ROUNDS = 20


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
    dispatcher = Dispatcher(scenario, start, not_before, earlier)
    return dispatcher.best_flights(placements)


@dataclass(frozen=True, eq=False)
class Draft:
    """Flights that are timed but not routed. Routing books its legs in `sky`, so it is done once."""

    duties: Sequence[Duty]
    chains: Sequence[Chain]
    sky: Sky
    timetable: Timetable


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
        self.not_before_s = -np.inf if not_before is None else ceil((not_before - self.zero).total_seconds())
        self._past = Flights((), 0, 0) if earlier is None else self._inherit(earlier)
        self._stock = grounded_after(self._past.grounded, self._past.sorties, self.rules)
        self.owned = np.array([np.inf if each is None else each for each in (fleet.drones, fleet.batteries)])

    def best_flights(self, placements: Sequence[Placement]) -> Flights:
        """The smallest fleet overall, unless only another mix of drones and batteries keeps the limits."""
        flights = self.flights(self.draft(placements, ROUNDS))
        if not self.fits(flights):
            aimed = self.flights(self.draft(placements, ROUNDS, aim=True))
            return aimed if self.fits(aimed) else flights
        return flights

    def fits(self, flights: Flights) -> bool:
        return flights.drones_needed <= self.owned[0] and flights.batteries_needed <= self.owned[1]

    @property
    def limits(self) -> Array:
        """The drones and batteries that a timetable can call on."""
        lost = [each.kind for each in self._stock if depot_at(each.point, self.scenario.area) is None]
        named = [each.kind for each in self._stock]
        return np.maximum(self.owned, [named.count(kind) for kind in KINDS]) - [lost.count(k) for k in KINDS]

    def draft(self, placements: Sequence[Placement], rounds: int, aim: bool = False) -> Draft:
        area, sky = self.scenario.area, Sky(self.rules.separation_m)
        for sortie in (*self._past.landed, *self._past.sorties):
            sky.book(exposed(clock_s(sortie, self.zero), sortie.track, area.depot_points))
        fixed = tracks_of([*self._past.landed, *self._past.sorties], self.zero)
        duties = taken_over(plan_duties(placements, self.zero), fixed, self.ways)
        left = open_duties(duties, fixed, self.ways)
        check_range(left, self.scenario, self.ways)
        chains = link_posts(take_posts(left, self.ways, sky, self.not_before_s), self.ways, sky)
        stock = [
            (KINDS.index(each.kind), depot, (each.ready - self.zero).total_seconds())
            for each in self._stock
            if (depot := depot_at(each.point, area)) is not None
        ]
        timetable = stagger(chains, self.ways, stock, self.not_before_s, rounds, self.limits if aim else None)
        return Draft(duties, chains, sky, timetable)

    def flights(self, draft: Draft) -> Flights:
        past = self._past
        tracks = route(draft.chains, draft.timetable.shifts, self.ways, draft.sky, self.not_before_s)
        new = Roster(self.scenario.area, self.rules, self.zero, self._stock, past.sorties).sorties(tracks)
        sorties = tuple(sorted([*past.sorties, *new], key=lambda sortie: sortie.launch))
        drones, batteries = (self._needed(kind, sorties) for kind in KINDS)
        notices = audit([*past.landed, *sorties], draft.duties, self.scenario, self.rules, self.zero)
        notices += self._fleet_notices(drones, batteries)
        return Flights(sorties, drones, batteries, tuple(notices), past.grounded, past.landed)

    def _inherit(self, earlier: Handover) -> Flights:
        """The fixed sorties that are in the air at the start, and what the others leave behind."""
        flights, start = earlier.flights, earlier.start
        fixed = [sortie for sortie in flights.sorties if sortie.launch < start]
        down = [sortie for sortie in fixed if sortie.landing <= start]
        # Tracks from before this moment are forgotten, so nothing new may fly then.
        recent = start - pd.Timedelta(seconds=lead_s(self.scenario) + GRACE_S)
        self.not_before_s = max(self.not_before_s, ceil((recent - self.zero).total_seconds()))
        airborne = tuple(sortie for sortie in fixed if sortie.landing > start)
        landed = tuple(sortie for sortie in (*flights.landed, *down) if sortie.landing > recent)
        return Flights(airborne, 0, 0, (), grounded_after(flights.grounded, down, self.rules), landed)

    def _needed(self, kind: Kind, sorties: Sequence[Sortie]) -> int:
        """Those that fly. Where new ones had to be added, those that stand idle elsewhere count too."""
        flying = {getattr(sortie, kind) for sortie in sorties}
        known = {each.name for each in self._stock if each.kind == kind}
        return len(flying if flying <= known else flying | known)

    def _fleet_notices(self, drones: int, batteries: int) -> list[Notice]:
        notices = [
            Notice(
                "flights-fleet",
                f"These flights take {needed} {key}, and fleet.{key} is {owned:.0f}. Raise it, or plan again "
                "with this limit, so that the plan is cut to fit.",
            )
            for key, needed, owned in zip(
                ("drones", "batteries"), (drones, batteries), self.owned, strict=True
            )
            if needed > owned
        ]
        if lost := [each.name for each in self._stock if depot_at(each.point, self.scenario.area) is None]:
            message = (
                f"{listed(lost)} landed where this scenario has no depot, so they stay on the ground. "
                "To use them, keep that depot in the scenario."
            )
            notices.append(Notice("flights-stranded", message))
        return notices
