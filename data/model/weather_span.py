"""Cuts a weather file's rows down to one plan's time, which they must cover."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from data.model.errors import InputError, Notice
from data.model.times import DAY, HOUR, readable
from data.model.weather import Conditions, Weather

RAIN = "rain"
"""The code of the warning."""
# Sorties leave before a plan starts, and land after it ends.
_MARGIN = HOUR


def rows_during(frame: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp, path: Path) -> pd.DataFrame:
    """Those of the plan and an hour on each side, where the file's first and last rows hold on."""
    step = min(pd.Series(frame.index).diff().median(), HOUR) if len(frame) > 1 else HOUR
    listed = pd.DatetimeIndex(frame.index)
    frame = frame.dropna(subset="wind_mps")
    times = pd.DatetimeIndex(frame.index).as_unit("ns")
    if start < times[0] or times[-1] + step < end:
        raise InputError(
            f"{path}: its wind runs from {readable(times[0])} to {readable(times[-1])}, which does not cover "
            f"the plan from {readable(start)} to {readable(end)}. Download a forecast for that time, or "
            "change the start or plan.horizon."
        )
    gaps = pd.Series(times[1:] - times[:-1])
    # A forecast's step may lengthen with its reach, so a gap is judged by those beside it.
    beside = pd.concat([gaps.shift(1), gaps.shift(-1)], axis=1).max(axis=1)
    emptied = np.diff(listed.get_indexer(times)) > 1
    holes = (emptied | (gaps > DAY) | ((gaps > HOUR) & (gaps > 1.5 * beside))).to_numpy()
    if len(found := np.flatnonzero(holes & (times[:-1] < end) & (times[1:] > start))):
        raise InputError(
            f"{path} has no wind between {readable(times[found[0]])} and {readable(times[found[0] + 1])}, "
            "which the plan needs. Fill in those rows, or download it again."
        )
    frame = _filled(frame)
    since, until = start - _MARGIN, end + _MARGIN
    before = [times[0] - HOUR] if since < times[0] else []
    after = [times[-1] + HOUR * (1 + each) for each in range(math.ceil((until - times[-1]) / HOUR))]
    padded = pd.DatetimeIndex([*before, *times, *after])
    first = max(int((padded <= since).sum()) - 1, 0)
    kept = padded[first : int((padded < until).sum()) + 1]
    return frame.reindex(kept, method="nearest")


def _filled(frame: pd.DataFrame) -> pd.DataFrame:
    """An empty gust or temperature is the worse of its neighbours."""
    earlier, later = frame.ffill(), frame.bfill()
    return frame.assign(
        gust_mps=np.fmax(earlier["gust_mps"], later["gust_mps"]),
        temperature_c=np.fmin(earlier["temperature_c"], later["temperature_c"]),
    )


def as_weather(frame: pd.DataFrame) -> Weather:
    """Rounded, so that a stored copy gives the very same values."""

    def given(value: float) -> float | None:
        return None if math.isnan(value) else round(value, 4)

    values = frame[["wind_mps", "wind_from_deg", "gust_mps", "temperature_c"]].to_numpy().tolist()
    rows = (Conditions(given(a) or 0.0, given(b), given(c) or 0.0, given(d)) for a, b, c, d in values)
    return Weather(tuple(rows), pd.DatetimeIndex(frame.index).as_unit("ns"))


def rain_notice(frame: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> tuple[Notice, ...]:
    wet = frame.index[(frame["rain"] > 0) & (frame.index >= start) & (frame.index < end + HOUR)]
    if wet.empty:
        return ()
    when = (
        f"at {readable(wet[0])}" if len(wet) == 1 else f"between {readable(wet[0])} and {readable(wet[-1])}"
    )
    message = f"Rain or snow is forecast {when}. The plan flies through it, so check that your drones may."
    return (Notice(RAIN, message),)
