"""Where a drone may be while some zones are active."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial.distance import cdist
from shapely.geometry.base import BaseGeometry

from data.model.area import Area, Zone
from data.model.arrays import Array, Mask
from data.model.settings.hardware import Drone
from planning.airspace.layer import Layer

STATION_CLEARANCE_M = 15.0
"""Between a station and a zone. It leaves a drone space to make way for its relief."""
VERTICAL_CLEARANCE_M = 3.0
"""Under a zone's floor and over its ceiling, as far as the drone's range of altitudes allows."""
_BUILDING_STEP_M = 4.0
DEPOT_AREA_M = 50.0
"""This near a depot, the separation, the lowest altitude and the clearance from buildings do not apply."""
_LEAST_CLEARANCE_M = 2.0


class Airspace:
    """Some zones, the buildings and the drone's range of altitudes. Points are rows of (x, y, altitude).

    Buildings that are too tall to fly over count as zones.
    """

    def __init__(self, area: Area, drone: Drone, zones: Sequence[Zone]) -> None:
        self.lowest_m, self.ceiling_m = drone.min_altitude_m, drone.max_altitude_m or np.inf
        self.area, self._clearance_m = area, drone.clearance_m
        self.uneven = bool(area.terrain or area.buildings)
        self.step_m = (
            _BUILDING_STEP_M
            if area.buildings
            else min(area.terrain.pixel_m / 4, 8)
            if area.terrain
            else np.inf
        )
        """How often the ground under a flight is looked at."""
        self.zones = [each for each in zones if each.bars(0, self.ceiling_m)] + self._too_tall()
        floors_m, ceilings_m = (
            np.array([(each.floor_m, each.ceiling_m) for each in self.zones]).reshape(-1, 2).T
        )
        self._floors_m = np.maximum(floors_m - VERTICAL_CLEARANCE_M, np.minimum(floors_m, self.lowest_m))
        self._ceilings_m = np.minimum(
            ceilings_m + VERTICAL_CLEARANCE_M, np.maximum(ceilings_m, self.ceiling_m)
        )
        self._sorted_floors_m = sorted(self._floors_m.tolist())
        self._sorted_ceilings_m = sorted(self._ceilings_m.tolist())
        self._by_rank: dict[tuple[int, int], Layer] = {}
        self._layers: dict[bytes, Layer] = {}
        self._for_stations: dict[Layer, BaseGeometry] = {}

    def layer(self, low_m: float, high_m: float | None = None) -> Layer:
        """The zones that bar a height, or any height up to a second one."""
        high_m = low_m if high_m is None else high_m
        key = bisect_left(self._sorted_floors_m, high_m), bisect_right(self._sorted_ceilings_m, low_m)
        if key not in self._by_rank:
            self._by_rank[key] = self._layer_of((self._floors_m < high_m) & (low_m < self._ceilings_m))
        return self._by_rank[key]

    def _layer_of(self, barring: Mask) -> Layer:
        if (key := barring.tobytes()) not in self._layers:
            shapes = [zone.shape for zone, bars in zip(self.zones, barring, strict=True) if bars]
            self._layers[key] = Layer(self.area, shapely.union_all(shapes))
        return self._layers[key]

    @cached_property
    def levels_m(self) -> list[float]:
        """The floors and ceilings at which a drone may fly, from the lowest."""
        edges_m = np.unique([self._floors_m, self._ceilings_m])
        return edges_m[
            (edges_m >= self.lowest_m) & (edges_m <= self.ceiling_m) & np.isfinite(edges_m)
        ].tolist()

    @cached_property
    def solid(self) -> Layer:
        """What is barred at every height that a drone flies at."""
        layers = {self.layer(each): None for each in self.levels_m or [max(self.lowest_m, 1e-3)]}
        if len(layers) == 1:
            return next(iter(layers))
        return Layer(self.area, shapely.intersection_all([each.obstacles for each in layers]).buffer(0))

    def for_stations(self, altitude_m: float) -> BaseGeometry:
        """Where a station at this altitude can be reached, and is well clear of the zones."""
        if (layer := self.layer(altitude_m)) not in self._for_stations:
            self._for_stations[layer] = self.solid.reachable - layer.obstacles.buffer(STATION_CLEARANCE_M)
            shapely.prepare(self._for_stations[layer])
        return self._for_stations[layer]

    def band_m(self, low_m: float, high_m: float) -> tuple[float, float]:
        """The widest range of altitudes round these in which no other zone bars the way."""
        below, above = self._ceilings_m[self._ceilings_m <= low_m], self._floors_m[self._floors_m >= high_m]
        return float(below.max(initial=self.lowest_m)), float(above.min(initial=self.ceiling_m))

    def over_roofs_m(self, points: Array, highest_m: Array | None = None) -> Array:
        """The least elevation that keeps the clearance at each point and for a step round it.

        Near a depot it is at most `highest_m`, where that still clears the roofs themselves.
        """
        if not (buildings := self.area.buildings):
            return np.full(len(points), -np.inf)
        least_m = buildings.highest_roof_m(points, self._clearance_m + self.step_m) + self._clearance_m + 0.1
        if highest_m is not None:
            near = (
                cdist(points[:, :2], self.area.depot_points[:, :2]).min(axis=1) < DEPOT_AREA_M - self.step_m
            )
            least_m[near] = np.minimum(least_m[near], highest_m[near])
        return least_m

    def lowest_at_m(self, points: Array) -> Array:
        """The lowest altitude at each point."""
        if not self.area.buildings:
            return np.full(len(points), self.lowest_m)
        return np.maximum(self.over_roofs_m(points) - self.area.ground_m(points), self.lowest_m)

    def _too_tall(self) -> list[Zone]:
        if not (buildings := self.area.buildings) or np.isinf(self.ceiling_m):
            return []
        room_m = self._clearance_m + self.step_m
        boxes = shapely.bounds(buildings.shapes) + room_m * np.array([-1, -1, 1, 1])
        ground_m = self.area.ground_m(boxes[:, [[0, 1], [0, 3], [2, 1], [2, 3]]]).min(axis=1)
        tall = buildings.shapes[buildings.roofs_m + self._clearance_m + 0.1 > ground_m + self.ceiling_m]
        if not len(tall):
            return []
        yards = shapely.multipoints(self.area.depot_points[:, :2]).buffer(DEPOT_AREA_M - self.step_m)
        walls = shapely.union_all(shapely.buffer(tall, room_m, join_style="mitre", mitre_limit=1.2))
        near = shapely.buffer(
            tall[shapely.dwithin(tall, yards, _LEAST_CLEARANCE_M)], _LEAST_CLEARANCE_M, quad_segs=1
        )
        return [Zone("tall buildings", shapely.union_all([walls - yards, *near]))]

    def in_sight(self, origin: Array, targets: Array) -> tuple[Mask, Mask]:
        """Whether the straight line to each target enters no zone; and whether the target has clearance."""
        clear = np.ones((2, len(targets)), dtype=bool)
        own_m, altitudes_m = float(origin[2]), targets[:, 2].tolist() if self.zones else []
        layers = [self.layer(min(own_m, each), max(own_m, each)) for each in altitudes_m]
        for layer in dict.fromkeys(layers):
            level = np.array([each is layer for each in layers])
            clear[:, level] = layer.in_sight(origin, targets[level]), layer.has_clearance(targets[level])
        return clear[0], clear[1]
