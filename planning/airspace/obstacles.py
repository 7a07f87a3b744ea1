"""What stands between pairs of points: the ground, and roofs on a raster."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
import shapely

from data.model.arrays import Array, Integers, Mask
from data.model.buildings import Buildings
from data.model.terrain import Terrain

_ROOF_PIXEL_M = 2.0
# Of four bytes each. A larger town gets larger pixels.
_MOST_PIXELS = 50e6
_NO_ROOF_M = -1e5
# So many samples at once stay in the processor's cache.
_BATCH = 32_768
_MOST_EDGE_SAMPLES, _MOST_SIGHT_SAMPLES = 128, 4096


class Surface:
    """Elevations on a raster. Lines run from `starts` to `ends`, both rows of (x, y, elevation)."""

    def __init__(
        self, heights_m: Array, pixels: Callable[[Array], Array], pixel_m: float, smooth: bool
    ) -> None:
        self._heights_m = np.pad(heights_m.astype(np.float32, copy=False), ((0, 1), (0, 1)), "edge")
        self._pixels, self._pixel_m, self._smooth = pixels, pixel_m, smooth

    def worst_edge(self, starts: Array, ends: Array, wavelength_m: float) -> Array:
        """The greatest v of ITU-R P.526. Samples lie closest near the start, where a user's line is low."""
        worst, lengths_m = np.empty(len(starts)), np.hypot(*(ends - starts)[:, :2].T).clip(1)
        wanted = lengths_m / self._pixel_m * (1.5 if self._smooth else 0.5)
        for rows, count in _batches(wanted, _MOST_EDGE_SAMPLES):
            along = (np.arange(1, count + 1, dtype=np.float32)[:, None] / (count + 1)) ** 2
            above_m = self._above_m(starts[rows], ends[rows], along)
            if not self._smooth:  # the pixel of someone beside a wall may be the building's
                above_m[along * lengths_m[rows] < self._pixel_m / 2] = _NO_ROOF_M
            worst[rows] = (above_m / np.sqrt(along * (1 - along))).max(axis=0)
        return worst * np.sqrt(2 / (wavelength_m * lengths_m))

    def clears(self, starts: Array, ends: Array) -> Mask:
        """Whether each line passes above the surface."""
        clear, lengths_m = np.empty(len(starts), dtype=bool), np.hypot(*(ends - starts)[:, :2].T)
        wanted = lengths_m / self._pixel_m * (4 if self._smooth else 1)
        for rows, count in _batches(wanted, _MOST_SIGHT_SAMPLES):
            along = np.arange(1, count + 1, dtype=np.float32)[:, None] / (count + 1)
            clear[rows] = self._above_m(starts[rows], ends[rows], along).max(axis=0) < 0
        return clear

    def _above_m(self, starts: Array, ends: Array, along: np.ndarray) -> Array:
        """How far the surface is above each line, shaped (sample, line)."""
        first, last = (np.vstack([self._pixels(at), at[:, 2]]).astype(np.float32) for at in (starts, ends))
        row, column, line_m = first[:, None] + (last - first)[:, None] * along
        (rows, columns), flat = self._heights_m.shape, self._heights_m.ravel()
        row, column = row.clip(0, rows - 2), column.clip(0, columns - 2)
        top, left = np.floor(row), np.floor(column)
        at = top.astype(np.intp) * columns + left.astype(np.intp)
        if not self._smooth:
            return flat.take(at) - line_m
        upper, lower, across = flat.take(at), flat[columns:].take(at), column - left
        upper += (flat[1:].take(at) - upper) * across
        lower += (flat[columns + 1 :].take(at) - lower) * across
        return upper + (lower - upper) * (row - top) - line_m


def _batches(wanted: Array, most: int) -> Iterator[tuple[Integers, int]]:
    """Lines that take the same number of samples, which depends on nothing but each line's own wish."""
    counts = 2 ** np.ceil(np.log2(wanted.clip(16, most))).astype(np.int64)
    for count in np.unique(counts).tolist():
        rows, size = np.flatnonzero(counts == count), _BATCH // count
        for first in range(0, len(rows), size):
            yield rows[first : first + size], count


@lru_cache(maxsize=2)
def ground_surface(terrain: Terrain) -> Surface:
    def pixels(points: Array) -> Array:
        x, y = points[:, 0], points[:, 1]
        return terrain.to_pixel.T @ np.array([np.ones(len(x)), x, y, x * x, x * y, y * y])

    return Surface(terrain.heights_m, pixels, terrain.pixel_m, smooth=True)


@lru_cache(maxsize=1)
def roof_surface(buildings: Buildings) -> Surface:
    """It has a border with no roof, which stands for all that lies beyond."""
    if not len(buildings.shapes):
        return Surface(np.full((1, 1), _NO_ROOF_M), lambda points: points[:, :2].T, np.inf, smooth=False)
    bounds = shapely.bounds(buildings.shapes)
    pixel_m = max(_ROOF_PIXEL_M, np.sqrt(np.ptp(bounds[:, ::2]) * np.ptp(bounds[:, 1::2]) / _MOST_PIXELS))
    corner = bounds[:, :2].min(axis=0) - 2 * pixel_m
    boxes = ((bounds - np.tile(corner, 2)) / pixel_m).astype(np.int64)
    roofs_m = np.full(boxes[:, 2:].max(axis=0) + 3, _NO_ROOF_M, dtype=np.float32)
    x, y = (corner[axis] + (np.arange(roofs_m.shape[axis]) + 0.5) * pixel_m for axis in (0, 1))
    for index in np.argsort(buildings.roofs_m):
        west, south, east, north = boxes[index]
        across, up = slice(west, east + 1), slice(south, north + 1)
        inside = shapely.contains_xy(buildings.shapes[index], x[across, None], y[up])
        roofs_m[across, up][inside] = buildings.roofs_m[index]
    return Surface(roofs_m, lambda points: ((points[:, :2] - corner) / pixel_m).T, pixel_m, smooth=False)
