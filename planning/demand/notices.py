"""Warnings where a plan's demand may miss what single sectors suffer."""

import pandas as pd

from data.model.errors import Notice, listed
from data.model.forecast import Forecast
from data.model.scenario import Scenario
from data.model.times import HOUR
from data.model.traffic import Traffic
from planning.demand.demand import Demand, drone_demand

_RECENT = pd.Timedelta(days=7)
_SIGNIFICANT_USER_HOURS = 1.0


def pooling_notices(scenario: Scenario, demand: Demand, forecast: Forecast, history: Traffic) -> list[Notice]:
    """For a plan by regions. Without a forecast by sector, the last week's mean day stands in for one."""
    if history.sectors is None or not scenario.area.sites:
        return []
    sectors = forecast.sectors or _usual_day(history.sectors, forecast)
    network = scenario.network
    loads = drone_demand(scenario, network, sectors, demand.edges[0], demand.slot, len(demand.slots))
    users = network.by_region(network.by_sector(loads.mean.users))
    pooled = (users - network.by_region(loads.capacity_users)).clip(0)
    overflow, hours = loads.mean.overflow.sum(axis=0), demand.slot / HOUR
    if (overflow.sum() - pooled.sum()) * hours < _SIGNIFICANT_USER_HOURS:
        return []
    worst = [network.names[at] for at in (-overflow).argsort(kind="stable") if overflow[at]]
    message = (
        "This plan is by regions, which pools their sites and so hides overflow. Single sectors overflow by "
        f"about {overflow.sum() * hours:,.0f} user-hours, most in {listed(worst)}, and the regions by "
        f"{pooled.sum() * hours:,.0f}. "
        'A plan by sites would serve them. It takes plan.demand = "sites", a built-in method, and any '
        "forecast or demand of your own by site."
    )
    return [Notice("pooling-hides-overflow", message)]


def pooled_sector_notices(demand: Demand) -> list[Notice]:
    """For a plan by sites. Sites of one mast that have no azimuth share their users and their capacity."""
    masts = dict.fromkeys(
        sector.mast
        for sector in demand.network.sectors
        if len(sector.sites) > 1 and any(site.azimuth_deg is None for site, _ in sector.sites)
    )
    message = (
        f"The sectors of {len(masts):,} mast(s) were pooled for lack of an azimuth: {listed(masts)}. That "
        "hides a sector that is congested alone. To plan each sector, give each site's degrees clockwise "
        "from north in a column of the site list called azimuth_deg."
    )
    return [Notice("pooled-sectors", message)] if masts else []


def empty_outage_notices(scenario: Scenario, demand: Demand) -> list[Notice]:
    """For a plan by sites. A dead mast counts nothing, which is not the same as having no users."""
    network, load = demand.network, demand.high
    failed = {name for outage in scenario.settings.outages for name in outage.sites}
    empty = (load.down.sum(axis=0) > 0) & ((load.overflow * load.down).sum(axis=0) == 0)
    names = [
        sector.name
        for sector, is_empty in zip(network.sectors, empty, strict=True)
        if is_empty and any(failed & {site.name, site.mast} for site, _ in sector.sites)
    ]
    message = (
        f"The demand has no users for {listed(names)} while down, so no drone goes there. Give the users "
        "that there would be, not what a dead mast counts."
    )
    return [Notice("outage-without-users", message)] if names else []


def _usual_day(sectors: Traffic, like: Forecast) -> Forecast:
    recent = sectors.table[sectors.table.index >= sectors.end - _RECENT]
    by_hour = recent.groupby(recent.index.hour).mean()
    table = by_hour.reindex(like.mean.index.hour).fillna(0).set_axis(like.mean.index)
    return Forecast(table, table, like.step)
