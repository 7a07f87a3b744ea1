"""The data that the browser draws from, made small.

It travels as compressed JSON in base64, so no name in it can end a script or open a tag.
Times are whole seconds since the plan's start.
"""

import base64
import json
import zlib
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from data.model.arrays import Array, Integers
from data.model.times import DAY
from flows.store.result import Result

_FINEST_STEPS = 2000
"""A rounded series has between a tenth of this and this many steps up to its peak: under a pixel each."""


def packed(charts: dict[str, Any]) -> str:
    text = json.dumps(charts, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode(), 4)).decode()


def seconds(times: Any, result: Result) -> Integers:
    elapsed = pd.to_datetime(pd.Index(times), utc=True) - result.start
    return np.asarray(elapsed.total_seconds()).round().astype(np.int64)


def slots_of(times: Any, result: Result) -> Integers:
    return seconds(times, result) // result.figures.slot_s


def differences(values: ArrayLike) -> list[int]:
    """Whole numbers that mostly rise by little compress far better as their steps."""
    return np.diff(np.asarray(values, dtype=np.int64), prepend=0).tolist()


def rounding_unit(values: Array) -> float:
    return float(10.0 ** np.ceil(np.log10(np.abs(values).max(initial=1e-6) / _FINEST_STEPS)))


def rounded(values: ArrayLike) -> dict[str, Any]:
    """Whole multiples of a power of ten, and null for what is missing."""
    numbers = np.asarray(values, dtype=float)
    missing = np.isnan(numbers)
    unit = rounding_unit(numbers[~missing])
    steps = (np.nan_to_num(numbers) / unit).round().astype(np.int64).astype(object)
    steps[missing] = None
    return {"unit": unit, "steps": steps.tolist()}


def stride_within(values: int, most: int) -> int:
    """How many slots to average, so that no more than `most` values are left."""
    return max(1, -(-values // most))


def averaged(table: pd.DataFrame, stride: int) -> pd.DataFrame:
    """The mean of every `stride` rows, at the time of their first."""
    return table.groupby(np.arange(len(table)) // stride).mean().set_axis(table.index[::stride])


def clock(result: Result) -> dict[str, Any]:
    """The scenario's clock, so that the page depends neither on the reader's zone nor on their browser's."""
    edges = pd.Series([result.start, result.end])
    times = edges if result.holdout is None else pd.concat([edges, result.holdout["timestamp"]])
    first, last = times.min().tz_convert("UTC").floor("h") - DAY, times.max().tz_convert("UTC") + DAY
    utc = pd.date_range(first, last, freq="15min")
    local = utc.tz_convert(result.scenario.settings.timezone)
    offsets_s = np.asarray((local.tz_localize(None) - utc.tz_localize(None)).total_seconds(), dtype=int)
    changes = np.flatnonzero(np.diff(offsets_s, prepend=offsets_s[0] - 1))
    return {
        "zone": result.scenario.settings.timezone,
        "epoch_s": result.start.timestamp(),
        "slot_s": result.figures.slot_s,
        "slots": round((result.end - result.start) / result.slot),
        "offsets": np.column_stack([seconds(utc[changes], result), offsets_s[changes]]).tolist(),
    }
