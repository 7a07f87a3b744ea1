"""Spots sites that stop counting, start late or hardly count, since that would be learned as low demand."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from data.model.arrays import Mask
from data.model.errors import Notice, listed
from data.model.times import HOUR, readable
from data.model.traffic import Traffic
from data.readers.traffic.usual_hours import OtherDays, unusual_zeros

_SHORTEST_ONGOING = HOUR
_SHORTEST_PAST = 6 * HOUR
_LEAST_RECORDED = 6 * HOUR
_MOST_NAMED = 10


def without_silence(traffic: Traffic) -> Traffic:
    """For a forecast of each name on its own: its silence counts as missing, and the notices name it."""
    table, step = traffic.table, traffic.step
    if table.empty:
        return traffic
    sparse = sparse_sites(table, step)
    silent, notices = silent_sites(table, np.broadcast_to(table.columns.isin(sparse), table.shape), step)
    table = table.mask(silent)
    if sparse:
        notices.append(sparse_notice(table[sparse]))
    notices += late_notices(traffic.table, first_times(table.drop(columns=sparse)))
    return replace(traffic, table=table, notices=(*traffic.notices, *notices))


def late_notices(table: pd.DataFrame, starts: Mapping[str, pd.Timestamp]) -> list[Notice]:
    """A warning for the `starts` that come long after the first value in `table`."""
    first = table.notna().any(axis=1).idxmax()
    late = {name: at for name, at in starts.items() if at - first >= _SHORTEST_PAST}
    text = f"{with_times(late, 'start(s) at {}')}. The time before then is not learned from."
    return [Notice("late-sites", text)] if late else []


def sparse_sites(table: pd.DataFrame, step: pd.Timedelta) -> list[str]:
    """Those with too few rows to show a day's shape, where other sites have four times as many."""
    rows = table.count()
    return list(rows.index[(rows > 0) & (rows < max(3, _LEAST_RECORDED / step)) & (4 * rows <= rows.max())])


def sparse_notice(table: pd.DataFrame, left_out: bool = False) -> Notice:
    """`table` has the sparse sites alone."""
    rows, starts = table.count(), first_times(table)
    told = [
        f'"{name}" has one row, at {readable(starts[name])}'
        if rows[name] == 1
        else f'"{name}" has {rows[name]} rows, from {readable(starts[name])}'
        for name in table.columns[:_MOST_NAMED]
    ]
    if len(rows) > _MOST_NAMED:
        told.append(f"{len(rows) - _MOST_NAMED} more have as few")
    effect = "such a site is left out, and its users are not planned for" if left_out else None
    return Notice(
        "sparse-sites",
        f"{'; '.join(told)}. That is too little to learn from, so {effect or 'its forecast is a guess'}. "
        "Export at least a day of its traffic, or name it in traffic.leave_out.",
    )


def silent_sites(table: pd.DataFrame, excused: Mask, step: pd.Timedelta) -> tuple[Mask, list[Notice]]:
    """The values of sites that count nothing at hours when they usually do, and the warnings.

    `excused` marks outages. Silence before a site's first traffic has no warning here: it is a late start.
    """
    values, other_days = table.to_numpy(), OtherDays(table.index)
    # A gap in the whole export says nothing of any one site.
    exported = ~np.isnan(values).all(axis=1)
    quiet = ~(values > 0)
    suspect = quiet & ~excused & exported[:, None]
    day, week, next_day, next_week = other_days.slots(np.arange(len(values)), np.array([-1, -7, 1, 7]))
    silent, ongoing, past = np.zeros(values.shape, dtype=bool), {}, {}
    for column in np.flatnonzero((suspect.sum(axis=0) >= 2) & ~quiet.all(axis=0)).tolist():
        series, name = values[:, column], table.columns[column]
        starts, stops = (
            np.flatnonzero(np.diff(quiet[:, column], prepend=False, append=False)).reshape(-1, 2).T
        )
        shortest = np.maximum(
            2, np.where(stops == len(values), _SHORTEST_ONGOING / step, _SHORTEST_PAST / step)
        )
        # A quick look at the nearest days spares the full comparison for each usual night and weekend.
        padded = np.append(series, np.nan)
        weekly, daily = np.fmax(padded[week], padded[next_week]), np.fmax(padded[day], padded[next_day])
        likely = suspect[:, column] & (np.where(np.isnan(weekly), daily, weekly) > 0)
        so_far = np.concatenate([[0], np.cumsum(likely)])
        for run in np.flatnonzero(so_far[stops] - so_far[starts] >= shortest):
            start, stop = starts[run], stops[run]
            odd = unusual_zeros(series, start, stop, other_days) & suspect[start:stop, column]
            if odd.sum() < shortest[run]:
                continue
            silent[start:stop, column] = ~excused[start:stop, column]
            since = table.index[start + odd.argmax() if series[start] == 0 else start]
            if stop == len(values) and not excused[-1, column]:
                ongoing[name] = since
            elif start > 0:
                past[name] = since
    cure = (
        "That time is not learned from, and a site still counts as carrying its usual users. If it is down, "
        "declare it in [[outages]]."
    )
    return silent, [
        Notice("silent-site", f"{with_times(found, what)}, with no outage declared. {cure}")
        for found, what in (
            (ongoing, "fell silent from {} to the end of the traffic"),
            (past, "fell silent for a time from {}"),
        )
        if found
    ]


def first_times(table: pd.DataFrame) -> dict[str, pd.Timestamp]:
    """The first slot with a value, for each name that has one."""
    present = table.notna()
    return dict(present.idxmax()[present.any()].items())


def with_times(times: Mapping[str, pd.Timestamp], what: str) -> str:
    """Names, each with its own time in the place of the braces in `what`."""
    names = defaultdict(list)
    for name, time in times.items():
        names[time].append(name)
    groups = sorted(names.items())
    told = [
        f"{listed(each, _MOST_NAMED)} {what.format(readable(time))}" for time, each in groups[:_MOST_NAMED]
    ]
    if rest := [name for _, each in groups[_MOST_NAMED:] for name in each]:
        told.append(f"{listed(rest)} did so later")
    return "; ".join(told)
