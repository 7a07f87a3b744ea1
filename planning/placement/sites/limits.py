"""The most that is planned by sites. docs/inputs.md lists the same."""

import numpy as np

from data.model.errors import InputError
from data.model.scenario import Scenario
from planning.demand.loads import Load

MOST_STATIONS = 5000
MOST_FOR_FOOTPRINT = 1000
MOST_FOR_SECTOR = 100
"""Of one real sector's own traffic, without events. No cell carries a tenth of what they would."""


def check_size(scenario: Scenario, load: Load, users_per_station: float, counted: bool = False) -> None:
    """`counted` says that the load is the sites' own traffic."""
    stations, sectors = load.overflow / users_per_station, scenario.network.sectors
    cure = "Check traffic.unit, traffic.scale and the drone's limits, or set fleet.max_stations"
    if (peak := stations.sum(axis=1).max()) >= MOST_STATIONS:
        raise InputError(
            f"{scenario.path}: the demand would need {peak:,.0f} stations at once, and the limit by sites is "
            f"{MOST_STATIONS:,}. {cure}; if the demand is real, plan the area in parts."
        )
    limits = [
        MOST_FOR_SECTOR if counted and each.position is not None else MOST_FOR_FOOTPRINT for each in sectors
    ]
    if (shares := stations.max(axis=0) / limits).max() >= 1:
        at = int(np.argmax(shares))
        raise InputError(
            f'{scenario.path}: "{sectors[at].name}" alone would need {stations[:, at].max():,.0f} stations '
            f"at once, and the limit is {limits[at]:,}. {cure}."
        )
