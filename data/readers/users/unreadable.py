"""Tells when so many of the newest values are unreadable that someone should mend the export."""

import pandas as pd

from data.model.errors import Notice, listed
from data.model.scenario import Scenario
from data.model.times import HOUR, readable
from data.model.traffic import Traffic
from data.readers.users.matching import match_names

UNREADABLE = "unreadable-values"
_LOST_BY_ONE = 6 * HOUR
"""As long as a site must be silent to be warned of."""
_LOST_BY_MOST = 3 * HOUR
_LEAST_VALUES = 3


def unreadable_notices(scenario: Scenario, traffic: Traffic) -> list[Notice]:
    """One for each file. Only the traffic's last day and the one before count, so that old faults lapse."""
    if traffic.unreadable is None:
        return []
    sources, _ = match_names(scenario, traffic.counted_names, str(scenario.path))
    cells, most = traffic.unreadable, len(sources) / 2
    # Whole days, so that the message does not change with each hour's file.
    first_day = pd.Timestamp(traffic.table.index[-1].date()) - pd.Timedelta(days=1)
    cells = cells[cells["name"].isin(sources) & (cells["time"].dt.tz_localize(None) >= first_day)]
    for outage in scenario.settings.outages:
        down = [name for name, source in sources.items() if not source.sites.isdisjoint(outage.sites)]
        begun = cells["time"] + traffic.step > outage.start
        over = False if outage.end is None else cells["time"] >= outage.end
        cells = cells[~(cells["name"].isin(down) & begun) | over]
    # A blank or "NIL" is usual for a site that sleeps, and for slots that are not filled in yet.
    widespread = cells.groupby("time")["name"].transform("size") > most
    cells = cells[cells["is_error"] | (widespread & (cells["time"] < traffic.end))]
    lost = cells["name"].value_counts()
    by_one, by_most = (
        lost.index[lost >= max(_LEAST_VALUES, each / traffic.step)] for each in (_LOST_BY_ONE, _LOST_BY_MOST)
    )
    names = by_most if len(by_most) > most else by_one
    return [_notice(own) for _, own in cells[cells["name"].isin(names)].groupby("place")]


def _notice(cells: pd.DataFrame) -> Notice:
    """The cells are of one file."""
    first = cells.loc[cells["line"].idxmin()]
    marks = [text[:30] for text in cells["text"].unique() if text]
    return Notice(
        UNREADABLE,
        f"{first['place']}, from {first['row_word']} {first['line']}: {len(cells):,} value(s) of "
        f"{listed(cells['name'].unique(), 3)} between {readable(cells['time'].min())} and "
        f"{readable(cells['time'].max())} hold {listed(marks, 3) or 'nothing'} in place of a number. They "
        "count as missing, so plans may miss what has changed. Export that time again, and replace the file.",
    )
