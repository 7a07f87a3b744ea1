"""The loss between stations and users that are given as tables."""

import numpy as np
import pandas as pd
import shapely

from data.model.area import Area
from data.model.arrays import Array
from data.model.errors import InputError
from data.model.scenario import Scenario
from planning.radio.propagation import Propagation, Receivers


def path_loss_db(scenario: Scenario, stations: pd.DataFrame, users: pd.DataFrame) -> Array:
    """Shaped (user, station)."""
    area, settings = scenario.area, scenario.settings
    receivers = Receivers.within(table_points(users, "users", area), area, settings.area.environment)
    return 10 * np.log10(
        Propagation(settings, area, scenario.path_loss).loss(
            receivers, table_points(stations, "stations", area, "altitude_m")
        )
    )


def table_points(table: pd.DataFrame, name: str, area: Area, *more: str) -> Array:
    columns = [*area.projection.columns, *more]
    if not isinstance(table, pd.DataFrame) or not set(columns) <= set(table.columns):
        raise InputError(
            f"{name}: no positions were found. Give a DataFrame with the columns {', '.join(columns)}."
        )
    points = table[columns].apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
    points[:, :2] = area.projection.to_metres(points[:, :2])
    faults = {
        f"it is no position. Give numbers for {', '.join(columns)}": ~np.isfinite(points).all(axis=1),
        "it is under the ground. Give altitude_m above the ground": (points[:, 2:] < 0).any(axis=1),
    }
    if area.terrain:
        beyond = ~shapely.intersects_xy(area.terrain.known, points[:, 0], points[:, 1])
        faults["it lies beyond the terrain that was read. Leave it out, or widen the regions"] = beyond
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"{name}, row {table.index[rows.argmax()]}: {fault}.")
    return points
