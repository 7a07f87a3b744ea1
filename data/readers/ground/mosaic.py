"""Joins the parts of tiles that lie under a shape, on the pixels of the finest.

`rasterio.merge` would refuse tiles in two coordinate systems, and mix feet with metres.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from rasterio import Affine
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window
from shapely.geometry.base import BaseGeometry

from data.model.area import Projection
from data.model.arrays import Array
from data.model.errors import InputError, Notice
from data.model.settings.sources import AreaSettings
from data.readers.ground.elevations import read_elevations_m
from data.readers.ground.grid import RasterGrid, grid_of
from data.readers.ground.pictures import check_not_a_picture
from data.readers.ground.tiles import Tile, find_tiles

MOST_PIXELS = 50_000_000
_LOCAL_CRS = 'LOCAL_CS["local",UNIT["metre",1]]'


@dataclass(frozen=True, eq=False)
class _TileWindow:
    """A tile's window, whose first pixel is that of `grid`."""

    tile: Tile
    window: Window
    grid: RasterGrid
    size: Array


def read_mosaic(
    path: Path, keys: AreaSettings, projection: Projection, shape: BaseGeometry, notices: list[Notice]
) -> tuple[Array, RasterGrid]:
    """Metres by row and column, with NaN where no tile has a height."""
    parts = [part for tile in find_tiles(path) if (part := _part(tile, keys, projection, shape))]
    if not parts:
        raise InputError(
            f"{path}: it does not cover the area, nor any of it. Download the terrain under the regions and "
            "depots, and check its coordinate system."
        )
    parts.sort(key=lambda part: round(part.grid.pixel_sides_m(np.zeros(2)).prod(), 1))
    finest = parts[0].grid
    offsets = [_offset(part.grid, finest) for part in parts]
    aligned = [(at, at + part.size) for at, part in zip(offsets, parts, strict=True) if at is not None]
    corners = np.concatenate(aligned) if len(aligned) == len(parts) else finest.span(shape)
    first, size = corners.min(axis=0), np.ptp(corners, axis=0).astype(int)
    if size.prod() > MOST_PIXELS:
        raise InputError(
            f"{path}: {size.prod():,} of its pixels lie under the flying area, and the limit is "
            f"{MOST_PIXELS:,}. Resample it to larger pixels."
        )
    grid, heights_m = shifted(finest, first), np.full(size, np.nan)
    for part, offset in zip(parts, offsets, strict=True):
        with part.tile.opened() as raster:
            values, new_notices = read_elevations_m(raster, part.window, part.tile.place, keys.terrain_unit)
            sides_m = part.grid.pixel_sides_m(np.zeros(2))
            notices += check_not_a_picture(raster, values, sides_m, part.tile.place, keys.terrain_unit)
        notices += new_notices
        if offset is None:
            resampled_m = _resampled(values, part.grid, grid, heights_m.shape)
            np.copyto(heights_m, resampled_m, where=np.isnan(heights_m))
            text = f"{part.tile.place}: it is resampled to the pixels of {parts[0].tile.place}."
            notices.append(Notice("terrain-resampled", text))
        else:
            row, column = (offset - first).astype(int)
            target = heights_m[row : row + values.shape[0], column : column + values.shape[1]]
            np.fmax(target, values, out=target)
    return heights_m, grid


def _part(tile: Tile, keys: AreaSettings, projection: Projection, shape: BaseGeometry) -> _TileWindow | None:
    with tile.opened() as raster:
        grid = grid_of(raster, tile.place, projection, keys.crs)
        with np.errstate(invalid="ignore"):
            first, end = np.clip(grid.span(shape), 0, raster.shape)
    if not (end > first).all():
        return None
    return _TileWindow(tile, Window(*first[::-1], *(end - first)[::-1]), shifted(grid, first), end - first)


def shifted(grid: RasterGrid, first: Array) -> RasterGrid:
    a, b, c, d, e, f = grid.transform[:6]
    row, column = first.tolist()
    return replace(grid, transform=Affine(a, b, c + a * column + b * row, d, e, f + d * column + e * row))


def _offset(grid: RasterGrid, base: RasterGrid) -> Array | None:
    """Where a grid starts on another, if they share their pixels."""
    probes = np.array([(0, 0), (100, 0), (0, 100)], dtype=float)
    offsets = base.to_pixels(grid.to_plane(probes)) - probes
    whole = offsets[0].round()
    return whole if abs(offsets - whole).max() < 0.01 else None


def _resampled(values: Array, source: RasterGrid, grid: RasterGrid, shape: tuple[int, ...]) -> Array:
    """Bilinear, on the pixels of `grid`, with NaN beyond the tile."""
    heights_m = np.full(shape, np.nan)
    reproject(
        values,
        heights_m,
        src_transform=source.transform,
        src_crs=source.crs or _LOCAL_CRS,
        src_nodata=np.nan,
        dst_transform=grid.transform,
        dst_crs=grid.crs or _LOCAL_CRS,
        dst_nodata=np.nan,
        resampling=Resampling.bilinear,
    )
    return heights_m
