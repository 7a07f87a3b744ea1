"""Spots the end of an export that is not filled in yet: zeros ahead of time, and a slot counted in part."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from data.model.arrays import Array
from data.model.errors import Notice
from data.model.times import readable
from data.model.traffic import Traffic
from data.readers.traffic.usual_hours import OtherDays, one_count, unusual_zeros

_COMPARED_DAYS = np.arange(-14, 0)
_FALLING_SHARE = 0.75
"""Of the sites. One site's fall is its own affair."""
_MOST_COUNTED = 0.8
_HISTORY_SLOTS = 500
_LEAST_SURPRISE = 6
"""In median changes from one day to the next, which is four standard deviations of normal noise."""


def without_unfinished_end(traffic: Traffic) -> Traffic:
    """The traffic up to the last slot that was counted in full, with a notice if that is not its last."""
    table = traffic.table
    values, count = table.to_numpy(), len(table)
    if count < 2:
        return traffic
    first, zeros = _unfinished(values, np.nansum(values, axis=1), count, OtherDays(table.index))
    # A lone site's zeros are its outage, unless they pad the export to the end of a day.
    lone_outage = values.shape[1] == 1 and zeros < count and traffic.end != traffic.end.normalize()
    if first == count or lone_outage:
        return traffic
    signs = []
    if first < zeros:
        signs.append(f"the slot at {readable(table.index[first])} falls far more than traffic usually does")
    if zeros < count:
        signs.append(f"all values are 0 from {readable(table.index[zeros])}, at hours that are usually busy")
    message = (
        f"The export does not seem to be filled in to its end: {', and '.join(signs)}. The traffic is taken "
        f"to end at {readable(table.index[first])}, and the {count - first:,} slot(s) from then are not "
        "learned from. Export them again later. If the sites were down, declare it in [[outages]]."
    )
    kept = traffic.before(table.index[first])
    return replace(kept, notices=(*traffic.notices, Notice("unfinished-end", message)))


def drop_unfinished_files(table: pd.DataFrame, stops: Iterable[int]) -> list[Notice]:
    """Blanks the zeros that end a file, where the next file goes on after them. `stops` are files' ends."""
    inner = sorted({stop for stop in stops if stop < len(table)})
    if not inner:
        return []
    values, other_days, found = table.to_numpy(), OtherDays(table.index), []
    totals = np.nansum(values, axis=1)
    for stop in inner:
        if totals[stop - 1] > 0 or not (values[stop - 1] == 0).any():
            continue
        first, zeros = _unfinished(values[:stop], totals[:stop], stop, other_days)
        if zeros < stop:
            found.append(slice(first, stop))
    for slots in found:
        table.iloc[slots] = np.nan
    if not found:
        return []
    message = (
        f"{len(found)} earlier file(s) end in zeros at hours that are usually busy, the latest from "
        f"{readable(table.index[found[-1].start])}. They seem not to have been filled in, so those slots "
        "count as missing. Export them again."
    )
    return [Notice("unfinished-file", message)]


def _unfinished(values: Array, totals: Array, count: int, other_days: OtherDays) -> tuple[int, int]:
    """The first slot that is not counted in full, and the first of the zeros. `count` stands for none."""
    counted = np.flatnonzero(totals > 0)
    if not len(counted):
        return count, count
    last = int(counted[-1])
    known = np.full(len(other_days), np.nan)
    known[:count] = np.where(np.isnan(values).all(axis=1), np.nan, totals)
    odd = unusual_zeros(known, last + 1, count, other_days) & (known[last + 1 : count] == 0)
    zeros = last + 1 + int(odd.argmax()) if odd.any() else count
    partial = zeros == last + 1 and _is_partial(values, last, other_days, before_zeros=zeros < count)
    return last if partial else zeros, zeros


def _is_partial(values: Array, slot: int, other_days: OtherDays, *, before_zeros: bool) -> bool:
    """Whether most sites fall together, to below their usual level, and further than on other days.

    Before unfilled zeros such a slot is likely, so there the fall need not stand out from the noise.
    """
    others = other_days.slots(np.array([slot]), _COMPARED_DAYS)[:, 0]
    others = others[others > 0]
    usual = _ratios(values[others], values[others - 1])
    levels = _ratios(values[[slot] * len(others)], values[others])
    # The end of a crowd falls as steeply, but only to the usual level.
    if np.isnan(usual).all() or np.isnan(levels).all() or np.nanmedian(levels) >= _MOST_COUNTED:
        return False
    recent = np.arange(max(1, slot - _HISTORY_SLOTS), slot + 1)
    falls = _ratios(values[recent], values[recent - 1])
    if before_zeros:
        return bool(falls[-1] < _MOST_COUNTED * np.nanmedian(usual))
    day_before = other_days.slots(recent, np.array([-1]))[0] - recent[0]
    surprises = _divided(falls, np.where(day_before >= 0, falls[day_before.clip(0)], np.nan))[:-1]
    scatter = np.abs(np.log(surprises[surprises > 0]))
    # Small counts scatter by their square root, however steady their ratios happen to be.
    counts = np.nansum(values[slot - 1]) / one_count(values[recent])
    if not len(scatter) or counts < _LEAST_SURPRISE**2:
        return False
    noise = _LEAST_SURPRISE * max(np.median(scatter), 1 / np.sqrt(counts))
    return bool(falls[-1] < min(_MOST_COUNTED * np.nanmin(usual), np.exp(-noise) * np.nanmedian(usual)))


def _ratios(values: Array, bases: Array) -> Array:
    """For each row, the ratio to `bases` that three quarters of the sites do not exceed."""
    ratios = np.sort(_divided(values, bases), axis=1)
    ranks = np.ceil(_FALLING_SHARE * (np.isfinite(ratios).sum(axis=1) - 1)).astype(int).clip(0)
    return ratios[np.arange(len(ratios)), ranks]


def _divided(values: Array, bases: Array) -> Array:
    return np.divide(values, bases, out=np.full(values.shape, np.nan), where=bases > 0)
