"""Where each station's signal is good, as runs of cells on a coarse raster over the regions."""

from typing import Any

import numpy as np
import shapely

from data.model.arrays import Array
from data.model.scenario import Scenario
from flows.report.map_grid import MapGrid
from planning.radio.models import service_model
from planning.radio.propagation import Receivers

_MOST_ACROSS, _LEAST_ACROSS = 96, 16
_MOST_LINKS = 600_000


def signal(scenario: Scenario, stations: Array, grid: MapGrid) -> dict[str, Any] | None:
    """`runs` has, for each station, how many cells are weak and good by turns, row by row.

    None on flat ground with no limit on the loss, and for too many stations to draw.
    """
    area, settings = scenario.area, scenario.settings
    model = service_model(scenario)
    across = min(int(np.sqrt(_MOST_LINKS / max(len(stations), 1))), _MOST_ACROSS)
    if not len(stations) or across < _LEAST_ACROSS or model.good_loss_db is None:
        return None
    cell = max(grid.size) / across
    columns, rows = (max(round(each / cell), 1) for each in grid.size)
    row, column = (np.indices((rows, columns)).reshape(2, -1) + 0.5) * cell * grid.step_m
    points = np.column_stack([grid.west_m + column, grid.north_m - row])
    shown = shapely.intersects_xy(shapely.union_all([each.shape for each in area.regions]), *points.T)
    if area.buildings:
        shown &= np.isinf(area.buildings.highest_roof_m(points, 0))
    users, cells = Receivers.within(points[shown], area, settings.area.environment), np.flatnonzero(shown)
    runs = []
    for station in stations:
        good = np.zeros(len(points), dtype=bool)
        good[cells] = model.has_good_signal(users, station)
        runs.append(np.diff(np.flatnonzero(np.diff(good, prepend=False, append=False)), prepend=0).tolist())
    return {"good_db": model.good_loss_db, "cell": cell, "columns": columns, "runs": runs}
