"""The map's masts and footprints, for a plan by sites.

Each table is one list of whole users, sector by sector and within that slot by slot. Most of it is
zeros or repeats, which compress to almost nothing.
"""

from typing import Any

import numpy as np
import pandas as pd

from data.model.arrays import Array
from flows.report.congestion import ROUNDING_USERS, counted_sectors, sector_rows
from flows.report.map_grid import MapGrid
from flows.report.packing import differences, seconds
from flows.store.plan_tables import stored_demand
from flows.store.result import Result


def footprints(result: Result, grid: MapGrid, stride: int) -> dict[str, Any]:
    """Each figure is the worst of `stride` slots, and on the high forecast."""
    network, loads, rows = result.scenario.network, stored_demand(result).sectors, sector_rows(result)
    assert loads is not None, "only a plan by sites has footprints"
    names = pd.Index(network.names)
    at = seconds(rows["timestamp"], result) // result.figures.slot_s, names.get_indexer(rows["sector"])

    def dense(column: str) -> Array:
        table = np.zeros(loads.capacity_users.shape)
        table[at] = rows[column]
        return table

    def most(table: Array) -> Array:
        return np.maximum.reduceat(table, np.arange(0, len(table), stride)).T.ravel()

    needed, unserved = dense("needed_users"), dense("unserved_users")
    tables = {
        "users": np.ceil(most(network.by_sector(loads.high.users)) - ROUNDING_USERS),
        "capacity": -most(-loads.capacity_users).round(),
        "down": most(1.0 * (loads.high.down & names.isin(counted_sectors(result)))),
        "overflow": np.ceil(most(dense("overflow_users_high")) - ROUNDING_USERS),
        "needed": np.ceil(most(needed) - ROUNDING_USERS),
        "unserved": np.ceil(most(unserved) - ROUNDING_USERS),
    }
    masts: dict[str, dict[str, Any]] = {}
    for index, sector in enumerate(network.sectors):
        if sector.position is not None:
            place = grid.points(sector.position[None])[0].tolist()
            masts.setdefault(sector.mast, {"name": sector.mast, "at": place, "sectors": []})
            masts[sector.mast]["sectors"].append(index)
    return {
        "sectors": [{"name": each.name, "rings": grid.rings(each.footprint)} for each in network.sectors],
        "masts": list(masts.values()),
        "tables": {name: differences(table) for name, table in tables.items()},
        # Summed before rounding, so that they agree with the text.
        "totals": {
            name: np.ceil(table.sum(axis=1) - ROUNDING_USERS).astype(int).tolist()
            for name, table in (("needed", needed), ("unserved", unserved))
        },
    }
