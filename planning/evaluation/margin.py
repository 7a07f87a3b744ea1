"""How far above its mean forecast each sector is planned for, chosen for the plan as a whole.

Sectors' errors partly cancel, and a station that has room serves a neighbour's surprise. So some slots of
earlier days are planned at ever higher margins, until one serves what really came. The margin is about
the quantile of those, as in split conformal prediction.
"""

from dataclasses import dataclass
from functools import partial
from statistics import NormalDist

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers
from data.model.forecast import Holdout
from data.model.scenario import Scenario
from data.model.work import IN_TURN, Work
from planning.demand.demand import known_demand
from planning.demand.loads import Load
from planning.planner import Planner
from planning.radio.outcome import outcome_of

SPREAD_QUANTILE = 0.95
"""A margin of 1 takes each sector to this quantile of its own forecast."""
MARGINS = np.array([0, 0.2, 0.35, 0.5, 0.65, 0.8, 1, 1.25, 1.5])
LEFT_OUT_SHARE = 0.01
"""A slot counts as served if no more than this share of the needed users is left out."""
CALIBRATION_DAYS = 7
_SLOTS, _CHANNEL_SLOTS, _SHADED_SLOTS = 12, 6, 3
"""Of each day. With channels, and among hills or buildings, a slot takes several times as long to plan."""
_LEAST_SLOTS = 20
_IN_TURN = 3
_FLEETS, _FEW_STATIONS = 4, 20
# Without enough days, half of what each sector alone would take. That is about what real networks gave.
_USUAL_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Calibration:
    times: pd.DatetimeIndex
    """When each sampled slot's traffic was counted."""
    margins: Array
    """The least that served each. Infinite where none did."""

    @staticmethod
    def empty() -> "Calibration":
        return Calibration(pd.DatetimeIndex([], tz="UTC"), np.empty(0))

    @property
    def is_significant(self) -> bool:
        return len(self.margins) >= _LEAST_SLOTS

    @property
    def served_share(self) -> float:
        """Of the slots, at the widest margin."""
        return float(np.isfinite(self.margins).mean())

    def margin(self, quantile: float, before: pd.Timestamp | None = None) -> float:
        margins = self.margins if before is None else self.margins[self.times < before]
        if len(margins) < _LEAST_SLOTS:
            return _USUAL_SHARE * NormalDist().inv_cdf(quantile) / NormalDist().inv_cdf(SPREAD_QUANTILE)
        # What no margin serves is a surprise, for which a wider one would only waste drones.
        helped = margins[np.isfinite(margins)]
        if not len(helped):
            return float(MARGINS[-1])
        # The least margin that the sample cannot tell from the quantile: the one-standard-error rule.
        share = quantile - np.sqrt(quantile * (1 - quantile) / len(helped))
        served = (helped[:, None] <= MARGINS).mean(axis=0)
        step = int(np.searchsorted(served, share))
        around = slice(max(step - 1, 0), step + 1)
        return round(float(np.interp(share, served[around], MARGINS[around])), 3)


def with_margin(mean: pd.DataFrame, spread: pd.DataFrame, margin: float | Array) -> pd.DataFrame:
    """`spread` is each sector's own forecast at `SPREAD_QUANTILE`."""
    return mean + (spread - mean).mul(margin, axis=0)


def calibrate(
    planner: Planner,
    sectors: Holdout,
    span: tuple[pd.Timestamp, pd.Timestamp] | None = None,
    work: Work = IN_TURN,
) -> Calibration:
    """With a `span`, each day is moved into it, so that it meets the events and outages planned for then."""
    scenario, days = planner.scenario, sectors.days()
    if not (
        samples := [each for each in (_Sample.of(planner, day, span) for day in days) if len(each.slots)]
    ):
        return Calibration.empty()
    given = scenario.settings, scenario.area, scenario.weather
    found = work.map_kept(partial(_least_margins, planner), samples, "Choosing the margin", given)
    margins = np.concatenate([each for (each,) in found])
    times, tried = samples[0].times.append([each.times for each in samples[1:]]), ~np.isnan(margins)
    return Calibration(times[tried], margins[tried])


def slots_a_day(planner: Planner) -> int:
    if planner.world.propagation.shaded:
        return _SHADED_SLOTS
    return _CHANNEL_SLOTS if planner.scenario.settings.channels else _SLOTS


