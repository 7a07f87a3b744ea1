"""The height of the ground, as the window of a raster that an area needs."""

from dataclasses import dataclass

import numpy as np
import scipy  # loads ndimage when it is first used
import shapely
from shapely.geometry.base import BaseGeometry

from data.model.arrays import Array, Mask

_MEAN_POINTS = 96  # along each side


@dataclass(frozen=True, eq=False)
class Terrain:
    """It is read bilinearly between the centres of the raster's own pixels."""

    heights_m: Array
    """By row and column, with no void."""
    to_pixel: Array
    """Shaped (6, 2): row and column from 1, x, y, x², xy and y² on the area's plane, centres being whole."""
    known: BaseGeometry
    """The convex part of the plane that it covers. No drone leaves it."""
    pixel_m: float
    """A pixel's shorter side."""
    crs: str | None = None
    """The raster's own, or None on a map in metres."""
    transform: tuple[float, ...] = (1, 0, 0, 0, 1, 0)
    """The affine map from a corner's column and row to the raster's coordinates."""
    voids: Mask | None = None
    """The pixels beyond `known` whose heights only stand in for missing ones."""

    def at(self, points: Array) -> Array:
        """The elevation under points whose last axis starts with x and y."""
        pixels = self.pixels(points)
        return scipy.ndimage.map_coordinates(self.heights_m, pixels, float, order=1, mode="nearest").reshape(
            points.shape[:-1]
        )

    def mean(self, shape: BaseGeometry) -> float:
        """Over a shape, from a grid of points on it."""
        west, south, east, north = shape.bounds
        steps = (np.arange(_MEAN_POINTS) + 0.5) / _MEAN_POINTS
        x, y = np.meshgrid(west + steps * (east - west), south + steps * (north - south))
        points = np.stack([x, y], axis=-1)[shapely.contains_xy(shape, x, y)]
        return float(self.at(points if len(points) else shapely.get_coordinates(shape)).mean())

    def extremes_m(self, shape: BaseGeometry) -> tuple[float, float]:
        """The ground under a shape is nowhere lower, and nowhere higher."""
        corners = shapely.get_coordinates(shape.envelope.segmentize(self.pixel_m * 10))
        pixels, last = np.array(self.pixels(corners)).round(6), np.array(self.heights_m.shape) - 1
        top, left = np.clip(np.floor(pixels.min(axis=1)), 0, last).astype(int)
        bottom, right = np.clip(np.ceil(pixels.max(axis=1)), 0, last).astype(int)
        under = self.heights_m[top : bottom + 1, left : right + 1]
        return float(under.min()), float(under.max())

    def pixels(self, points: Array) -> list[Array]:
        """The row and the column of each point."""
        x, y = points[..., 0].ravel(), points[..., 1].ravel()
        return [a + x * (b + d * x + e * y) + y * (c + f * y) for a, b, c, d, e, f in self.to_pixel.T]
