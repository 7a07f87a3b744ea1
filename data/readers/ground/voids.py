"""Holes in a raster: small ones are filled, and drones are kept away from the rest."""

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from data.model.arrays import Array, Mask

SMALL_VOID_M = 100.0
_AROUND = np.ones((3, 3), dtype=bool)


def fill_small_voids(heights_m: Array, sides_m: Array) -> int:
    """Raise each, in place, to the highest ground on its rim. Returns how many there were."""
    labels, _ = ndimage.label(np.isnan(heights_m), _AROUND)
    filled = 0
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        pixels = np.array([each.stop - each.start for each in box])
        if pixels.max() > 1 and (pixels * sides_m).max() > SMALL_VOID_M:
            continue
        near = tuple(slice(max(each.start - 1, 0), each.stop + 1) for each in box)
        void = labels[near] == number
        if (rim := heights_m[near][ndimage.binary_dilation(void, _AROUND) & ~void]).size:
            heights_m[near][void] = rim.max()
            filled += 1
    return filled


def rim_pixels(voids: Mask) -> Array:
    return np.argwhere(voids & ~ndimage.binary_erosion(voids, _AROUND)).astype(float)


def nearest_heights_m(heights_m: Array, voids: Mask) -> Array:
    """Stand-ins where no drone flies, so that reading there gives a number."""
    nearest = ndimage.distance_transform_edt(voids, return_distances=False, return_indices=True)
    return np.asarray(heights_m[tuple(nearest)])


def clear_of(known: BaseGeometry, needed: BaseGeometry, points: Array, margin_m: float) -> BaseGeometry:
    """Cut a convex shape with straight lines until no point is near it. None is that near to `needed`."""
    points = points[np.argsort(shapely.distance(shapely.points(points), needed))]
    while len(points):
        start, end = shapely.get_coordinates(shapely.shortest_line(needed, shapely.Point(points[0])))
        out = (end - start) / np.linalg.norm(end - start)
        far_m = known.length + np.linalg.norm(end - start)
        edge, along, back = end - out * margin_m, out[::-1] * (far_m, -far_m), out * far_m
        known &= shapely.Polygon([edge + along, edge - along, edge - along - back, edge + along - back])
        points = points[(points - end) @ out < -margin_m / 10]
    return known
