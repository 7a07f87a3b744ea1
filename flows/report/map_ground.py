"""What lies under the map: its place on Earth, contours and buildings."""

from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator

from data.model.area import Area
from flows.report.map_grid import MapGrid

MOST_BUILDINGS = 30_000
_MOST_CONTOURS = 12
_CONTOUR_CELLS = 160
_MARGIN = 0.1
"""How far past the map the ground is drawn, as a share of its longer side."""
_POWERS = [(east, south) for east in range(4) for south in range(4 - east)]


def place(area: Area, grid: MapGrid) -> dict[str, Any]:
    """The user's two coordinates as cubics in the grid's steps over `unit`. Longitude runs on past 180°."""
    unit = max(grid.size)
    shares = np.stack(np.meshgrid(*[np.linspace(-0.25, 1.25, 9)] * 2), axis=-1).reshape(-1, 2)
    found = area.projection.from_metres(grid.metres(shares * unit))
    if centre := area.projection.centre:
        found[:, 0] = (found[:, 0] - centre[0] + 180) % 360 - 180 + centre[0]
    terms = np.prod(shares[:, None, :] ** np.array(_POWERS), axis=2)
    return {
        "geographic": area.projection.geographic,
        "unit": unit,
        "powers": _POWERS,
        "factors": np.linalg.lstsq(terms, found)[0].T.tolist(),
    }


def contours(area: Area, grid: MapGrid) -> dict[str, Any] | None:
    """None on level ground."""
    if not area.terrain:
        return None
    margin = _MARGIN * max(grid.size)
    east, south = (np.linspace(-margin, each + margin, _CONTOUR_CELLS) for each in grid.size)
    points = grid.metres(np.stack(np.meshgrid(east, south), axis=-1))
    unknown = ~shapely.intersects_xy(area.terrain.known, points[..., 0], points[..., 1])
    heights_m = np.ma.masked_array(area.terrain.at(points), unknown)
    low_m, high_m = float(heights_m.min()), float(heights_m.max())
    steps_m = [each * 10**power for power in range(4) for each in (1, 2, 5)]
    step_m = next(each for each in steps_m if (high_m - low_m) / each <= _MOST_CONTOURS)
    generator = contour_generator(east, south, heights_m, line_type="Separate")
    lines = [
        {"height_m": height_m, "points": np.round(line).astype(int).ravel().tolist()}
        for height_m in range(int(low_m // step_m + 1) * step_m, int(np.ceil(high_m)), step_m)
        for line in map(np.asarray, generator.lines(height_m))
    ]
    return {"step_m": step_m, "lines": lines} if lines else None


def buildings(area: Area, grid: MapGrid) -> list[list[int]]:
    """The outlines of the tallest, each as the steps from corner to corner."""
    if not area.buildings:
        return []
    shapes = area.buildings.shapes[np.argsort(-area.buildings.heights_m, kind="stable")[:MOST_BUILDINGS]]
    rings = shapely.get_rings(shapely.get_parts(shapely.simplify(shapes, 2 * grid.step_m)))
    corners = [grid.points(shapely.get_coordinates(each)[:-1]) for each in rings]
    return [np.diff(each, axis=0, prepend=0).ravel().tolist() for each in corners]
