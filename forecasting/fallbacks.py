"""Regions whose traffic has no pattern to learn, and what they get instead."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from data.model.arrays import Array, Mask
from data.model.errors import Notice, listed
from forecasting.arithmetic import ratio
from forecasting.days import Days

EMPTY = "zero, for lack of traffic"
DEAD = "zero, as all its last week"
CONSTANT = "its constant value"
NEW = "the other regions' shape, at its own level"
_WHY = {
    EMPTY: "No traffic is known for {}, so the forecast is zero. Check that the counters arrive.",
    DEAD: "The last week's traffic is all zero in {}, so the forecast is zero. Declare any outage.",
    CONSTANT: "The traffic never changes in {}, so the forecast is that value. Check the counter.",
    NEW: "There is under half a day of traffic for {}, so the forecast takes the other regions' daily shape.",
}
_NEW_MARGIN = 2
"""A new region's high forecast lies so many times further above its mean than the others' do."""


@dataclass(frozen=True, eq=False)
class Fallbacks:
    days: Days
    kinds: Sequence[str | None]
    """For each region, None where it can be learned."""

    @property
    def learned(self) -> Mask:
        return np.array([kind is None for kind in self.kinds])

    def fill(self, made: Array) -> None:
        """`made` is by level (the mean, then each quantile), slot and region, and has the learned regions."""
        values = self.days.values
        like = self.learned & (made[0].sum(axis=0) > 0)
        for region, kind in enumerate(self.kinds):
            own = values[:, :, region]
            if kind == CONSTANT or (kind == NEW and not like.any()):
                made[..., region] = np.nanmean(own) if kind == NEW else np.nanmax(own)
            elif kind == NEW:
                others = np.nansum(values[:, :, like], axis=2)
                both = ~np.isnan(own) & (others > 0)
                total = made[..., like].sum(axis=2)
                share = ratio(own[both].sum(), others[both].sum(), float(np.nanmean(own) / total[0].mean()))
                made[..., region] = share * (total[0] + _NEW_MARGIN * (total - total[0]))

    def notices(self, names: Sequence[str]) -> list[Notice]:
        found = [
            Notice("fallback-forecast", why.format(listed(regions)))
            for kind, why in _WHY.items()
            if (regions := [name for name, each in zip(names, self.kinds, strict=True) if each == kind])
        ]
        quiet = self.learned & np.isnan(self.days.values[-2:]).all(axis=(0, 1))
        if regions := [name for name, each in zip(names, quiet, strict=True) if each]:
            why = f"The last two days have no traffic for {listed(regions)}, so older days give the forecast."
            found.append(Notice("old-traffic", why))
        return found


def find_fallbacks(days: Days) -> Fallbacks:
    return Fallbacks(days, [_kind(each) for each in days.values.transpose(2, 0, 1)])


def _kind(values: Array) -> str | None:
    known, last_week = values[~np.isnan(values)], values[-7:][~np.isnan(values[-7:])]
    if not known.size:
        return EMPTY
    if last_week.size and not last_week.any():
        return DEAD
    if known.size < values.shape[1] / 2:
        return NEW
    return CONSTANT if known.min() == known.max() else None
