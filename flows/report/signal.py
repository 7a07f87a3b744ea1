"""Where each station's signal is good, as runs of cells on a coarse raster over the regions."""

from typing import Any

import numpy as np
import shapely

from data.model.arrays import Array
from data.model.scenario import Scenario
from flows.report.map_grid import MapGrid
from planning.radio.propagation import Channel, Receivers

USUAL_GOOD_DB = 100.0
_MOST_ACROSS, _LEAST_ACROSS = 96, 16
_MOST_LINKS = 600_000


def signal(scenario: Scenario, stations: Array, grid: MapGrid) -> dict[str, Any] | None:
    """`runs` has, for each station, how many cells are weak and good by turns, row by row.

    None on flat ground with no limit on the loss, and for too many stations to draw.
    """
    area, settings = scenario.area, scenario.settings
    channel, limit_db = Channel(settings, area), settings.radio.max_path_loss_db
    across = min(int(np.sqrt(_MOST_LINKS / max(len(stations), 1))), _MOST_ACROSS)
    if not len(stations) or across < _LEAST_ACROSS or (limit_db is None and not channel.shaded):
        return None
    good_db, cell = limit_db or USUAL_GOOD_DB, max(grid.size) / across
    columns, rows = (max(round(each / cell), 1) for each in grid.size)
    row, column = (np.indices((rows, columns)).reshape(2, -1) + 0.5) * cell * grid.step_m
    points = np.column_stack([grid.west_m + column, grid.north_m - row])
    shown = shapely.intersects_xy(shapely.union_all([each.shape for each in area.regions]), *points.T)
    if area.buildings:
        shown &= np.isinf(area.buildings.highest_roof_m(points, 0))
    users, cells = Receivers.within(points[shown], area, settings.area.environment), np.flatnonzero(shown)
    runs, most = [], 10 ** (good_db / 10)
    for station in stations[:, None]:
        near, good = channel.unshaded(users, station)[:, 0] <= most, np.zeros(len(points), dtype=bool)
        good[cells[near]] = channel.loss(users[near], station)[:, 0] <= most
        runs.append(np.diff(np.flatnonzero(np.diff(good, prepend=False, append=False)), prepend=0).tolist())
    return {"good_db": good_db, "cell": cell, "columns": columns, "runs": runs}
