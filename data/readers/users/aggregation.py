"""Adds the sites' traffic into regions, without what events and outages have distorted."""

from collections import defaultdict

import numpy as np
import pandas as pd

from data.model.arrays import Array, Mask
from data.model.errors import InputError, Notice, listed
from data.model.scenario import Scenario
from data.model.times import DAY
from data.model.traffic import Traffic
from data.readers.users.gaps import sum_with_imputation
from data.readers.users.matching import Source, match_names
from data.readers.users.sectors import counted_by_site, mast_notices, sector_sums, to_learn_from
from data.readers.users.silence import (
    first_times,
    late_notices,
    silent_sites,
    sparse_notice,
    sparse_sites,
    with_times,
)
from data.readers.users.source import check_unit_suits, users_per_number
from data.readers.users.spans import abnormal_slots, in_outages


def region_users(
    scenario: Scenario, traffic: Traffic, *, learning: bool = True, place: str | None = None
) -> Traffic:
    """Active users in each region, in the map's order. A venue without traffic has no column.

    Traffic that is counted by site is also given by sector.

    For `learning`, a region's slots in an event or an outage are missing: a dead site counts nothing
    and its neighbours too much. So are a silent site's zeros, and a site with hardly any rows.
    Otherwise the traffic is known demand or a forecast, and all of it
    counts. `place` is the file to name in messages, if it is not the scenario's traffic.
    """
    keys = scenario.settings.traffic
    place = place or str(scenario.resolve(keys.path) if keys.path else scenario.path)
    check_unit_suits(scenario, traffic, place)
    sources, notices = match_names(scenario, traffic.counted_names, place, traffic.first_rows)
    table, slots_a_day = traffic.table[list(sources)], max(1, round(DAY / traffic.step))
    members = _members(scenario, sources, place)
    hidden = np.zeros(table.shape, dtype=bool)
    if learning:
        down = in_outages(scenario, traffic, sources)
        unusable = _not_traffic(table, traffic.step, sources, down, notices)
        table = table.mask(unusable)
        hidden = abnormal_slots(scenario, traffic, members, down | table.isna().to_numpy(), down, notices)
    values = np.where(hidden, np.nan, table.to_numpy())
    members = _with_history(scenario, members, values, place)
    users = _sums(values, members, table, slots_a_day, learning, notices)
    high = highs = sectors = None
    if traffic.high is not None:
        highs = np.where(np.isnan(values), np.nan, np.fmax(traffic.high[list(sources)].to_numpy(), values))
        high = np.maximum(_sums(highs, members, table, slots_a_day, learning, []), users)
    notices += _empty_venues(scenario, members)
    factor = users_per_number(scenario, traffic.step)
    if counted_by_site(scenario, sources):
        pooled, pooled_high = sector_sums(scenario, traffic, sources, values, learning), None
        notices += mast_notices(scenario, sources)
        if learning:
            pooled, users, guessed = to_learn_from(scenario, traffic, pooled, users)
            notices += guessed
        elif highs is not None:
            pooled_high = sector_sums(scenario, traffic, sources, highs, learning) * factor
        sectors = Traffic(pooled * factor, traffic.step, pooled_high)
    notes = (*traffic.notices, *notices)
    return Traffic(users * factor, traffic.step, None if high is None else high * factor, notes, sectors)


def unlearned_sites(scenario: Scenario, traffic: Traffic) -> list[str]:
    """The names in `traffic` that `region_users` leaves out for having too few rows."""
    sources, _ = match_names(scenario, traffic.counted_names, str(scenario.path), traffic.first_rows)
    return _left_out(sparse_sites(traffic.table[list(sources)], traffic.step), sources)


def _left_out(sparse: list[str], sources: dict[str, Source]) -> list[str]:
    """A region that has only sparse sites keeps them, as they are all that is known of it."""
    known = {sources[name].region for name in sources.keys() - sparse}
    return [name for name in sparse if sources[name].region in known]


