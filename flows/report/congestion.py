"""A plan by sites in brief: which masts are down, which sectors are congested, and what drones do about it.

The terminal, the report and Prefect's page all show these words. They are plain text, for each to escape.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.model.times import HOUR
from flows.report.wording import at_least, counted, duration, figure, moment, percent, period, whole
from flows.store.result import Result

ROUNDING_USERS = 1e-5
"""The planner's linear programs leave up to this much, which is nobody."""
NOTABLE_HARM_USERS = 0.5
"""Harm is an expected value, so nearly every sector has a trace of it. Less than this names no sector."""

_FIGURES = ["overflow_users", "overflow_users_high", "needed_users", "unserved_users"]
_OUTCOME = [("Drones serve", "over time"), ("Unserved", "users")]
_MOST_PERIODS = 2


@dataclass(frozen=True)
class Listing:
    """A table of text, the worst row first. Each heading is (text, unit), and the first two are of words."""

    name: str
    title: str
    headings: list[tuple[str, str]]
    rows: list[list[str]]
    note: str


@dataclass(frozen=True)
class Congestion:
    headline: str
    service: str
    """How many users need a drone, and how many get one. Empty where nothing is congested."""
    listings: list[Listing]


def congestion(result: Result, most_rows: int) -> Congestion | None:
    """None for a run that stores no sectors."""
    if result.sectors is None:
        return None
    if result.sectors.empty:
        return Congestion("No sector is congested, and no user is cut off by an outage.", "", [])
    rows = sector_rows(result)
    down, congested = rows[rows["down"]], rows[~rows["down"] & (rows["overflow_users_high"] > 0)]
    harmed = rows[rows["harmed_users"] >= NOTABLE_HARM_USERS]
    listings = [
        *([_masts(result, down, most_rows)] if len(down) else []),
        *([_sectors(result, congested, most_rows)] if len(congested) else []),
        *([_harmed(result, harmed, most_rows)] if len(harmed) else []),
    ]
    return Congestion(_headline(result, down, congested), _service(result, rows), listings)


def sector_rows(result: Result) -> pd.DataFrame:
    """Rounding errors are set to zero. A sector that only lacks traffic does not count as down.

    `harmed_users` are those left out beyond the ones whom the ground alone would leave out.
    """
    rows = result.sectors
    assert rows is not None, "only a plan by sites has sectors"
    figures = rows[_FIGURES].astype(float)
    tidied = rows.assign(**figures.where(figures > ROUNDING_USERS, 0.0))
    harmed = tidied["unserved_users"] - tidied["needed_users"]
    return tidied.assign(
        down=rows["down"].astype(bool) & rows["sector"].isin(counted_sectors(result)),
        harmed_users=harmed.where(harmed > ROUNDING_USERS, 0.0),
    )


def sectors_made_worse(result: Result) -> int:
    rows = sector_rows(result)
    return rows.loc[rows["harmed_users"] >= NOTABLE_HARM_USERS, "sector"].nunique()


def counted_sectors(result: Result) -> list[str]:
    return [
        each.name for each in result.scenario.network.sectors if any(site.counted for site, _ in each.sites)
    ]


def _has_margin(rows: pd.DataFrame) -> bool:
    return bool((rows["overflow_users_high"] > rows["overflow_users"] + ROUNDING_USERS).any())


def _headline(result: Result, down: pd.DataFrame, congested: pd.DataFrame) -> str:
    def are(count: int, thing: str) -> str:
        return f"{counted(count, thing)} {'is' if count == 1 else 'are'}"

    masts, sectors = down["mast"].nunique(), congested["sector"].nunique()
    partly = len(_partly_down(result, down))
    state = "down" if not partly else "partly down" if partly == masts else "down or partly down"
    crowded = f"{are(sectors, 'sector')} congested" if sectors else "no sector is congested"
    return f"{are(masts, 'mast')} {state}, and {crowded}." if masts else f"{crowded}."


def _partly_down(result: Result, down: pd.DataFrame) -> set[str]:
    """The masts that keep a sector working throughout."""
    masts, dead = set(down["mast"]), set(down["sector"])
    out = {name for each in result.scenario.settings.outages for name in each.sites}
    return {
        each.mast
        for each in result.scenario.network.sectors
        # A sector that is down and has no users has no row.
        if each.mast in masts - out
        and each.name not in dead
        and any(site.name not in out for site, _ in each.sites)
    }


def _service(result: Result, rows: pd.DataFrame) -> str:
    slots = rows.groupby("timestamp")[[*_FIGURES, "harmed_users"]].sum()
    harmed = slots["harmed_users"]
    slots["unserved_users"] = (slots["unserved_users"] - harmed).where(lambda left: left > ROUNDING_USERS, 0)
    needed, unserved = slots["needed_users"], slots["unserved_users"]
    if not needed.any():
        return "Working masts nearby take over all of those users, so none needs a drone."
    # A peak may last for several slots, and the one that is served worst speaks for them.
    peak = unserved[needed >= needed.max() - ROUNDING_USERS].idxmax()
    said = [
        f"At the peak, on {moment(peak)}, the ground network leaves out "
        f"{counted(np.ceil(needed[peak] - ROUNDING_USERS), 'user')}."
    ]
    if not unserved.any():
        said.append("Drones serve them all, then and throughout.")
    else:
        served = np.ceil(needed[peak] - ROUNDING_USERS) - np.ceil(unserved[peak] - ROUNDING_USERS)
        hours = [each.sum() * (result.slot / HOUR) for each in (needed - unserved, needed)]
        said.append(
            f"Drones serve {whole(max(served, 0)) if unserved[peak] else 'all'} of them, and over the whole "
            f"plan {_served(slots)} of those who need a drone ({whole(hours[0])} of {whole(hours[1])} "
            "user-hours)."
        )
    if harmed.any():
        sectors = sectors_made_worse(result)
        worse = f"makes {counted(sectors, 'sector')} worse, and " if sectors else ""
        hours_lost = figure(harmed.sum() * (result.slot / HOUR))
        said.append(
            f"But their interference {worse}pushes out up to "
            f"{counted(np.ceil(harmed.max() - ROUNDING_USERS), 'other user')} at once "
            f"({hours_lost} user-hours), who count as unserved too."
            if harmed.max() >= 1
            else f"Their interference {worse}pushes out less than one other user at any time "
            f"({hours_lost} user-hours in all), which counts as unserved too."
        )
    if result.forecast is not None and _has_margin(rows):
        expected = rows.loc[~rows["down"] & (rows["overflow_users"] > 0), "sector"].nunique()
        said.append(
            "This is on the high forecast, which the plan is made for. The mean forecast congests "
            f"{counted(expected, 'sector') if expected else 'no sector'}."
        )
    return " ".join(said)


