"""Cuts a plan down until its flights fit the drones and batteries that are owned.

Several guesses at each slot's cap are planned and flown, and trimmed where a launch finds no drone or
battery. The best is then grown again, one station at a time, wherever its flights still fit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count

import numpy as np
import pandas as pd

from data.model.arrays import Integers
from data.model.errors import Notice
from data.model.scenario import Scenario
from planning.fleet_limits.advice import full_service, purchase_gains
from planning.fleet_limits.caps import Caps, parts_of
from planning.fleet_limits.family import PlanFamily, UnservedByCap
from planning.fleet_limits.unflyable import check_pins, safely
from planning.flights.flight_planner import FlightPlanner, Schedule
from planning.flights.scheduling.timetable import Shortage, Timetable
from planning.flights.sorties import Advice, Flights, Handover, Sortie
from planning.people.roster import Staffing
from planning.placement.publishing import SolvedPlan


@dataclass(frozen=True)
class FittingParams:
    """The search's settings, found by trial. It draws no random numbers, and reads no clock."""

    most_sorties: int = 3000
    """Growing stops once it has timed this many, counting `sorties_per_try` more for each try."""
    most_sorties_if_small: int = 400
    """The same after the program, which leaves little to gain."""
    sorties_per_try: int = 30
    gentle_trims: int = 5
    """After so many, each trim takes ever more periods."""
    few_stations: int = 10
    """With so few, slots are cut finer, the program chooses the sorties, and a guess is tried harder."""


def fit_fleet(
    scenario: Scenario,
    families: Iterator[PlanFamily],
    *,
    not_before: pd.Timestamp | None = None,
    earlier: Handover | None = None,
    beside: Sequence[Sortie] = (),
) -> tuple[SolvedPlan, Flights, bool]:
    """The plan that serves most users with the fleet, its flights, and whether the fleet has cut it.

    The first family's plan is the uncut one.
    """
    whole = next(families)
    flight_planner = FlightPlanner(
        scenario,
        whole.full.demand.edges[0],
        not_before,
        earlier,
        (*whole.full.tethered, *whole.full.pinned),
        beside=beside,
    )
    check_pins(flight_planner)
    safe, unlimited = safely(whole.full, lambda each: flight_planner.best_flights(each.placements))
    if not safe.placements or flight_planner.fits(unlimited):
        return safe, unlimited, False
    first = _Fitter(flight_planner, replace(whole, full=safe), advising=True)
    plan, flights = first.best()
    for family in families:
        if family.full.placements and _rank(family.full) < _rank(plan):
            plan, flights = min(
                (plan, flights), _Fitter(flight_planner, family).best(), key=lambda pair: _rank(pair[0])
            )
    if _rank(plan)[0] <= _rank(safe)[0]:
        return plan, flights, True
    batteries, chargers, airborne = full_service(flight_planner, unlimited)
    gains = purchase_gains(flight_planner, first.caps, (_rank(plan)[0] - _rank(safe)[0]) / 60)
    everyone = Staffing(scenario.with_keys("crew", pilots=None), safe.tethered)
    advice = Advice(chargers, airborne, everyone.roster([*beside, *unlimited.sorties]).people, gains)
    # One more station throughout shows what runs out first.
    held = plan.counts[plan.method].sum(axis=1).reindex(first.family.full.demand.slots, method="ffill")
    more = first.replan(held.to_numpy() + 1)
    timed = flight_planner.within_limits(
        flight_planner.link_tours(more.placements), flight_planner.timetable(flights), False
    )
    binding = flight_planner.binding_limit(timed.timetable) or flight_planner.binding_limit(
        flight_planner.timetable(unlimited)
    )
    notices = flights.notices
    if plan.demand.slot.total_seconds() > flight_planner.rules.endurance_s:
        message = (
            "A station is held for a whole slot or not at all, and a slot is longer than a battery lasts. "
            'This fleet may serve more with plan.slot = "10min".'
        )
        notices += (Notice("slot-outlasts-battery", message),)
    return (
        plan,
        replace(
            flights,
            drones_needed=unlimited.drones_needed,
            batteries_needed=batteries,
            advice=advice,
            notices=notices,
            binding_limit=binding,
        ),
        True,
    )


def likely_caps(scenario: Scenario, full: SolvedPlan, unserved_by_cap: UnservedByCap) -> Integers | None:
    """The search's better first guess, with no flight timed. None if it cuts nothing."""
    if not full.placements:
        return None
    flight_planner = FlightPlanner(scenario, full.demand.edges[0], None, None, full.tethered)
    caps = Caps(full, unserved_by_cap, flight_planner.legs, flight_planner.past.limits, 0)
    guess = min(np.minimum(caps.sustained, caps.wanted), caps.shaped(), key=caps.left_out)
    guess = caps.staffed(guess, flight_planner.staffing, flight_planner.zero.timestamp())
    return None if (guess >= caps.held(full)).all() else caps.by_slot(guess)


@dataclass(frozen=True, eq=False)
class _Attempt:
    """A plan's flights under some caps. They are routed only if their timetable fits."""

    plan: SolvedPlan
    caps: Integers
    schedule: Schedule
    shortages: list[Shortage]
    flights: Flights | None


