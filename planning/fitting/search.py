"""Cuts a plan down until its flights fit the drones and batteries that are owned.

Several guesses at each slot's cap are planned and flown, and trimmed where a launch finds no drone or
battery. The best is then grown again, one station at a time, wherever its flights still fit.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
import pandas as pd

from data.arrays import Integers
from data.scenario import Scenario
from planning.fitting.caps import Caps
from planning.flights.flight_planner import FlightPlanner, Schedule
from planning.flights.scheduling.timetable import Shortage, Timetable
from planning.flights.sorties import Flights, Handover
from planning.plan import Plan

Replan = Callable[[Integers | None], Plan]

# Growing stops once it has timed this many sorties, counting a few for each try. A clock would make
# the result depend on the machine.
_MOST_SORTIES, _SORTIES_A_TRY = 3000, 30
_GENTLE_TRIMS = 5
# With so few, which depot has the spare drones decides whether a guess fits.
_FEW_STATIONS = 10


def fit_fleet(
    scenario: Scenario,
    replan: Replan,
    *,
    not_before: pd.Timestamp | None = None,
    earlier: Handover | None = None,
) -> tuple[Plan, Flights]:
    """The plan that serves most users with the fleet, and its flights.

    `replan(caps)` plans with at most `caps[slot]` stations, or without a limit for None.
    """
    full = replan(None)
    flight_planner = FlightPlanner(scenario, full.demand.edges[0], not_before, earlier)
    unlimited = flight_planner.best_flights(full.placements)
    if flight_planner.fits(unlimited):
        return full, unlimited
    plan, flights = _Fitter(flight_planner, replan, full).best()
    if _rank(plan)[0] <= _rank(full)[0]:
        return plan, flights
    return plan, replace(
        flights, drones_needed=unlimited.drones_needed, batteries_needed=unlimited.batteries_needed
    )


@dataclass(frozen=True, eq=False)
class _Trial:
    """A plan's flights under some caps. They are routed only if their timetable fits."""

    plan: Plan
    caps: Integers
    schedule: Schedule
    shortages: list[Shortage]
    flights: Flights | None


def _rank(plan: Plan) -> tuple[float, float]:
    cost = plan.costs[plan.method]
    return round(cost.unserved_share, 9), cost.uav_rf_per_hour


class _Fitter:
    def __init__(self, flight_planner: FlightPlanner, replan: Replan, full: Plan) -> None:
        self.flight_planner, self.replan, self.full = flight_planner, replan, full
        start_s = (full.demand.edges[0] - flight_planner.zero).total_seconds()
        self.caps = Caps(
            flight_planner.scenario, full, flight_planner.legs, flight_planner.past.limits, start_s
        )
        self._spent = 0

    def best(self) -> tuple[Plan, Flights]:
        caps, users = self.caps, self.full.demand.users_high.to_numpy().sum()
        periods, best = np.arange(len(caps.wanted)), None
        flat = [np.full(len(periods), most) for most in range(caps.sustained, -1, -1)]
        shaped = [] if np.array_equal(guess := caps.shaped(), np.minimum(flat[0], caps.wanted)) else [guess]
        for guess in (flat[0], *shaped, *flat[1:]):
            if best is None or caps.unserved[periods, guess].sum() / users < _rank(best.plan)[0] - 1e-9:
                best = self._trimmed(guess, best)
        assert best
        best = self._grown(best)
        assert best.flights
        # Trials stop at the first timetable that fits, and a smaller one may.
        smaller = self.flight_planner.flights(
            self.flight_planner.timed(best.schedule, best.schedule.timetable)
        )
        return best.plan, smaller if self.flight_planner.fits(smaller) else best.flights

    def _trimmed(self, caps: Integers, rival: _Trial | None) -> _Trial:
        """Lower the caps until the flights fit, or until the rival is better."""
        like = self.flight_planner.earlier_timetable
        for attempt in count():
            plan = self.replan(self.caps.by_slot(caps))
            if rival and _rank(rival.plan) <= _rank(plan):
                return rival
            trial = self._flown(plan, like, thorough=not attempt and self.caps.sustained <= _FEW_STATIONS)
            if not trial.shortages:
                break
            caps = self.caps.trimmed(trial.caps, trial.shortages, max(attempt - _GENTLE_TRIMS, 0))
            like = trial.schedule.timetable
        return trial

    def _grown(self, best: _Trial) -> _Trial:
        barred, self._spent = np.zeros(len(best.caps), dtype=bool), 0
        added: list[int] = []
        while self._spent < _MOST_SORTIES and (added := added or self.caps.additions(best.caps, barred)):
            caps = best.caps + np.bincount(added, minlength=len(barred))
            plan = self.replan(self.caps.by_slot(caps))
            self._spent += _SORTIES_A_TRY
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

    def _flown(self, plan: Plan, like: Timetable, thorough: bool = False) -> _Trial:
        flight_planner, flights = self.flight_planner, None
        schedule = flight_planner.aimed(flight_planner.toured(plan.placements), like, thorough)
        self._spent += len(schedule.timetable.launches)
        if not (shortages := flight_planner.shortages(schedule.timetable)):
            flights = flight_planner.flights(schedule)
            shortages = flight_planner.shortages(flight_planner.timetable(flights))
        return _Trial(plan, self.caps.held(plan), schedule, shortages, flights)
