"""Times of day at which a region's traffic was never recorded, so that its forecast is a guess."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from data.model.arrays import Array, Mask
from data.model.errors import Notice, listed
from data.model.times import DAY
from forecasting.days import Days

_KINDS = ("working day", "day off")
_WIDEST = 1.5
"""Where a guess is itself as high as the busiest time, its high forecast is so many times the guess."""
_LEAST_DAYS = 2
"""A kind of day that has come less often is left to the warning about a short history."""


def widen(made: Array, days: Days, index: pd.DatetimeIndex, learned: Mask) -> None:
    """In `made`, by level, slot of `index` and region, a guess allows for the busiest time of day."""
    never, by_kind = _unseen(days)
    leads, slots = np.divmod(np.maximum(days.cells(index), 0), days.slots)
    guessed = by_kind[days.day_off[days.count + leads, slots].astype(int), slots] & learned
    for region in np.flatnonzero(guessed.any(axis=0)):
        values, mean, highs = days.values[:, :, region], made[0, :, region], made[1:, :, region]
        seen, blank = np.flatnonzero(~never[:, region]), never[slots, region]
        usual = np.nanmean(values[:, seen], axis=0)
        mean[blank] = np.interp(slots[blank], seen, usual, period=days.slots)
        at = guessed[:, region]
        highs[0, at] = mean[at]
        highs[1:, at] = np.maximum(highs[1:, at], np.maximum(usual.max(), _WIDEST * mean[at]))


def unseen_notices(days: Days, names: Sequence[str], learned: Mask) -> list[Notice]:
    never, by_kind = _unseen(days)
    regions = defaultdict(list)
    for at in np.flatnonzero(learned & by_kind.any(axis=(0, 1))).tolist():
        kinds = {"day": never[:, at]} | {
            kind: each[:, at]
            for kind, each in zip(_KINDS, by_kind, strict=True)
            if (each[:, at] & ~never[:, at]).any()
        }
        when = " or ".join(f"{_hours(days, each)}on any {kind}" for kind, each in kinds.items() if each.any())
        regions[when].append(names[at])
    return [
        Notice(
            "unseen-hours",
            f"No traffic was recorded for {listed(which)} {when}. The forecast there is a guess, and its "
            "high forecast allows for the busiest time of day. Export those hours too, with 0 where there "
            "was no traffic.",
        )
        for when, which in regions.items()
    ]


def _unseen(days: Days) -> tuple[Mask, Mask]:
    """By slot and region: unseen on every day. And by kind of day first: unseen on that kind."""
    known, day_off = ~np.isnan(days.values), days.day_off[: days.count, :, None]
    never = np.asarray(~known.any(axis=0))
    by_kind = [
        never | (~(known & kind).any(axis=0) & (kind.sum(axis=0) >= _LEAST_DAYS))
        for kind in (~day_off, day_off)
    ]
    return never, np.array(by_kind)


def _hours(days: Days, slots: Mask) -> str:
    """Such as "from 20:00 to 08:00 "."""
    if slots.all():
        return ""
    starts, ends = (np.flatnonzero(each & ~np.roll(each, 1)) for each in (slots, ~slots))
    clock = pd.date_range(days.origin.tz_localize(None), periods=days.slots, freq=DAY // days.slots)
    spans = sorted(
        f"from {clock[start]:%H:%M} to {clock[end]:%H:%M}"
        for start, end in zip(starts, np.roll(ends, -1) if ends[0] < starts[0] else ends, strict=True)
    )
    return ", ".join(spans[:3]) + (" and at other times " if spans[3:] else " ")
