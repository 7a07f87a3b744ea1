"""RSRP and SINR in the busiest slot of a plan with channels: the map's layers, and their distributions."""

import math
from itertools import product

import numpy as np
import shapely

from data.model.arrays import Array
from flows.report.congestion import NOTABLE_HARM_USERS, sectors_made_worse
from flows.report.map_grid import MapGrid
from flows.report.sections import Section
from flows.store.result import Result
from flows.store.signal import busiest_slot, signal_table
from planning.radio.channels.links import LEAST_SINR
from planning.sampling import ground_points

_ACROSS = 72
"""Squares along the map's longer side."""
_SPOTS = 1500
"""The points in each distribution."""
_PERCENTILES = np.arange(1, 100)
_CASES = list(product(("", "indoor_"), ("", "_without")))


def section(result: Result) -> Section:
    if not result.scenario.settings.channels or result.sectors is None:
        return Section(None)
    time, grid = busiest_slot(result), MapGrid.over(result.scenario.area)
    square = max(grid.size) / _ACROSS
    columns, rows = (max(int(np.ceil(each / square - 1e-9)), 1) for each in grid.size)
    centres = grid.metres((np.indices((rows, columns)).reshape(2, -1).T[:, ::-1] + 0.5) * square)
    then = result.sectors[result.sectors["timestamp"] == time]
    troubled = set(
        then["sector"][(then["overflow_users_high"] > 0) | (then["unserved_users"] >= NOTABLE_HARM_USERS)]
    )
    sectors = result.scenario.network.sectors
    ground = [each.footprint for each in sectors if each.name in troubled and each.footprint.area]
    regions = shapely.union_all([each.shape for each in result.scenario.area.regions])
    shown = shapely.intersects_xy(regions, *centres.T)
    spots = _spots(ground or [regions])
    table = signal_table(result, time, np.vstack([centres[shown], spots]))
    layers, spread = {}, {}
    for (walls, drones), figure in product(_CASES, ("rsrp_dbm", "sinr_db")):
        name = f"{walls}{figure}{drones}"
        values, layer = table[name].to_numpy(float), np.full(len(centres), np.nan)
        layer[shown], own = np.split(values, [shown.sum()])
        layers[name] = _numbers(np.floor(layer))
        # Where nothing sends there is no value, and that ranks below all others.
        ranked = np.where(np.isfinite(own), own, -np.inf)
        spread[name] = _numbers(np.percentile(ranked, _PERCENTILES, method="nearest").round(1))
    return Section(
        {
            "time": time,
            "sectors": len(ground),
            "made_worse": sectors_made_worse(result),
            "square_m": square * grid.step_m,
            "least_sinr_db": 10 * np.log10(LEAST_SINR),
            "rows": [
                (
                    f"{'Indoors' if walls else 'Outdoors'}, {'without' if drones else 'with'} drones",
                    [
                        spread[f"{walls}{each}{drones}"][at - 1]
                        for each in ("rsrp_dbm", "sinr_db")
                        for at in (5, 50)
                    ],
                )
                for walls, drones in _CASES
            ],
        },
        {
            "slot": (time - result.start) // result.slot,
            "square": square,
            "size": [columns, rows],
            "layers": layers,
            "percentiles": _PERCENTILES.tolist(),
            "spread": spread,
        },
    )


def _spots(shapes: list[shapely.Geometry]) -> Array:
    """As many in each shape."""
    return np.vstack([ground_points(each, max(_SPOTS // len(shapes), 1)) for each in shapes])


def _numbers(values: Array) -> list[float | None]:
    return [each if math.isfinite(each) else None for each in values.tolist()]
