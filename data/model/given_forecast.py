"""Figures that the user brings, known demand or an outside forecast, taken as a forecast."""

from dataclasses import replace

import numpy as np
import pandas as pd

from data.model.errors import InputError, Notice, listed
from data.model.forecast import Forecast, Holdout
from data.model.regrid import regrid
from data.model.times import DAY, format_duration, readable
from data.model.traffic import Traffic


def as_forecast(given: Traffic, place: str, start: pd.Timestamp, horizon: pd.Timedelta) -> Forecast:
    """The slots from `start` that the horizon reaches and `given` has, with gaps filled."""
    if not given.start <= start < given.end:
        raise InputError(
            f"{place} runs from {readable(given.start)} to {readable(given.end)}, so it has nothing for a "
            f"plan that starts at {readable(start)}. Add rows from then on, or choose a time within it "
            "with --start."
        )
    notices = []
    if given.end < start + horizon:
        planned, wanted = format_duration(given.end - start), format_duration(horizon)
        message = f"{place} ends at {readable(given.end)}, so the plan covers {planned} rather than {wanted}."
        notices.append(Notice("horizon-shortened", message))
    used = (given.table.index + given.step > start) & (given.table.index < start + horizon)
    if (empty := given.table.isna().all()).any():
        raise InputError(f"{place} has no figure at all for {listed(empty.index[empty])}. Add at least one.")
    if (gaps := given.table[used].isna().sum()).any():
        message = (
            f"{place} has no figure for {gaps.sum()} of the planned slots of {listed(gaps.index[gaps > 0])}. "
            "The last figure before a gap stands in, or else the first after it. Write 0 where "
            "there is nobody."
        )
        notices.append(Notice("gaps-filled", message))
    mean, high = (table.ffill().bfill()[used] for table in (given.table, _high(given)))
    if given.high is not None and (low := (given.high < given.table)[used].sum()).any():
        message = (
            f"{place} has traffic_high below traffic in {low.sum()} slots. There, traffic stands for both."
        )
        notices.append(Notice("high-raised", message))
    sectors = as_forecast(given.sectors, place, start, horizon) if given.sectors else None
    codes = {each.code for each in notices}
    notices += [each for each in sectors.notices if each.code not in codes] if sectors else []
    return Forecast(mean, high, given.step, notices=tuple(notices), sectors=sectors)


def overlap(forecast: Traffic, traffic: Traffic) -> Holdout | None:
    """A forecast beside what happened, on the traffic's slots and in days from the first that they share."""
    names = [name for name in traffic.table if name in forecast.table]
    if not names or traffic.table.empty:
        return None
    mean, high = (
        regrid(table[names], forecast.step, traffic.table.index, traffic.step)
        for table in (forecast.table, _high(forecast))
    )
    actual = traffic.table[names].where(mean.notna())
    shared = np.flatnonzero(actual.notna().any(axis=1))
    if not len(shared):
        return None
    actual = actual.iloc[shared[0] : shared[-1] + 1]
    mean, high = (table.ffill().bfill().fillna(0).loc[actual.index] for table in (mean, high))
    origins = tuple(actual.index[:: max(DAY // traffic.step, 1)])
    holdout = with_sectors(Holdout(actual, mean, high, traffic.step, origins), traffic)
    if holdout.sectors and forecast.sectors:
        tables = forecast.sectors.table, _high(forecast.sectors)
        mean, high = (
            regrid(each, forecast.step, actual.index, traffic.step).ffill().bfill().fillna(0)
            for each in tables
        )
        holdout = replace(holdout, sectors=replace(holdout.sectors, mean=mean, high=high))
    return holdout


def with_sectors(holdout: Holdout, traffic: Traffic) -> Holdout:
    """With what came in each sector, where that was counted. It has no forecast by sector."""
    if traffic.sectors is None:
        return holdout
    actual = traffic.sectors.table.reindex(holdout.actual.index)
    unknown = actual.fillna(0)
    return replace(holdout, sectors=Holdout(actual, unknown, unknown, holdout.step, holdout.origins))


def _high(given: Traffic) -> pd.DataFrame:
    if given.high is None:
        return given.table
    return given.high.where(given.high > given.table, given.table)
