"""Where a raster's pixels lie on the area's plane."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.geometry.base import BaseGeometry

from data.model.area import Projection
from data.model.arrays import Array
from data.model.errors import InputError
from data.readers.maps.coordinates import could_be_degrees
from data.readers.maps.datums import from_lon_lat, to_lon_lat, transformer_from

_SPARE_PIXELS = 2


@dataclass(frozen=True)
class RasterGrid:
    """`crs` is None on a map in metres. Pixels are (row, column), with whole numbers at their centres."""

    crs: str | None
    transform: Any
    projection: Projection

    def to_pixels(self, points: Array) -> Array:
        if self.crs:
            points = from_lon_lat(self.crs, self.projection.from_metres(points))
            if pyproj.CRS(self.crs).is_geographic:
                points[:, 0] += 360 * np.round((self.transform.c + 90 - points[:, 0]) / 360)
        a, b, c, d, e, f = (~self.transform)[:6]
        return np.asarray(points @ [[d, a], [e, b]] + (f - 0.5, c - 0.5))

    def to_plane(self, pixels: Array) -> Array:
        a, b, c, d, e, f = self.transform[:6]
        points = (pixels + 0.5) @ [[b, e], [a, d]] + (c, f)
        return self.projection.to_metres(to_lon_lat(self.crs, points)) if self.crs else points

    def span(self, shape: BaseGeometry) -> Array:
        """The first pixel that a shape needs, and the one after the last."""
        pixels = self.to_pixels(shapely.get_coordinates(shape.segmentize(shape.length / 64))).round(3)
        return np.array([np.floor(pixels.min(0)) - _SPARE_PIXELS, np.ceil(pixels.max(0)) + _SPARE_PIXELS + 1])

    def pixel_sides_m(self, pixel: Array) -> Array:
        corners = self.to_plane(pixel + np.array([(0, 0), (1, 0), (0, 1)]))
        return np.asarray(np.linalg.norm(corners[1:] - corners[0], axis=1))

    def fit(self, size: tuple[int, ...]) -> tuple[Array, float]:
        """`Terrain.to_pixel` for so many rows and columns, and its worst error in pixels."""
        pixels = np.mgrid[0:1:15j, 0:1:15j].reshape(2, -1).T * size
        if not self.crs:
            a, b, c, d, e, f = (~self.transform)[:6]
            return np.array([(f - 0.5, c - 0.5), (d, a), (e, b), (0, 0), (0, 0), (0, 0)]), 0.0
        x, y = self.to_plane(pixels).T
        terms = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
        scale = abs(terms).max(axis=0)
        factors = np.linalg.lstsq(terms / scale, pixels)[0] / scale[:, None]
        return factors, float(abs(terms @ factors - pixels).max())

    def inside(self, size: tuple[int, ...]) -> BaseGeometry:
        """A convex shape within the outermost centres."""
        box = shapely.box(0, 0, size[0] - 1, size[1] - 1).segmentize(max(size) / 32)
        outline = shapely.transform(box, self.to_plane)
        convex = outline.convex_hull
        dent_m = shapely.distance(shapely.points(shapely.get_coordinates(outline)), convex.boundary).max()
        return convex.buffer(-dent_m).convex_hull if dent_m > 1e-6 else convex


def grid_of(raster: Any, place: str, projection: Projection, area_crs: str | None) -> RasterGrid:
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise InputError(f"{place}: it does not say where it lies. Export it with its georeference.")
    crs = pyproj.CRS(raster.crs.to_wkt()).to_2d() if raster.crs else None
    if not projection.geographic:
        if crs and crs.axis_info and crs.axis_info[0].unit_name.lower() not in ("metre", "meter", "unknown"):
            raise InputError(
                f'{place}: its coordinates are not metres, but area.crs is "local". Give a raster in the '
                "map's own metres, or give the map in longitude and latitude."
            )
        return RasterGrid(None, raster.transform, projection)
    in_degrees = could_be_degrees(np.array(raster.bounds) * 0.99) and max(raster.res) < 0.1
    source = crs.to_wkt() if crs else "EPSG:4326" if in_degrees else area_crs
    try:
        transformer_from(source or "")
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{place}: it names no known coordinate system. Put its .prj file beside it, or set area.crs "
            'to its system, such as "EPSG:25832".'
        ) from None
    return RasterGrid(source, raster.transform, projection)
