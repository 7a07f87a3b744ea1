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
_SLOTS, _SHADED_SLOTS = 12, 3
"""Of each day. Among hills or buildings a slot takes several times as long to plan."""
_LEAST_SLOTS = 20
_DAYS_TOGETHER = 2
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
    samples = [_Sample(planner, day, number, span) for number, day in enumerate(sectors.days())]
    if not (samples := [each for each in samples if len(each.slots)]):
        return Calibration.empty()
    # A slot starts from the stations of those before it, so a few days go together.
    groups = [samples[first : first + _DAYS_TOGETHER] for first in range(0, len(samples), _DAYS_TOGETHER)]
    margins = np.concatenate(work.map(partial(_least_margins, planner), groups, "Choosing the margin"))
    return Calibration(samples[0].times.append([each.times for each in samples[1:]]), margins)


def _least_margins(planner: Planner, samples: list["_Sample"]) -> Array:
    actual = Load.joined([each.load(None) for each in samples])
    margins = np.where(actual.overflow.any(axis=1), np.inf, 0)
    for margin in MARGINS.tolist():
        if not len(open_slots := np.flatnonzero(np.isinf(margins))):
            break
        planned = Load.joined([each.load(margin) for each in samples]).of_slots(open_slots)
        held = planner.solver.ideal_stations(planned)
        outcome = outcome_of(planner.world.service, actual.of_slots(open_slots), held)
        served = outcome.unserved.sum(axis=1) <= LEFT_OUT_SHARE * outcome.needed.sum(axis=1)
        margins[open_slots[served]] = margin
    return margins


class _Sample:
    """Evenly spread slots of one day, at other times than the day before's."""

    def __init__(
        self, planner: Planner, day: Holdout, number: int, span: tuple[pd.Timestamp, pd.Timestamp] | None
    ) -> None:
        self._scenario, self._day, index = planner.scenario, day, day.actual.index
        usable = day.actual.notna().any(axis=1).to_numpy()
        self._index = index
        if span:
            dates = pd.date_range(span[0].date(), (span[1] - day.step).date())
            date = dates[number % len(dates)].tz_localize(
                index.tz, ambiguous=True, nonexistent="shift_forward"
            )
            self._index = index + (date - index[0])
            usable = usable & (self._index + day.step > span[0]) & (self._index < span[1])
        slots = np.flatnonzero(usable)
        count = _SHADED_SLOTS if planner.world.propagation.shaded else _SLOTS
        picks = (np.arange(count) + number * 0.618 % 1) * len(slots) / count
        self.slots: Integers = slots[np.unique(picks.astype(int))] if len(slots) else slots
        self.times = index[self.slots]

    def load(self, margin: float | None) -> Load:
        """Of the forecast with a margin, or for None of what came."""
        day = self._day
        users = (
            day.actual.fillna(0)
            if margin is None
            else with_margin(day.mean, day.quantiles[SPREAD_QUANTILE], margin)
        )
        demand = known_demand(self._scenario, self._scenario.network, users.set_axis(self._index), day.step)
        return demand.high.of_slots(self.slots)
