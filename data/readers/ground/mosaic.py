"""Joins the parts of tiles that lie under a shape, on the pixels of the finest."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from rasterio import Affine
from rasterio.windows import Window
from scipy.ndimage import map_coordinates
from shapely.geometry.base import BaseGeometry

from data.model.area import Projection
from data.model.arrays import Array
from data.model.errors import InputError, Notice
from data.model.settings.sources import AreaSettings
from data.readers.ground.elevations import read_elevations_m
from data.readers.ground.grid import RasterGrid, grid_of
from data.readers.ground.tiles import Tile, find_tiles

_MOST_PIXELS = 50_000_000


@dataclass(frozen=True, eq=False)
class _Part:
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
    if size.prod() > _MOST_PIXELS:
        raise InputError(
            f"{path}: {size.prod():,} of its pixels lie under the flying area, and the limit is "
            f"{_MOST_PIXELS:,}. Resample it to larger pixels."
        )
    grid, heights_m = _shifted(finest, first), np.full(size, np.nan)
    for part, offset in zip(parts, offsets, strict=True):
        with part.tile.opened() as raster:
            values, told = read_elevations_m(raster, part.window, part.tile.place, keys.terrain_unit)
        notices += told
        if offset is None:
            _resample(values, part.grid, heights_m, grid)
            text = f"{part.tile.place}: it is resampled to the pixels of {parts[0].tile.place}."
            notices.append(Notice("terrain-resampled", text))
        else:
            row, column = (offset - first).astype(int)
            target = heights_m[row : row + values.shape[0], column : column + values.shape[1]]
            np.fmax(target, values, out=target)
    return heights_m, grid


def _part(tile: Tile, keys: AreaSettings, projection: Projection, shape: BaseGeometry) -> _Part | None:
    with tile.opened() as raster:
        grid = grid_of(raster, tile.place, projection, keys.crs)
        with np.errstate(invalid="ignore"):
            first, end = np.clip(grid.span(shape), 0, raster.shape)
    if not (end > first).all():
        return None
    return _Part(tile, Window(*first[::-1], *(end - first)[::-1]), _shifted(grid, first), end - first)


def _shifted(grid: RasterGrid, first: Array) -> RasterGrid:
    a, b, c, d, e, f = grid.transform[:6]
    row, column = first.tolist()
    return replace(grid, transform=Affine(a, b, c + a * column + b * row, d, e, f + d * column + e * row))


def _offset(grid: RasterGrid, base: RasterGrid) -> Array | None:
    """Where a grid starts on another, if they share their pixels."""
    probes = np.array([(0, 0), (100, 0), (0, 100)], dtype=float)
    offsets = base.to_pixels(grid.to_plane(probes)) - probes
    whole = offsets[0].round()
    return whole if abs(offsets - whole).max() < 0.01 else None


def _resample(values: Array, source: RasterGrid, heights_m: Array, grid: RasterGrid) -> None:
    for rows in np.array_split(np.arange(len(heights_m)), heights_m.size // 500_000 + 1):
        if len(empty := np.argwhere(np.isnan(heights_m[rows]))):
            empty[:, 0] += rows[0]
            pixels = source.to_pixels(grid.to_plane(empty.astype(float)))
            within = ((pixels >= -0.5) & (pixels <= np.array(values.shape) - 0.5)).all(axis=1)
            found = map_coordinates(values, pixels[within].T, order=1, mode="nearest")
            heights_m[tuple(empty[within].T)] = found
