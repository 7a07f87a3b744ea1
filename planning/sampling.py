"""Points in shapes: evenly spread ones that stand for users, and stations that must keep within one."""

from functools import lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data.model.arrays import Array


@lru_cache(maxsize=16)
def long_axis(shape: BaseGeometry) -> Array:
    """The unit vector along the longer side of the smallest rectangle round a shape."""
    sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(shape))[:3], axis=0)
    longer = sides[np.hypot(*sides.T).argmax()]
    return longer / np.hypot(*longer)


@lru_cache(maxsize=16)
def ground_points(shape: BaseGeometry, count: int) -> Array:
    """About `count` points of equal weight. Each part is cut into rows, so slivers get their share too."""
    parts = shapely.get_parts(shape)
    shares = np.round(shapely.area(parts) / shape.area * count).astype(int)
    shares[shares.argmax()] = max(shares.max(), 1)
    if shares.sum() < count / 2:  # dust: more parts than points
        shares = np.maximum(shares, 1)
    return np.concatenate([_fill(part, share) for part, share in zip(parts, shares, strict=True) if share])


def _fill(polygon: BaseGeometry, count: int) -> Array:
    # Rows lie across the long axis. Along it, the few that fit would miss a sliver's tip.
    along = long_axis(polygon)
    turn = np.array([[along[1], -along[0]], along])
    upright = shapely.transform(polygon, lambda points: points @ turn.T)
    west, south, east, north = upright.bounds
    rows = max(round((north - south) / np.sqrt(polygon.area / count)), 1)
    ends = np.empty((rows, 2, 2))
    ends[:, :, 0] = west - 1, east + 1
    ends[:, :, 1] = (south + (np.arange(rows) + 0.5) * (north - south) / rows)[:, None]
    pieces = shapely.get_parts(shapely.intersection(shapely.linestrings(ends), upright))
    left, y, right, _ = shapely.bounds(pieces[shapely.length(pieces) > 0]).T
    # The rows' pieces, laid end to end, get a point at equal intervals.
    run = np.cumsum(right - left)
    at = (np.arange(count) + 0.5) * run[-1] / count
    piece = np.searchsorted(run, at)
    return np.column_stack([right[piece] - (run[piece] - at), y[piece]]) @ turn


def confine(points: Array, allowed_area: BaseGeometry) -> Array:
    """The points, with each that is outside the allowed area moved to its nearest edge."""
    flat = points.reshape(-1, 2).copy()
    outside = ~shapely.intersects_xy(allowed_area, flat[:, 0], flat[:, 1])
    if outside.any():
        lines = shapely.shortest_line(shapely.points(flat[outside]), allowed_area)
        flat[outside] = shapely.get_coordinates(lines)[1::2]
    return flat.reshape(points.shape)