def _not_traffic(
    table: pd.DataFrame, step: pd.Timedelta, sources: dict[str, Source], down: Mask, notices: list[Notice]
) -> Mask:
    sparse = sparse_sites(table, step)
    left_out = _left_out(sparse, sources)
    silent, warnings = silent_sites(table, down | table.columns.isin(sparse), step)
    notices += warnings
    if left_out:
        notices.append(sparse_notice(table[left_out], left_out=True))
    if kept := [name for name in sparse if name not in left_out]:
        notices.append(sparse_notice(table[kept]))
    # A site that starts after others of its region is estimated, and named there.
    starts = first_times(table.mask(silent).drop(columns=sparse))
    earliest = {sources[name].region: starts[name] for name in sorted(starts, key=starts.__getitem__)[::-1]}
    leading = {name: at for name, at in starts.items() if at == earliest[sources[name].region]}
    notices += late_notices(table, leading)
    return silent | table.columns.isin(left_out)


def _members(scenario: Scenario, sources: dict[str, Source], place: str) -> dict[str, list[int]]:
    """Each region's columns."""
    columns = defaultdict(list)
    for column, source in enumerate(sources.values()):
        columns[source.region].append(column)
    venues = {event.region for event in scenario.settings.events}
    if bare := [name for name in scenario.area.region_names if name not in columns and name not in venues]:
        raise InputError(
            f"{place}: there is no traffic for the region {listed(bare)}"
            f"{', or for any site in it' if scenario.area.sites else ''}. Add its rows (0 if it has no "
            f"users), or delete it from {scenario.settings.area.regions}."
        )
    return {name: columns[name] for name in scenario.area.region_names if name in columns}


def _with_history(
    scenario: Scenario, members: dict[str, list[int]], values: Array, place: str
) -> dict[str, list[int]]:
    """Without the sites and venues that have no value left."""
    counted = np.isfinite(values).sum(axis=0) > 0
    kept = {region: [each for each in columns if counted[each]] for region, columns in members.items()}
    venues = {event.region for event in scenario.settings.events}
    if bare := [region for region, columns in kept.items() if not columns and region not in venues]:
        raise InputError(
            f"{place}: all the traffic of {listed(bare)} lies in an outage, so there is nothing to learn "
            "from. Add traffic from before it, or correct its start."
        )
    return {region: columns for region, columns in kept.items() if columns}


def _sums(
    values: Array,
    members: dict[str, list[int]],
    table: pd.DataFrame,
    slots_a_day: int,
    causal: bool,
    notices: list[Notice],
) -> pd.DataFrame:
    estimated: dict[str, int] = {}
    sums, new, late = {}, [], []
    for region, columns in members.items():
        own, names = values[:, columns], table.columns[columns]
        sums[region], guessed, young = sum_with_imputation(own, slots_a_day, causal)
        estimated |= {name: count for name, count in zip(names, guessed.sum(axis=0), strict=True) if count}
        new += list(names[young])
        first = np.isfinite(sums[region]).argmax()
        late += list(names[guessed[first] & table[names].iloc[: first + 1].isna().all().to_numpy()])
    if estimated:
        text = (
            f"{sum(estimated.values()):,} missing value(s) of {listed(estimated)} were estimated from the "
            "site's usual traffic, so that its region's sum does not drop."
        )
        notices.append(Notice("estimated-sites", text))
    if late:
        text = (
            f"{with_times(first_times(table[late]), 'start(s) at {}')}, later than the rest of the region. "
            "The traffic before then is estimated from the site's first days."
        )
        notices.append(Notice("late-sites", text))
    if new:
        text = (
            f"{with_times(first_times(table[new]), 'start(s) at {}')}, in the second half of the traffic. "
            "Such a site adds nothing before then, as if newly built."
        )
        notices.append(Notice("new-sites", text))
    return pd.DataFrame(sums, index=table.index, dtype=float)


def _empty_venues(scenario: Scenario, members: dict[str, list[int]]) -> list[Notice]:
    return [
        Notice(
            "empty-venue",
            f'"{event.region}" has no usual traffic for the factor of "{event.name}" to multiply. Give '
            "extra_users.",
        )
        for event in scenario.settings.events
        if event.region not in members and not event.extra_users
    ]
