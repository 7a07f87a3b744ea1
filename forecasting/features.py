"""What a model learns from: the estimators' forecasts at each recent origin, beside what then happened."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from data.model.arrays import Array, Integers
from forecasting.arithmetic import filled, ratio
from forecasting.days import Days
from forecasting.estimators import (
    ESTIMATORS,
    HOLIDAY_WEIGHT,
    PROFILES,
    analogue_days,
    estimates,
    sharp_weekday,
)
from forecasting.levels import find_levels

DEVIATIONS = ("last hour", "last hours", "last hours, lasting", "last day", "day before", "trend")
CORRECTIONS = (
    "same weekday, unsmoothed",
    "the network's shape",
    "the network's weekday",
    "days that began alike",
    "last day, with its bursts",
    "last day, if of the same kind",
    "the network's last day",
)
"""Each is a change to the usual day. The network is the regions that are trained together."""
FEATURES = (*ESTIMATORS, *DEVIATIONS, *CORRECTIONS)
_KIND = ESTIMATORS.index("same kind of day")
_GLITCH = 5
"""Values are capped at so many times a region's 99th percentile."""
_MOST_RESCALED = 1.5
"""History that is brought to today's level stays under so many times the largest value."""
_BACKTEST_DAYS = 31
_KEPT_PER_DAY = 0.8
"""How much of a lasting deviation is left for each further day ahead."""


@dataclass(frozen=True, eq=False)
class Features:
    """Tables are by origin, slot and region. The last origin is the end of the traffic."""

    days: Days
    origins: Integers
    lead: int
    values: Array
    """With a last axis that follows `FEATURES`."""
    actual: Array
    """NaN where traffic is missing or still to come."""
    unit: Array
    """By region: the traffic that counts as one at the last origin."""
    levelled: Array
    """The day that follows each origin but the last, all at today's level."""

    @property
    def targets(self) -> Integers:
        return self.origins + self.lead

    @property
    def days_seen(self) -> int:
        """How many origins have an error to learn from."""
        return int(self.weights.any(axis=(1, 2)).sum())

    @cached_property
    def usual(self) -> Array:
        return usual_of(self.values)

    @cached_property
    def weights(self) -> Array:
        """How much each slot counts in training: a whole recent day counts as one."""
        # Early forecasts rest on too little history to show how later ones will do.
        by_day = 0.5 ** ((self.days.count - self.origins) / 28) * np.minimum(1, self.origins / 10) ** 2
        trust = np.where(self.days.holiday[self.targets], HOLIDAY_WEIGHT, 1)
        return (by_day[:, None] * trust)[:, :, None] * ~np.isnan(self.actual) / self.days.slots


def usual_of(values: Array) -> Array:
    return np.asarray(values[..., : len(PROFILES)].mean(axis=-1))