def _rank(plan: SolvedPlan) -> tuple[float, float]:
    """The user-minutes unserved, then the energy."""
    cost = plan.costs[plan.method]
    return round(plan.ranked_user_minutes, 3), cost.station_wh + cost.move_wh + (cost.trip_wh or 0)


class _Fitter:
    def __init__(self, flight_planner: FlightPlanner, family: PlanFamily, advising: bool = False) -> None:
        self.params, self._spent, demand = FittingParams(), 0, family.full.demand
        peak = family.full.costs[family.full.method].peak_stations
        self._small = (
            min(peak, flight_planner.rules.pilots, *flight_planner.past.limits) <= self.params.few_stations
        )
        parts = parts_of(demand.slot.total_seconds(), len(demand.slots))
        if self._small and family.finer and parts > 1:
            family = family.finer(family.full, parts)
        self.flight_planner, self.family, self.replan = flight_planner, family, family.replan
        start_s = (family.full.demand.edges[0] - flight_planner.zero).total_seconds()
        self.caps = Caps(
            family.full,
            family.unserved_by_cap,
            flight_planner.legs,
            flight_planner.past.limits,
            start_s,
            advising,
        )

    def best(self) -> tuple[SolvedPlan, Flights]:
        caps, best = self.caps, None
        flat = [np.full(len(caps.wanted), most) for most in range(caps.sustained, -1, -1)]
        shaped = [] if np.array_equal(guess := caps.shaped(), np.minimum(flat[0], caps.wanted)) else [guess]
        programmed = caps.programmed() if self._small else ()
        for guess in chain(programmed, flat[:1], shaped, flat[1:]):
            minutes = caps.left_out(guess) * self.family.full.demand.slot.total_seconds() / 60
            if best is None or minutes < self._strict_rank(best.plan)[0] - 1e-2:
                best = self._trimmed(guess, best)
        assert best
        best = self._grown(best)
        assert best.flights
        # Trials stop at the first timetable that fits, and a smaller one may.
        smaller = self.flight_planner.flights(
            self.flight_planner.for_smallest_fleet(best.schedule, best.schedule.timetable)
        )
        return best.plan, smaller if self.flight_planner.fits(
            smaller
        ) and not smaller.unflown else best.flights

    def _strict_rank(self, plan: SolvedPlan) -> tuple[float, float]:
        """Without credit for the grace, by which stations that come and go would beat steady ones."""
        unserved, energy_wh = _rank(plan)
        return round(unserved + self._small * self.caps.in_grace(plan), 3), energy_wh

    def _trimmed(self, caps: Integers, rival: _Attempt | None) -> _Attempt:
        """Lower the caps until the flights fit, or until the rival is better."""
        like = self.flight_planner.earlier_timetable
        caps = self.caps.staffed(caps, self.flight_planner.staffing, self.flight_planner.zero.timestamp())
        for attempt in count():
            plan = self.replan(self.caps.by_slot(caps))
            if rival and self._strict_rank(rival.plan) <= self._strict_rank(plan):
                return rival
            trial = self._flown(
                plan, like, thorough=not attempt and self.caps.sustained <= self.params.few_stations
            )
            if not trial.shortages:
                break
            caps = self.caps.trimmed(trial.caps, trial.shortages, max(attempt - self.params.gentle_trims, 0))
            like = trial.schedule.timetable
        return trial

    def _grown(self, best: _Attempt) -> _Attempt:
        barred, self._spent = np.zeros(len(best.caps), dtype=bool), 0
        added: list[int] = []
        most = self.params.most_sorties_if_small if self._small else self.params.most_sorties
        while self._spent < most and (added := added or self.caps.additions(best.caps, barred)):
            caps = best.caps + np.bincount(added, minlength=len(barred))
            plan = self.replan(self.caps.by_slot(caps))
            self._spent += self.params.sorties_per_try
            trial = self._flown(plan, best.schedule.timetable) if _rank(plan) < _rank(best.plan) else None
            if trial is None:
                barred[added] = True
            elif not trial.shortages:
                best, added = trial, []
            else:
                # Each shortage is blamed on the last addition before it.
                added.sort()
                latest = [
                    self.caps.period_at(each.moment_s + self.caps.hold_s / 2) for each in trial.shortages
                ]
                barred[np.take(added, np.searchsorted(added, latest, "right") - 1, mode="clip")] = True
            added = [period for period in added if not barred[period]]
        return best

    def _flown(self, plan: SolvedPlan, like: Timetable, thorough: bool = False) -> _Attempt:
        flight_planner, trials = self.flight_planner, []

        def fly(plan: SolvedPlan) -> Flights:
            tours = flight_planner.link_tours(plan.placements, tight=self._small)
            schedule, flights = flight_planner.within_limits(tours, like, thorough), None
            self._spent += len(schedule.timetable.launches)
            if not (shortages := flight_planner.shortages(schedule.timetable)):
                flights = flight_planner.flights(schedule)
                shortages = flight_planner.shortages(flight_planner.timetable(flights))
            trials.append(_Attempt(plan, caps, schedule, shortages, flights))
            return flights or Flights((), 0, 0)

        caps = self.caps.held(plan)
        safely(plan, fly)
        return trials[-1]