def _masts(result: Result, down: pd.DataFrame, most: int) -> Listing:
    partly, listed = _partly_down(result, down), []
    for mast, own in _worst(down, "mast", most):
        slots = own.groupby("timestamp")[_FIGURES].sum()
        name = f"{mast} (only {', '.join(own['sector'].unique())})" if mast in partly else mast
        peaks = [_peak(slots[each]) for each in ("overflow_users_high", "needed_users")]
        listed.append([name, _when(result, slots.index), *peaks, *_outcome(slots)])
    headings = [("Mast", ""), ("When", ""), ("Cut off", "users"), ("Need a drone", "users"), *_OUTCOME]
    helped = (down["overflow_users_high"] > down["needed_users"] + ROUNDING_USERS).any()
    note = "Working masts nearby take over the users who need no drone. " if helped else ""
    return Listing("masts", "Masts that are down", headings, listed, note + _note(down, "mast", most))


def _sectors(result: Result, congested: pd.DataFrame, most: int) -> Listing:
    over = {"overflow_users_high": ("Over by", "users")}
    if _has_margin(congested):
        over["overflow_users"] = ("On the mean forecast", "users")
    listed = [
        [
            sector,
            _when(result, pd.DatetimeIndex(own["timestamp"])),
            whole(own["capacity_users"].iloc[own["overflow_users_high"].argmax()]),
            *(_peak(own[each]) for each in over),
            *_outcome(own),
        ]
        for sector, own in _worst(congested, "sector", most)
    ]
    headings = [("Sector", ""), ("When", ""), ("Capacity", "users"), *over.values(), *_OUTCOME]
    return Listing("sectors", "Congested sectors", headings, listed, _note(congested, "sector", most))


def _harmed(result: Result, harmed: pd.DataFrame, most: int) -> Listing:
    listed = []
    for sector, own in _worst(harmed, "sector", most, "harmed_users"):
        worst = own.iloc[[own["harmed_users"].argmax()]]
        figures = [_peak(worst[each]) for each in ("needed_users", "unserved_users")]
        listed.append([sector, _when(result, pd.DatetimeIndex(own["timestamp"])), *figures])
    headings = [("Sector", ""), ("When", ""), ("Unserved without drones", "users"), ("With them", "users")]
    users = "Users are those of the slot with the most harm. Harm to under half a user is not listed."
    note = _note(harmed, "sector", most, users)
    return Listing("harmed", "Sectors that the drones make worse", headings, listed, note)


def _worst(
    rows: pd.DataFrame, key: str, most: int, by: str = "overflow_users_high"
) -> list[tuple[str, pd.DataFrame]]:
    peaks = rows.groupby([key, "timestamp"])[by].sum().groupby(level=0).max()
    groups = rows.groupby(key)
    return [(name, groups.get_group(name)) for name in peaks.nlargest(most).index]


def _outcome(slots: pd.DataFrame) -> list[str]:
    return [_served(slots), _peak(slots["unserved_users"])]


def _served(slots: pd.DataFrame) -> str:
    needed, unserved = (
        slots["needed_users"].sum(),
        slots[["needed_users", "unserved_users"]].min(axis=1).sum(),
    )
    if not unserved:
        return "all" if needed else percent(None)
    return percent(1 - unserved / needed) if needed - unserved > ROUNDING_USERS else "none"


def _peak(users: pd.Series) -> str:
    return at_least(max(users.max() - ROUNDING_USERS, 0))


def _note(rows: pd.DataFrame, key: str, most: int, users: str = "Users are the most at one time.") -> str:
    total = rows[key].nunique()
    cut = f"These are the worst {most} of {whole(total)} {key}s. " if total > most else ""
    return f"{users} {cut}sectors.csv has every {key} and slot."


def _when(result: Result, slots: pd.Index) -> str:
    starts = pd.DatetimeIndex(slots).sort_values().tz_convert(result.start.tz)
    ends, first, last = starts + result.slot, result.start, result.end
    if (starts[0], ends[-1], len(starts)) == (first, last, (last - first) // result.slot):
        return "throughout"
    dated = first.date() != (last - result.slot).date()
    gaps = np.flatnonzero(starts[1:] != ends[:-1])
    if len(gaps) >= _MOST_PERIODS:
        length = duration(len(starts) * result.figures.slot_s)
        return f"{length} within {period(starts[0], ends[-1], dated)}"
    runs = zip(starts[[0, *(gaps + 1)]], ends[[*gaps, -1]], strict=True)
    return " and ".join(period(start, end, dated) for start, end in runs)
