"""The part of the terrain, or of the users' density, that a run used, as GeoTIFF."""

from pathlib import Path

import numpy as np

from data.model.terrain import Terrain


def write_terrain(path: Path, terrain: Terrain, unit: str = "metre") -> None:
    """On the raster's own pixels. Voids that were too large to fill stay voids."""
    import rasterio

    heights_m: np.ndarray = terrain.heights_m
    if terrain.voids is not None:
        heights_m = np.where(terrain.voids, np.nan, heights_m)
    if np.array_equal(single := heights_m.astype(np.float32), heights_m, equal_nan=True):
        heights_m = single
    rows, columns = heights_m.shape
    placing = {"crs": terrain.crs, "transform": rasterio.Affine(*terrain.transform)}
    storing = {"dtype": heights_m.dtype, "nodata": np.nan, "compress": "deflate", "predictor": 3}
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, **placing, **storing) as raster:
        raster.write(heights_m, 1)
        raster.units = (unit,)
