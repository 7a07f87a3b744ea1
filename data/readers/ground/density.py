"""Reads the part of a population raster that lies under the regions."""

from pathlib import Path

import numpy as np
import shapely
from rasterio.windows import Window

from data.model.area import Area
from data.model.errors import InputError, Notice, listed
from data.model.settings.sources import AreaSettings
from data.model.terrain import Terrain
from data.readers.ground.grid import grid_of
from data.readers.ground.mosaic import MOST_PIXELS, shifted
from data.readers.ground.tiles import Tile, find_tiles

_MOST_MISPLACED_PIXELS = 0.5
_LARGEST_VALUE = 1e30  # beyond it lie only marks of no data


def load_density(path: Path, keys: AreaSettings, area: Area) -> tuple[Terrain, list[Notice]]:
    """No data and negative values count as nobody."""
    tile = _only_tile(path)
    with tile.opened() as raster:
        if raster.count > 1:
            raise InputError(f"{path}: it has {raster.count} bands. Give users.density one band of people.")
        grid = grid_of(raster, tile.place, area.projection, keys.crs)
        with np.errstate(invalid="ignore"):
            pixels = grid.to_pixels(shapely.get_coordinates(area.hull.segmentize(area.hull.length / 64)))
            if not ((pixels >= -1) & (pixels <= raster.shape)).all():
                raise InputError(
                    f"{path}: it does not cover the regions. Give users.density a raster that does, and "
                    "check its coordinate system."
                )
        first, end = np.clip(grid.span(area.hull), 0, raster.shape)
        if (end - first).prod() > MOST_PIXELS:
            raise InputError(
                f"{path}: more than {MOST_PIXELS:,} of its pixels lie under the regions. Resample it to "
                "larger pixels."
            )
        raw = raster.read(1, window=Window(*first[::-1], *(end - first)[::-1]), masked=True)
        people = raw.astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]
    people, grid = np.where((people > 0) & (people < _LARGEST_VALUE), people, 0.0), shifted(grid, first)
    to_pixel, error = grid.fit(people.shape)
    if not error <= _MOST_MISPLACED_PIXELS:
        raise InputError(
            f"{path}: over so wide an area its pixels would be misplaced. Plan a smaller area, or resample "
            "it to larger pixels."
        )
    pixel_m = float(grid.pixel_sides_m(np.array(people.shape) / 2).min())
    density = Terrain(people, to_pixel, area.hull, pixel_m, grid.crs, tuple(grid.transform[:6]))
    empty = [each.name for each in area.regions if not density.mean(each.shape)]
    if len(empty) == len(area.regions):
        raise InputError(f"{path}: it has nobody in any region. Give users.density a raster of this area.")
    text = f"{path}: it has nobody in {listed(empty)}. A footprint with nobody has its users spread evenly."
    return density, [Notice("density-empty", text)] if empty else []


def _only_tile(path: Path) -> Tile:
    try:
        first, *others = find_tiles(path)
    except InputError:
        raise InputError(
            f"{path}: no raster can be read there. Give users.density a GeoTIFF (.tif) or an ASCII grid "
            "(.asc), zipped or not."
        ) from None
    if others:
        raise InputError(
            f"{path}: it holds {len(others) + 1} rasters. Merge them, or name one in users.density."
        )
    return first
