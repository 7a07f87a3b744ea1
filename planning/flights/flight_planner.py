"""From placements to flights: scheduling, routing, the fleet, and the audit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import pandas as pd

from data.model.errors import Notice
from data.model.scenario import Scenario
from planning.flights.audit import Audit, Fault, tracks_of
from planning.flights.fleet.assignment import FleetAssignment
from planning.flights.fleet.carry_over import CarryOver
from planning.flights.lead_time import lead_s
from planning.flights.legs import LegBuilder
from planning.flights.reservations import Reservations, outside_depot_areas
from planning.flights.routing.pads import Pads
from planning.flights.routing.tracks import RoutedFlight, route
from planning.flights.rules import GRACE_S, Rules
from planning.flights.scheduling.holds import (
    Failure,
    Hold,
    as_soon_as_possible,
    open_holds,
    plan_holds,
    taken_over,
)
from planning.flights.scheduling.hovers import book_hovers
from planning.flights.scheduling.params import StaggerParams
from planning.flights.scheduling.splitting import Split
from planning.flights.scheduling.staggering import stagger
from planning.flights.scheduling.timetable import (
    BATTERIES,
    DEPOT,
    GROUND_S,
    PILOTS,
    STATION_S,
    Shortage,
    Timetable,
)
from planning.flights.scheduling.tours import Tour, link_hovers
from planning.flights.sorties import KINDS, LIMITS, Flights, Handover, Limit, Sortie
from planning.people.roster import Staffing, milliseconds
from planning.people.shifts import Task
from planning.plan import Placement, Unflown, tethers_of
from planning.world import World


def fly(
    scenario: Scenario,
    placements: Sequence[Placement],
    *,
    not_before: pd.Timestamp | None = None,
    earlier: Handover | None = None,
    beside: Sequence[Sortie] = (),
) -> Flights:
    """Sorties that hold every station, with a small fleet. No new one launches before `not_before`.

    The fleet's limits are aimed for, and a notice says if they are missed. `fit_fleet` keeps them, and
    gives up any stations that are `unflown`.
    """
    start = min((each.start for each in placements), default=earlier.start if earlier else None)
    if start is None:
        return Flights((), 0, 0)
    return FlightPlanner(scenario, start, not_before, earlier, placements, beside=beside).best_flights(
        placements
    )


@dataclass(frozen=True, eq=False)
class Schedule:
    """Flights that are timed but not routed. `reserved` holds their hovering and their moves."""

    holds: Sequence[Hold]
    tours: Sequence[Tour]
    reserved: Reservations
    failures: Sequence[Failure]
    late: Sequence[Hold]
    """Those that stand empty from the start until they are due."""
    splits: Sequence[Split] = ()

    @property
    def timetable(self) -> Timetable:
        return Timetable.of_splits(self.splits)


class FlightPlanner:
    """Flies any placements on one map from one state of the fleet, on a clock that starts near `start`.

    It flies one type. `beside` are other types' new sorties, which are fixed, and hold none of its stations.
    """

    def __init__(
        self,
        scenario: Scenario,
        start: pd.Timestamp,
        not_before: pd.Timestamp | None,
        earlier: Handover | None,
        tethered: Sequence[Placement] = (),
        beside: Sequence[Sortie] = (),
    ) -> None:
        settings, fleet = scenario.settings, scenario.settings.fleet
        self.scenario, self.world, self.params = (
            scenario,
            World(scenario, tethers_of(tethered)),
            StaggerParams(),
        )
        pilots, *chargers = (
            np.inf if each is None else each
            for each in (fleet.max_airborne, *(depot.chargers for depot in settings.depots))
        )
        pilots = pilots if settings.crew.pilots is None else min(pilots, settings.crew.pilots)
        self.rules = Rules(self.world.energy, fleet.separation_m, fleet.timing_s, tuple(chargers), pilots)
        self.pinned = [each for each in tethered if each.pinned and not each.drone]
        """These are held beside whatever placements are flown."""
        self.zero = start.tz_convert("UTC").floor("s").tz_convert(settings.timezone)
        owned = np.array([np.inf if each is None else each for each in (fleet.drones, fleet.batteries)])
        self.past = CarryOver(scenario.area, self.rules, owned)
        if earlier is not None:
            earlier = earlier.with_types(self.world.types)
            # Tracks from before this moment are forgotten, so nothing new may fly then.
            recent = earlier.start - pd.Timedelta(seconds=lead_s(scenario) + GRACE_S)
            self.past, not_before = self.past.after(earlier, recent), max(not_before or recent, recent)
        self.past = self.past.without(fleet.lost, earlier).of_own_type(beside)
        self.rules = replace(self.rules, beside=self.past.beside(self.zero))
        self.legs = LegBuilder(self.world, self.rules, self.zero)
        self._urgent = earlier is not None and not {*map(str.casefold, fleet.lost)} <= {
            *map(str.casefold, earlier.flights.lost)
        }
        """Whether something has just failed, so that nothing new can be in the air by the start."""
        if self._urgent and earlier:
            not_before = max(not_before or earlier.start, earlier.start)
        self.not_before_s = -np.inf if not_before is None else ceil((not_before - self.zero).total_seconds())
        self._stock = self.past.stock(self.zero)
        self.earlier_timetable = Timetable.of_sorties(
            self.past.dropped, self.zero, self.legs.depots, self.rules
        )
        """What the earlier plan would have flown next. It fitted the fleet, so searches start from it."""
        self._audit = Audit(self.world, scenario.weather, self.rules, self.zero)
        self._recall: dict[Sortie, str] = {}
        carried = [each for each in (earlier.airborne if earlier else ()) if each in self.past.others]
        for fault in self._audit.of_fixed(self.past.airborne, carried):
            assert isinstance(fault.culprit, Sortie)
            moment = max(self.zero + pd.Timedelta(seconds=fault.moment_s), self.zero)
            when = f" from {moment:%H:%M:%S}" if fault.kind in ("zone", "separation") else ""
            self._recall.setdefault(fault.culprit, fault.reason + when)
        own = (*self.past.landed, *self.past.airborne)
        self._fixed = (*own, *self.past.others_landed, *self.past.others)
        self._holding = [each for each in own if each not in self._recall]
        self.staffing = None
        """Where the people are a limit: what the trucks, other types and earlier plans leave of them."""
        if settings.crew.pilots is not None:
            roster = earlier.roster if earlier else None
            self.staffing = Staffing(scenario, tethered, roster).beside(self.past.others)

    def best_flights(self, placements: Sequence[Placement]) -> Flights:
        """The smallest fleet overall, unless only another mix of drones and batteries keeps the limits."""
        schedule = self.for_smallest_fleet(self.link_tours(placements), self.earlier_timetable)
        flights = self.flights(schedule)
        needed = np.array([flights.drones_needed, flights.batteries_needed])
        if (
            flights.unflown
            or self.fits(flights)
            or (needed > self.params.most_excess * self.past.owned + 1).any()
        ):
            return flights
        warm_start = self.earlier_timetable if self.past.dropped else schedule.timetable
        limited = self.flights(self.within_limits(schedule, warm_start, thorough=True))
        return limited if self.fits(limited) and not limited.unflown else flights

    def link_tours(self, placements: Sequence[Placement], tight: bool = False) -> Schedule:
        """A schedule with no sorties yet. If some stations have no point to hover at, it has no tours."""
        reserved = Reservations(self.rules.separation_m, self.rules.slip_s)
        for sortie in self._fixed:
            reserved.book(outside_depot_areas(sortie.clock_s(self.zero), sortie.track, self.legs.depots))
        fixed = tracks_of(self._holding, self.zero)
        holds = taken_over(
            plan_holds(
                [each for each in dict.fromkeys([*self.pinned, *placements]) if not each.drone],
                self.zero,
                self.scenario.area,
            ),
            fixed,
            self.legs,
        )
        wanted, late = open_holds(holds, fixed, self.legs), dict[bytes, Hold]()
        if self._urgent:
            wanted, late = as_soon_as_possible(wanted, self.legs, self.not_before_s)
            holds = [
                replace(each, due_s=late[key].due_s + self.rules.timing_s + 1)
                if each.start_s <= 0 and (key := each.station.tobytes()) in late
                else each
                for each in holds
            ]
        hovers, failures = book_hovers(wanted, self.legs, reserved, self.not_before_s)
        return Schedule(
            holds,
            () if failures else link_hovers(hovers, self.legs, reserved, tight),
            reserved,
            failures,
            tuple(late.values()),
        )

    def for_smallest_fleet(self, schedule: Schedule, warm_start: Timetable) -> Schedule:
        """Cut into sorties for the smallest fleet."""
        return replace(
            schedule,
            splits=stagger(
                schedule.tours, self.legs, self._stock, self.not_before_s, warm_start, self.params
            ),
        )

    def within_limits(self, schedule: Schedule, warm_start: Timetable, thorough: bool) -> Schedule:
        """Cut into sorties for any fleet within the limits, or as near as can be found."""
        params = replace(self.params, rounds=self.params.limited_rounds * (3 if thorough else 1))
        # The search knows only drones and batteries. Fewer drones in use are also fewer in the air.
        limits = np.minimum(self.past.limits, [self.rules.pilots, np.inf])
        splits = stagger(
            schedule.tours, self.legs, self._stock, self.not_before_s, warm_start, params, limits
        )
        return replace(schedule, splits=splits)

    def flights(self, schedule: Schedule) -> Flights:
        past, pads = self.past, Pads(self.legs)
        for sortie in self._fixed:
            pads.book(sortie.clock_s(self.zero), sortie.track)
        tracks, failures = route(
            schedule.tours, schedule.splits, self.legs, schedule.reserved.copy(), pads, self.not_before_s
        )
        failures, new = [*schedule.failures, *failures], []
        if not failures:
            new = FleetAssignment(
                self.scenario.area, self.rules, self.zero, past.kept, past.known, past.airborne, past.lost
            ).sorties(tracks)
            faults = self._audit.of_new(new, self._fixed, self._holding, schedule.holds)
            routed = dict(zip(new, tracks, strict=True))
            failures = [_failure(each, routed) for each in faults]
        sorties = tuple(
            sorted([*past.airborne, *([] if failures else new)], key=lambda sortie: sortie.launch)
        )
        drones, batteries = (past.needed(kind, sorties) for kind in KINDS)
        notices = [
            Notice("recall", f"Call back {each.drone}: its sortie {each.id} is in the air, and {reason}.")
            for each, reason in self._recall.items()
        ]
        return Flights(
            sorties,
            drones,
            batteries,
            (*notices, *past.notices(drones, batteries)),
            past.grounded,
            past.landed,
            tuple(each.id for each in self._recall),
            tuple(map(self._unflown, failures)),
            past.lost,
            gaps=tuple(
                Unflown(
                    each.region,
                    each.station,
                    self.zero,
                    self.zero + pd.Timedelta(seconds=ceil(each.due_s + self.rules.timing_s + 1)),
                    "fleet",
                )
                for each in schedule.late
            ),
            type=self.world.types.battery.name if self.scenario.settings.drones else None,
        )

    def timetable(self, flights: Flights) -> Timetable:
        """The new sorties among these."""
        new = [each for each in flights.sorties if each not in self.past.airborne]
        return Timetable.of_sorties(new, self.zero, self.legs.depots, self.rules)

    def shortages(self, timetable: Timetable) -> list[Shortage]:
        found = timetable.shortages(self._stock, self.rules, self.past.limits)
        if not self.staffing:
            return found
        zero, depots = milliseconds(self.zero), self.staffing.depots
        tasks = [
            Task(
                zero + round(1000 * launch[GROUND_S]),
                zero + round(1000 * landing[GROUND_S]),
                (depots[int(launch[DEPOT])], depots[int(landing[DEPOT])]),
            )
            for launch, landing in zip(timetable.launches.tolist(), timetable.landings.tolist(), strict=True)
        ]
        moments_s = {timetable.launches[at, STATION_S] for at in self.staffing.unstaffed(tasks)}
        moments_s -= {each.moment_s for each in found if each.kind == PILOTS}
        return sorted(
            [*found, *(Shortage(each, PILOTS, 1) for each in moments_s)], key=lambda each: each.moment_s
        )

    def fits(self, flights: Flights) -> bool:
        """Whether the new sorties keep the fleet's limits."""
        return not self.shortages(self.timetable(flights))

    def binding_limit(self, timetable: Timetable) -> Limit | None:
        """What most of a timetable's launches lack. Batteries are short of chargers if more would do."""
        lacking = np.bincount([each.kind for each in self.shortages(timetable)], minlength=len(LIMITS))
        unlimited = timetable.shortages(self._stock, replace(self.rules, chargers=()), self.past.limits)
        lacking[-1] = lacking[BATTERIES] - sum(each.kind == BATTERIES for each in unlimited)
        lacking[BATTERIES] -= lacking[-1]
        return LIMITS[lacking.argmax()] if lacking.any() else None

    def _unflown(self, failure: Failure) -> Unflown:
        """Without the margins that flying adds round the plan's own times."""
        hold, margin_s = failure.hold, 2 * self.rules.timing_s + 2
        first_s, last_s = min(hold.start_s + margin_s, hold.end_s - margin_s), hold.end_s - margin_s
        start, end = (
            self.zero + pd.Timedelta(seconds=min(max(each, first_s), last_s))
            for each in (failure.start_s, failure.end_s)
        )
        return Unflown(hold.region, self.scenario.area.with_altitude(hold.station), start, end, failure.cause)


def _failure(fault: Fault, tracks: Mapping[Sortie, RoutedFlight]) -> Failure:
    """A sortie's fault is that of the station which it holds at the time, or held last."""
    if isinstance(fault.culprit, Hold):
        return Failure(fault.culprit, fault.moment_s, fault.moment_s)
    hovers = tracks[fault.culprit].hovers
    return [hovers[0], *(each for each in hovers if each.start_s <= fault.moment_s)][-1].failure(
        fault.moment_s
    )
