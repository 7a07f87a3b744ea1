"""Turns times on the local clock into UTC, across the hour that happens twice and the one that never does."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers
from data.model.errors import InputError
from data.model.times import readable
from data.readers.traffic.options import setting
from data.readers.traffic.timestamps import Timestamps

NEVER = np.iinfo(np.int64).min


def to_utc(
    moments: Timestamps,
    codes: Integers,
    series: Integers,
    values: Array,
    timezone: str,
    at: Callable[[int], str],
    ends_slot: bool = False,
) -> tuple[Integers, str | None]:
    """Each reading's seconds in UTC, or NEVER, and what was assumed. `codes` gives each reading's moment."""
    seconds = np.clip(np.nan_to_num(moments.seconds), -3e9, 8e9).astype(np.int64)
    clock = pd.DatetimeIndex(seconds.astype("datetime64[s]"))
    one, other = (
        np.where(moments.absolute, seconds, _localised(clock, timezone, summer)) for summer in (True, False)
    )
    earlier, later = np.minimum(one, other), np.maximum(one, other)
    if moments.summer is not None:
        earlier = later = np.where(moments.summer, earlier, later)
    if ends_slot:  # the slot that ends as the clocks change may be stamped on the old clock
        old = _localised(clock - np.timedelta64(1, "s"), timezone, True)
        on_old = (earlier == NEVER) | (False if moments.summer is None else moments.summer)
        earlier, later = (
            np.where(on_old & (old != NEVER) & ~moments.absolute, old + 1, each) for each in (earlier, later)
        )
    utc = earlier[codes]
    remarks = []
    if (earlier == NEVER).any() and (skipped := utc == NEVER).any():
        # Exports with 24 rows for every day pad the skipped hour with blanks or zeros.
        if (counted := skipped & (values > 0)).any():
            first = int(np.argmax(counted))
            raise InputError(
                f"{at(first)}: {readable(clock[codes[first]])} does not exist in {timezone}, where the "
                f"clocks went forward, so the file keeps another clock. Set {setting('timezone')} to that "
                "one, such as UTC, or add offsets to the times."
            )
        remarks.append("empty rows in the hour that the clocks skipped were left out.")
    if (earlier != later).any() and len(rows := np.flatnonzero((earlier != later)[codes])):
        second = _is_second(pd.DataFrame({"time": utc[rows], "series": series[rows], "value": values[rows]}))
        if second.any() and _runs_backward(utc, series):
            twice = pd.MultiIndex.from_arrays([utc[rows], series[rows]]).duplicated(keep=False)
            second = twice & ~second
        utc[rows[second]] = later[codes[rows[second]]]
        remarks.append(
            f"the clocks went back on {clock[codes[rows[0]]]:%Y-%m-%d}, and the repeated hour's rows were "
            "taken in the file's order."
        )
    return utc, " Also, ".join(remarks) or None


def winter_offset_s(timezone: str) -> float:
    """How far a zone is ahead of UTC outside daylight saving."""
    return min(pd.Timestamp(2025, month, 1, tz=timezone).utcoffset().total_seconds() for month in (1, 7))


def _localised(clock: pd.DatetimeIndex, timezone: str, summer: bool) -> Integers:
    return clock.tz_localize(timezone, ambiguous=np.full(len(clock), summer), nonexistent="NaT").asi8


def _is_second(rows: pd.DataFrame) -> np.ndarray:
    """Which rows of a repeated hour belong to its second pass, even where exports overlap."""
    rows = rows.fillna(-1.0)
    groups = rows.groupby(["time", "series"])["value"]
    differs = rows["value"] != groups.transform("first")
    alike = groups.transform("nunique") == 1
    return (differs | (alike & (groups.cumcount() > 0))).to_numpy()


def _runs_backward(utc: Integers, series: Integers) -> bool:
    steps = np.diff(utc[(series == series[0]) & (utc != NEVER)])
    return bool((steps < 0).sum() > 3 * (steps > 0).sum())
