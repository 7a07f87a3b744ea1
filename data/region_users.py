"""From the file's numbers for each site to active users in each region."""

import pandas as pd

from data.reading import read_traffic
from data.scenario import Scenario
from data.table_i import table_i_traffic
from data.times import format_duration
from data.traffic import Traffic

_KBPS = {"kbps": 1.0, "mbps": 1e3, "gbps": 1e6}
_KILOBITS = {"kb": 8.0, "mb": 8e3, "gb": 8e6}


def site_traffic(scenario: Scenario, *, skip_unreadable: bool = False) -> Traffic:
    """The scenario's traffic as its source gives it: by site or region, and in the source's numbers."""
    keys = scenario.settings.traffic
    if keys.path is None:
        return table_i_traffic(scenario)
    return read_traffic(
        scenario.resolve(keys.path), scenario.settings.timezone, skip_unreadable=skip_unreadable
    )


def users_per_number(scenario: Scenario, step: pd.Timedelta) -> float:
    """How many active users a 1 in the traffic file stands for."""
    keys, rate_kbps = scenario.settings.traffic, scenario.settings.radio.user_rate_kbps
    if keys.unit in _KBPS:
        return keys.scale * _KBPS[keys.unit] / rate_kbps
    if keys.unit in _KILOBITS:
        return keys.scale * _KILOBITS[keys.unit] / step.total_seconds() / rate_kbps
    return keys.scale


def derivation(scenario: Scenario, step: pd.Timedelta) -> str:
    """One line on how users were derived from the file's numbers."""
    return f"users = traffic × {users_per_number(scenario, step):g} for each {format_duration(step)}"


def region_users(scenario: Scenario, traffic: Traffic, *, learning: bool = True) -> Traffic:
    """Active users in each region, in the map's order."""
    homes = {site.name: site.region for site in scenario.area.sites}

    def added(table: pd.DataFrame) -> pd.DataFrame:
        sums = table.T.groupby(lambda name: homes.get(name, name)).sum(min_count=1).T
        names = [name for name in scenario.area.region_names if name in sums]
        return sums[names] * users_per_number(scenario, traffic.step)

    high = None if traffic.high is None else added(traffic.high)
    return Traffic(added(traffic.table), traffic.step, high, traffic.notices)
