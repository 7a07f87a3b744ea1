"""The scenario's traffic as its source gives it, and what its numbers stand for."""

import pandas as pd

from data.model.errors import InputError
from data.model.scenario import Scenario
from data.model.table_i import table_i_traffic
from data.model.times import format_duration
from data.model.traffic import Traffic
from data.readers.tables.units import SYMBOLS
from data.readers.traffic import read_traffic, without_unfinished_end
from data.readers.users.matching import MapNames, match_names
from data.readers.users.spans import in_outages

_RATES = {"kbps": ("kbit/s", 1.0), "mbps": ("Mbit/s", 1e3), "gbps": ("Gbit/s", 1e6)}
_VOLUMES = {"kb": ("kB", 8.0), "mb": ("MB", 8e3), "gb": ("GB", 8e6)}
"""Each unit's symbol, and its size in kilobits."""


def site_traffic(scenario: Scenario, *, unattended: bool = False) -> Traffic:
    """The scenario's traffic as its source gives it: by site or region, and in the source's numbers.

    If `unattended`, files that cannot be read and names that the map lacks are left out, with notices.
    """
    keys, timezone = scenario.settings.traffic, scenario.settings.timezone
    if keys.path is None:
        return table_i_traffic(scenario)
    return read_traffic(
        scenario.resolve(keys.path),
        timezone,
        skip_unreadable=unattended,
        known=MapNames(scenario) if unattended else None,
        **keys.reading_options,
    )


def recorded_traffic(scenario: Scenario, *, unattended: bool = False) -> Traffic:
    """As `site_traffic`, without an end that is not filled in yet. For history, and not for known demand."""
    traffic = site_traffic(scenario, unattended=unattended)
    path = scenario.settings.traffic.path
    if path is None:
        return traffic
    finished = without_unfinished_end(traffic)
    if finished.end < traffic.end and scenario.settings.outages:
        sources, _ = match_names(
            scenario, traffic.counted_names, str(scenario.resolve(path)), traffic.first_rows
        )
        if in_outages(scenario, traffic, sources)[len(finished.table) :].all(axis=1).any():
            return traffic
    return finished


def users_per_number(scenario: Scenario, step: pd.Timedelta) -> float:
    """How many active users a 1 in the traffic file stands for."""
    keys, rate_kbps = scenario.settings.traffic, scenario.settings.radio.user_rate_kbps
    if keys.unit in _RATES:
        return keys.scale * _RATES[keys.unit][1] / rate_kbps
    if keys.unit in _VOLUMES:
        return keys.scale * _VOLUMES[keys.unit][1] / step.total_seconds() / rate_kbps
    return keys.scale


def check_unit_suits(scenario: Scenario, traffic: Traffic, place: str) -> None:
    """A volume means nothing without the length of its slot, and units in the cells settle the unit."""
    for unit, symbol in SYMBOLS.items():
        if unit != scenario.settings.traffic.unit and any(
            each.code == f"cells-in-{unit}" for each in traffic.notices
        ):
            raise InputError(
                f'{place}: the units in it were converted to {symbol}. Set traffic.unit to "{unit}".'
            )
    mixed = [each.message for each in traffic.notices if each.code == "mixed-steps"]
    if mixed and scenario.settings.traffic.unit in _VOLUMES:
        raise InputError(f"{place}: {mixed[0]}")


def derivation(scenario: Scenario, step: pd.Timedelta) -> str:
    """One line on how users were derived from the file's numbers."""
    keys, rate_kbps = scenario.settings.traffic, scenario.settings.radio.user_rate_kbps
    scaled = "" if keys.scale == 1 else f" × {keys.scale:g}"
    if keys.path is None:
        return f"Users are Table I's density × each region's area{scaled}."
    counter = f'"{keys.value_column}"' if keys.value_column else "the file's numbers"
    added = ", added over each region's sites" if scenario.area.sites else ""
    if keys.unit in _RATES:
        unit = _RATES[keys.unit][0]
    elif keys.unit in _VOLUMES:
        unit = f"{_VOLUMES[keys.unit][0]} in each {format_duration(step)}"
    else:
        return f"Users are {counter}{scaled}{added}."
    return (
        f"Users are {counter}{scaled}, as {unit}, over {rate_kbps:g} kbit/s a user{added}: "
        f"1 in the file is {users_per_number(scenario, step):.4g} users."
    )
