"""Reads the terrain under an area, and checks that drones can rely on it."""

from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data.model.area import Area
from data.model.arrays import Array, Mask
from data.model.errors import InputError, Notice
from data.model.settings.sources import AreaSettings
from data.model.terrain import Terrain
from data.readers.ground.grid import RasterGrid
from data.readers.ground.mosaic import read_mosaic
from data.readers.ground.voids import SMALL_VOID_M, clear_of, fill_small_voids, nearest_heights_m, rim_pixels

_ROUND_DEPOTS_M = 50.0
_UNDER_THE_SEA_M = -10.0
_MOST_MISPLACED_M = 5.0


def load_terrain(path: Path, keys: AreaSettings, area: Area) -> tuple[Terrain, list[Notice]]:
    """`area` has no terrain yet."""
    notices: list[Notice] = []
    heights_m, grid = read_mosaic(path, keys, area.projection, area.flying_area, notices)
    pads = shapely.multipoints(area.depot_points[:, :2]).buffer(_ROUND_DEPOTS_M)
    needed = (area.hull | pads).convex_hull
    known = grid.inside(heights_m.shape) if min(heights_m.shape) > 1 else shapely.Polygon()
    if not known.buffer(1e-3).covers(needed):
        beyond = _position(area, (needed - known).representative_point())
        raise InputError(
            f"{path}: it does not cover the area, as at {beyond}. Give terrain under and between all regions "
            f"and depots, with a pixel to spare, and for {_ROUND_DEPOTS_M:g} m round each depot."
        )
    sides_m = grid.pixel_sides_m(np.array(heights_m.shape) / 2)
    to_pixel, error = grid.fit(heights_m.shape)
    if error > 0.5 and error * sides_m.max() > _MOST_MISPLACED_M:
        raise InputError(
            f"{path}: over so wide an area its pixels would be misplaced by {error * sides_m.max():.0f} m. "
            "Plan a smaller area, or give the raster in UTM."
        )
    if filled := fill_small_voids(heights_m, sides_m):
        text = f"{filled:,} small void(s) are filled with the highest ground on their rims."
        notices.append(Notice("terrain-voids", f"{path}: {text}"))
    voids = np.isnan(heights_m)
    if voids.any():
        known = _without_voids(known, needed, voids, grid, sides_m, area, path)
        heights_m = nearest_heights_m(heights_m, voids)
        text = "it has no heights in places beyond the regions and depots. Drones keep away from those."
        notices.append(Notice("terrain-gaps", f"{path}: {text}"))
    if heights_m.min() < _UNDER_THE_SEA_M:
        text = f"it goes down to {heights_m.min():.0f} m. If that is the sea bed, drones would fly too low"
        notices.append(Notice("terrain-below-sea", f"{path}: {text}: give a raster of the surface."))
    placing = (grid.crs, tuple(grid.transform[:6]), voids if voids.any() else None)
    return Terrain(heights_m, to_pixel, known, float(sides_m.min()), *placing), notices


def _without_voids(
    known: BaseGeometry,
    needed: BaseGeometry,
    voids: Mask,
    grid: RasterGrid,
    sides_m: Array,
    area: Area,
    path: Path,
) -> BaseGeometry:
    rim, margin_m = grid.to_plane(rim_pixels(voids)), 1.15 * float(np.hypot(*sides_m))
    centre = np.minimum(grid.to_pixels(shapely.get_coordinates(needed.centroid))[0].round(), voids.shape)
    under = shapely.points(rim[shapely.dwithin(shapely.points(rim), needed, margin_m)])
    if len(under) or voids[tuple(centre.astype(int))]:
        where = _position(area, under[0] if len(under) else needed.centroid)
        raise InputError(
            f"{path}: it has a void of more than {SMALL_VOID_M:g} m under the area, near {where}. "
            "Add the missing tile, or use a void-filled raster, such as Copernicus GLO-30."
        )
    return clear_of(known, needed, rim, margin_m)


def _position(area: Area, point: BaseGeometry) -> str:
    x, y = area.projection.from_metres(shapely.get_coordinates(point))[0]
    return f"longitude {x:.4f}, latitude {y:.4f}" if area.projection.geographic else f"x {x:.0f}, y {y:.0f}"
