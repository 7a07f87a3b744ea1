"""One region's layout for one count of drones."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from scipy.spatial.distance import pdist
from shapely.geometry.base import BaseGeometry

from data.model.arrays import Array, Integers
from planning.placement.regions.layouts.allowed_areas import apart
from planning.placement.regions.layouts.balance import EVEN, Limits, Loaded, LoadMeter, balance
from planning.placement.regions.layouts.spread import Strips, random_start, relax, spreads_m2
from planning.radio.link import Link
from planning.sampling import confine, ground_points, long_axis

# A layout may be this much less even than the best k-means layout found. The promise is 1.15 times
# any k-means layout, and the difference allows for a better one that was not found.
SPREAD_ALLOWANCE = 1.10
_POINTS_PER_STATION = 32


@dataclass(frozen=True)
class LayoutSpec:
    """All that a region's layouts depend on, with the region's centroid as the origin."""

    shape: BaseGeometry
    allowed_areas: tuple[BaseGeometry, ...]
    link: Link
    limits: Limits
    min_altitude_m: float
    max_altitude_m: float

    def radius_m(self, count: Array | Integers | int) -> Array:
        """Of `count` discs that together have the region's area, eq. (1)."""
        return np.sqrt(self.shape.area / (np.pi * np.asarray(count)))

    def altitude_m(self, count: Integers | int) -> Array:
        """R·x*, within the drone's limits."""
        return np.clip(self.radius_m(count) * self.link.slope, self.min_altitude_m, self.max_altitude_m)


@dataclass(frozen=True, eq=False)
class Layout:
    """Rows of (x, y, altitude), and the most users of the region that they serve within the limits."""

    stations: Array
    capacity_users: float


def lay_out(job: tuple[LayoutSpec, int]) -> Layout:
    """Spread a count of stations evenly, then, where a limit could bind, even out their cells."""
    spec, count = job
    shapely.prepare(spec.allowed_areas)
    ground = ground_points(spec.shape, _ground_size(count))
    limited = spec.limits != Limits()
    batch, allowed_area, allowance = _even_layouts(spec, ground, count, keep_all=limited)
    gap_m = float(spec.radius_m(count)) / 50
    if count > 1:
        batch = np.array(
            [apart(each, allowed_area, gap_m) if pdist(each).min() < gap_m else each for each in batch]
        )
    altitude_m = float(spec.altitude_m(count))
    stations, capacity_users = batch[0], np.inf
    if limited:
        span_m = 3 * np.hypot(*np.vstack([shapely.get_coordinates(spec.shape), *batch]).T).max()
        meter = LoadMeter(spec.shape, altitude_m, spec.link, spec.limits, span_m)
        fullest = _most_capacity(batch, meter, allowed_area, allowance, gap_m)
        stations, capacity_users = fullest.stations, fullest.capacity_users
    return Layout(np.column_stack([stations, np.full(count, altitude_m)]), capacity_users)


def _even_layouts(
    spec: LayoutSpec, ground: Array, count: int, keep_all: bool
) -> tuple[Array, BaseGeometry, float]:
    """Layouts in the narrowest allowed area that suits, evenest first; that area; the spread to trade."""
    # Concave or long: there, strips are a poor start, and Lloyd's algorithm settles slowly.
    shape = spec.shape
    awkward = shape.area < 0.9 * shape.convex_hull.area or shape.length**2 > 30 * shape.area
    batch = relax(
        ground, _starts(spec.shape, ground, count, awkward), 20 if awkward else 7 if keep_all else 3
    )
    batch = batch[np.argsort(spreads_m2(ground, batch), kind="stable")]
    if not (keep_all or awkward) and _fits(batch[0], spec.allowed_areas[0]):
        batch = batch[:1]
    batch = relax(ground, batch, 10 if len(batch) > 1 else 6)
    if _fits(batch, spec.allowed_areas[0]):
        return (
            batch[np.argsort(spreads_m2(ground, batch), kind="stable")],
            spec.allowed_areas[0],
            SPREAD_ALLOWANCE,
        )

    def within(allowed_area: BaseGeometry) -> tuple[Array, float]:
        pushed = confine(batch, allowed_area)
        confined = np.concatenate([relax(ground, pushed, 12, allowed_area), pushed[:1]])
        spreads = spreads_m2(ground, confined)
        return confined[np.argsort(spreads, kind="stable")], spreads.min()

    widest, least_m2 = within(spec.allowed_areas[-1])
    for allowed_area in spec.allowed_areas[:-1]:
        confined, spread_m2 = within(allowed_area)
        if spread_m2 <= SPREAD_ALLOWANCE * least_m2:
            return confined, allowed_area, SPREAD_ALLOWANCE * least_m2 / spread_m2
    return widest, spec.allowed_areas[-1], SPREAD_ALLOWANCE


def _ground_size(count: int) -> int:
    """Sizes go up in doublings, so that neighbouring counts share their points."""
    return max(512, 2 ** int(np.ceil(np.log2(_POINTS_PER_STATION * count))))


@lru_cache(maxsize=16)
def _strips(shape: BaseGeometry, size: int, half_turns: float) -> Strips:
    x, y = long_axis(shape)
    angle = np.arctan2(y, x) + np.pi * half_turns
    return Strips(ground_points(shape, size), np.array([np.cos(angle), np.sin(angle)]))


def _starts(shape: BaseGeometry, ground: Array, count: int, awkward: bool) -> Array:
    turns = (0, 1 / 2, 1 / 4, 3 / 4, 1 / 8, 5 / 8)[: 1 if count == 1 else 6 if count <= 8 else 3]
    size = _ground_size(count)
    starts = [_strips(shape, size, each).centres(count) for each in turns]
    if awkward and count > 1:
        generator = np.random.default_rng(count)
        starts += [random_start(ground, count, generator) for _ in range(8 if count <= 40 else 2)]
    return np.array(starts)


def _fits(points: Array, allowed_area: BaseGeometry) -> bool:
    return bool(shapely.intersects_xy(allowed_area, points[..., 0], points[..., 1]).all())


def _most_capacity(
    batch: Array, meter: LoadMeter, allowed_area: BaseGeometry, allowance: float, gap_m: float
) -> Loaded:
    best = meter.measure(batch[0])
    most_spread_m2 = allowance * best.spread_m2
    for index, stations in enumerate(batch):
        if best.unevenness < EVEN:
            break
        start = meter.measure(stations) if index else best
        if start.spread_m2 <= most_spread_m2:
            balanced = balance(start, meter, allowed_area, most_spread_m2, gap_m)
            best = balanced if balanced.capacity_users >= best.capacity_users else best
    return best
