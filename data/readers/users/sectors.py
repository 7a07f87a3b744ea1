"""Pools the sites' traffic into sectors."""

from collections import defaultdict

import numpy as np
import pandas as pd

from data.model.arrays import Array
from data.model.errors import Notice, listed
from data.model.scenario import Scenario
from data.model.times import DAY
from data.model.traffic import Traffic
from data.readers.users.gaps import sum_with_imputation
from data.readers.users.matching import Source, match_names
from data.readers.users.spans import during


def counted_by_site(scenario: Scenario, sources: dict[str, Source]) -> bool:
    """Without a site list each region is one sector, for those who ask to plan by sites."""
    if scenario.area.sites:
        return not any(source.whole for source in sources.values())
    return scenario.settings.by_sites


def uncounted_sites(scenario: Scenario, traffic: Traffic) -> list[str]:
    """The sites that `traffic`, which is by site and fits the map, never mentions."""
    sources, _ = match_names(scenario, traffic.counted_names, str(scenario.path), traffic.first_rows)
    counted = {name for source in sources.values() for name in source.members}
    return [site.name for site in scenario.area.sites if counted and site.region and site.name not in counted]


def mast_notices(scenario: Scenario, sources: dict[str, Source]) -> list[Notice]:
    aimed = {site.name for site in scenario.area.sites if site.azimuth_deg is not None}
    masts = [name for name, source in sources.items() if len(aimed.intersection(source.members)) > 1]
    message = (
        f"The traffic of {listed(masts)} is counted by mast, and is shared equally among its sectors. That "
        "hides a sector that is congested alone. Export the traffic by cell."
    )
    return [Notice("traffic-by-mast", message)] if masts and scenario.settings.by_sites else []


def sector_sums(
    scenario: Scenario, traffic: Traffic, sources: dict[str, Source], values: Array, causal: bool
) -> pd.DataFrame:
    """`values` is shaped (slot, source). A mast's traffic is shared equally among its sectors."""
    network = scenario.network
    columns: dict[int, dict[int, float]] = defaultdict(dict)
    sectors_of = defaultdict(set)
    for index, sector in enumerate(network.sectors):
        for site, _ in sector.sites:
            sectors_of[site.name].add(index)
    for column, (name, source) in enumerate(sources.items()):
        own = set().union(*(sectors_of[site] for site in source.members or [source.region or name]))
        for index in own:
            columns[index][column] = 1 / len(own)
    slots_a_day, sums = max(1, round(DAY / traffic.step)), {}
    for index, shares in sorted(columns.items()):
        own_values = values[:, list(shares)] * list(shares.values())
        known = own_values[:, np.isfinite(own_values).any(axis=0)]
        sums[network.names[index]] = (
            sum_with_imputation(known, slots_a_day, causal)[0] if known.size else np.nan
        )
    return pd.DataFrame(sums, traffic.table.index, dtype=float)


def to_learn_from(
    scenario: Scenario, traffic: Traffic, sectors: pd.DataFrame, regions: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, list[Notice]]:
    """Both tables, without crowds that stood in a footprint, and with a guess for sectors never seen up.

    Left at zero, a mast that has been down since before the traffic begins would seem to need no drone.
    """
    network, sectors, regions = scenario.network, sectors.copy(), regions.copy()
    for event in scenario.settings.events:
        region, slots = (
            scenario.area.region_names.index(event.region),
            during(traffic, event.start, event.end),
        )
        touched = {network.names[part.sector] for part in network.parts if part.region == region}
        sectors.loc[slots, sectors.columns.isin(touched)] = np.nan
    failed = {name for outage in scenario.settings.outages for name in outage.sites}
    known = sectors.loc[:, sectors.notna().any()]
    unseen = [
        sector
        for sector in network.sectors
        if sector.name not in known and any(failed & {site.name, site.mast} for site, _ in sector.sites)
    ]
    if not unseen or known.empty:
        return known, regions, []
    guesses = {}
    for sector in unseen:
        near = [each.name for each in network.sectors if each.region == sector.region and each.name in known]
        guesses[sector.name] = known[near or known.columns].mean(axis=1)
        if scenario.settings.by_sites and sector.region in regions:
            regions[sector.region] += guesses[sector.name]
    message = (
        f"No traffic from before the outage is known for {listed(guesses)}, so each is taken to be as busy "
        "as the mean sector of its region. Add earlier traffic for a better plan."
    )
    notices = [Notice("guessed-sectors", message)] if scenario.settings.by_sites else []
    return pd.concat([known, pd.DataFrame(guesses)], axis=1), regions, notices
