"""Made-up terrain on a map in metres."""

import numpy as np
import shapely

from data.model.terrain import Terrain


def terrain_of(function_of_xy, bounds, pixel_m):
    """`function_of_xy` takes arrays. The outermost centres reach `bounds`: west, south, east and north."""
    west, south, east, north = bounds
    x, y = np.meshgrid(np.arange(west, east + pixel_m, pixel_m), np.arange(north, south - pixel_m, -pixel_m))
    to_pixel = np.array([(north, -west), (0, 1), (-1, 0), (0, 0), (0, 0), (0, 0)]) / pixel_m
    transform = (pixel_m, 0, west - pixel_m / 2, 0, -pixel_m, north + pixel_m / 2)
    heights_m = function_of_xy(x.astype(float), y.astype(float)) + np.zeros(x.shape)
    return Terrain(heights_m, to_pixel, shapely.box(*bounds), float(pixel_m), transform=transform)