def _without_glitches(values: Array) -> Array:
    """A counter that wraps or restarts gives one value that would otherwise outweigh weeks."""
    ordered = np.sort(filled(values).reshape(-1, values.shape[2]), axis=0)
    rank = np.maximum((ordered > 0).sum(axis=0) // 100, 1)
    busy = ordered[-1 - rank, np.arange(values.shape[2])]
    return np.minimum(values, np.where(busy > 0, _GLITCH * busy, np.inf))


class History:
    """Some regions' traffic at one level, from which the features of any lead are made."""

    def __init__(self, days: Days) -> None:
        self._days = days = replace(days, values=_without_glitches(days.values))
        levels = find_levels(days)
        # A stray count in a quiet spell says nothing of how high the traffic goes at today's level.
        highest = _MOST_RESCALED * filled(days.values).max(axis=(0, 1)) / levels.known[-1]
        levelled = np.minimum(days.values / levels.actual[:, None], highest)
        mean = ratio(np.nansum(levelled, axis=(0, 1)), np.isfinite(levelled).sum(axis=(0, 1)))
        scale = np.where(mean > 0, mean, 1)
        self._traffic = levelled / scale
        self._origins = np.arange(max(1, days.count - _BACKTEST_DAYS), days.count + 1)
        self._units = levels.known[self._origins] * scale
        self._next_day = estimates(days, self._traffic, self._origins, 0)
        # A region's first day was forecast from nothing, so its errors teach nothing.
        self._begun = (np.isfinite(days.values).sum(axis=1).cumsum(axis=0) >= days.slots / 2)[
            self._origins - 1
        ]
        self._recent = self._recent_deviations()
        self._near: Features | None = None

    def features(self, lead: int = 0) -> Features:
        """For the day that begins `lead` days after each origin."""
        if lead:
            return self._features(lead)
        self._near = self._near or self._features(0)
        return self._near

    def _features(self, lead: int) -> Features:
        days, origins = self._days, self._origins
        simple = estimates(days, self._traffic, origins, lead) if lead else self._next_day
        ahead_h = (24 * lead + (np.arange(days.slots) + 0.5) * days.slot_h)[:, None]
        last_hour, last_hours, last_day, day_before, with_bursts = self._recent
        kept = _KEPT_PER_DAY**lead
        shares = (
            last_hour * np.exp(-ahead_h / 2),
            last_hours * np.exp(-ahead_h / 6),
            *(kept * each for each in (last_hours, last_day, day_before)),
            0.3,
        )
        usual = usual_of(simple)
        network = usual.mean(axis=2, keepdims=True)
        weekday = (simple[..., ESTIMATORS.index("same weekday")] - simple[..., _KIND]).mean(
            axis=2, keepdims=True
        )
        same_kind = (days.day_off[origins + lead] == days.day_off[origins - 1])[:, :, None]
        corrections = (
            sharp_weekday(days, self._traffic, origins, lead, usual) - usual,
            ratio(network, network.mean(axis=1, keepdims=True)) * usual.mean(axis=1, keepdims=True) - usual,
            usual * weekday / (network + 0.05),
            analogue_days(days, self._traffic, origins, lead, usual) - usual,
            *(
                usual * kept * share
                for share in (with_bursts, last_day * same_kind, last_day.mean(axis=2, keepdims=True))
            ),
        )
        changes = np.stack([*(usual * share for share in shares), *corrections], axis=-1)
        values = np.concatenate([simple, changes], axis=-1)
        actual, over = np.full(usual.shape, np.nan), origins + lead < days.count
        actual[over] = days.values[origins[over] + lead] / self._units[over, None]
        # A day that ended a quiet spell is thousands of that spell's units. Today's level has no such error.
        peak = filled(self._traffic).max(axis=(0, 1))
        actual = np.where(self._begun[:, None], np.minimum(actual, peak), np.nan)
        levelled = np.where(self._begun[:-1, None], self._traffic[origins[:-1]], np.nan)
        return Features(days, origins, lead, values, actual, self._units[-1], levelled)

    def _recent_deviations(self) -> list[Array]:
        """By origin and region: by what share the traffic before it lay above the usual."""
        days, before = self._days, self._origins[:-1]
        usual, traffic = usual_of(self._next_day)[:-1], self._traffic[before]
        trust = np.where(days.holiday[before], HOLIDAY_WEIGHT, 1)[:, :, None]
        trust = trust * np.isfinite(traffic) * self._begun[:-1, None]
        most = 0.6 * (usual + 0.3)  # so that one burst is not taken for a level
        whole = filled(traffic - usual)
        clipped = np.clip(whole, -most, most)
        age_h = (np.arange(days.slots)[::-1] + 0.5)[:, None] * days.slot_h
        shares = []
        for memory_h in (0.7, 4, np.inf):
            recency = np.exp(-age_h / memory_h)
            share = ratio(
                (clipped * trust * recency).sum(axis=1), ((usual * trust + 0.1) * recency).sum(axis=1)
            )
            shares.append(np.pad(share, ((1, 0), (0, 0)))[:, None])
        with_bursts = np.minimum(
            (whole * self._begun[:-1, None]).mean(axis=1) / (usual.mean(axis=1) + 0.1), 2
        )
        day_before = np.pad(shares[-1][:-1], ((1, 0), (0, 0), (0, 0)))
        return [*shares, day_before, np.pad(with_bursts, ((1, 0), (0, 0)))[:, None]]
