"""Spots sites that have stopped counting, since their zeros would be learned as low demand."""

import numpy as np
import pandas as pd

from data.model.arrays import Array, Mask
from data.model.errors import Notice, listed
from data.model.times import HOUR, readable

_COMPARED_DAYS = (1, 2, 3, 7)
_SHORTEST_ONGOING = HOUR
_SHORTEST_PAST = 6 * HOUR


def silent_sites(table: pd.DataFrame, excused: Mask, step: pd.Timedelta, slots_a_day: int) -> list[Notice]:
    """A warning for sites that count nothing at hours when they always did. `excused` marks outages."""
    values = table.to_numpy()
    # A gap in the whole export says nothing of any one site.
    exported = ~np.isnan(values).all(axis=1)
    quiet = ~(values > 0)
    ongoing, past = {}, {}
    for column in np.flatnonzero((quiet & ~excused)[exported].sum(axis=0) >= 2).tolist():
        odd = (
            quiet[:, column] & ~excused[:, column] & exported & _usually_busy(values[:, column], slots_a_day)
        )
        edges = np.flatnonzero(np.diff(quiet[:, column], prepend=False, append=False))
        starts, ends = edges[::2], edges[1::2]
        counts = np.diff(np.concatenate([[0], np.cumsum(odd)])[np.stack([starts, ends])], axis=0)[0]
        if (
            ends[-1] == len(values)
            and counts[-1] >= max(2, _SHORTEST_ONGOING / step)
            and not excused[-1, column]
        ):
            ongoing[table.columns[column]] = table.index[starts[-1]]
        elif (long := counts >= max(2, _SHORTEST_PAST / step)).any():
            past[table.columns[column]] = table.index[starts[long][-1]]
    cure = (
        "Zeros are learned as low demand, and the site still counts as carrying users: declare it in "
        "[[outages]]."
    )
    return [
        Notice(
            "silent-site",
            f"{listed(found, 10)} {what.format(readable(min(found.values())))}, with no outage declared. "
            f"{cure}",
        )
        for found, what in (
            (ongoing, "fell silent from {} to the end of the traffic"),
            (past, "fell silent for a time from {}"),
        )
        if found
    ]


def _usually_busy(series: Array, slots_a_day: int) -> Mask:
    busy, idle = np.zeros(len(series), dtype=bool), np.zeros(len(series), dtype=bool)
    for days in _COMPARED_DAYS:
        earlier = series[: max(0, len(series) - days * slots_a_day)]
        busy[len(series) - len(earlier) :] |= earlier > 0
        idle[len(series) - len(earlier) :] |= earlier == 0
    return busy & ~idle