def _least_margins(planner: Planner, sample: "_Sample") -> tuple[Array]:
    """Each slot's bracket in `MARGINS` is narrowed until it holds one.

    Most slots are served by one of the first margins, so those are tried in turn before the rest is bisected.
    A slot that needs far more stations than the fleet has is NaN, since no margin would change its plan.

    Where a station must serve some users to fly, not everyone is ever served. Then only those count
    whom a plan
    on the true traffic serves, and a slot's margin stops rising once the stations that it adds serve too few.
    """
    scenario, model = planner.scenario, planner.world.service
    actual, fleet, least = sample.load(scenario, None), scenario.settings.fleet, model.least_gain_users
    failed, served = np.full(len(sample.slots), -1), np.where(actual.overflow.any(axis=1), len(MARGINS), 0)
    most = min(each for each in (fleet.max_stations, fleet.drones, np.inf) if each is not None)
    beyond = actual.overflow.sum(axis=1) / planner.world.station_limits[0] > max(
        _FLEETS * most, _FEW_STATIONS
    )

    def met(planned: Load, slots: Integers) -> tuple[Array, Array, Array]:
        held = planner.solver.ideal_stations(planned.of_slots(slots))
        outcome = outcome_of(model, actual.of_slots(slots), held, quick=True)
        return (
            outcome.unserved.sum(axis=1),
            outcome.needed.sum(axis=1),
            np.array([len(each) for each in held]),
        )

    unavoidable, before = np.zeros(len(failed)), np.full((2, len(failed)), np.inf)
    if least and len(slots := np.flatnonzero((served > 0) & ~beyond)):
        unavoidable[slots] = met(actual, slots)[0]
    while len(slots := np.flatnonzero((served - failed > 1) & ~beyond)):
        in_turn = (failed < _IN_TURN - 1) | bool(least)
        tried = np.where(in_turn, failed + 1, (failed + served + 1) // 2).clip(0, len(MARGINS) - 1)
        unserved, needed, stations = met(sample.load(scenario, MARGINS[tried]), slots)
        enough = unserved - unavoidable[slots] <= LEFT_OUT_SHARE * needed
        added, gained = (stations - before[0, slots]).clip(0), before[1, slots] - unserved
        wasted = bool(least) & (gained < least * added)
        served[slots[enough]], served[slots[wasted]] = tried[slots[enough]], tried[slots[wasted]] - 1
        failed[slots[~enough]], before[:, slots] = tried[slots[~enough]], (stations, unserved)
    return (np.where(beyond, np.nan, np.append(MARGINS, np.inf)[served]),)


@dataclass(frozen=True, eq=False)
class _Sample:
    """Evenly spread slots of one day, at other times than the day before's."""

    day: Holdout
    moved: pd.DatetimeIndex
    """The times at which the day's slots are planned."""
    slots: Integers

    @staticmethod
    def of(planner: Planner, day: Holdout, span: tuple[pd.Timestamp, pd.Timestamp] | None) -> "_Sample":
        moved = index = pd.DatetimeIndex(day.actual.index)
        usable, number = day.actual.notna().any(axis=1).to_numpy(), index[0].toordinal()
        if span:
            dates = pd.date_range(span[0].date(), (span[1] - day.step).date())
            date = dates[number % len(dates)].tz_localize(
                index.tz, ambiguous=True, nonexistent="shift_forward"
            )
            moved = index + (date - index[0])
            usable = usable & (moved + day.step > span[0]) & (moved < span[1])
        slots, count = np.flatnonzero(usable), slots_a_day(planner)
        picks = (np.arange(count) + number * 0.618 % 1) * len(slots) / count
        own = Holdout(day.actual, day.mean, day.quantiles[SPREAD_QUANTILE], day.step, day.origins)
        return _Sample(own, moved, slots[np.unique(picks.astype(int))] if len(slots) else slots)

    @property
    def times(self) -> pd.DatetimeIndex:
        return self.day.actual.index[self.slots]

    def load(self, scenario: Scenario, margins: Array | None) -> Load:
        """Of the forecast with a margin for each slot, or for None of what came."""
        day, margin = self.day, np.zeros(len(self.moved))
        margin[self.slots] = 0 if margins is None else margins
        users = day.actual.fillna(0) if margins is None else with_margin(day.mean, day.high, margin)
        demand = known_demand(scenario, scenario.network, users.set_axis(self.moved), day.step)
        return demand.high.of_slots(self.slots)
