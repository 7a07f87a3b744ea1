"""Where a drone may be while some zones are active."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data.area import Area, Zone
from data.arrays import Array, Mask
from data.settings.hardware import Drone
from planning.physics.layer import Layer

STATION_CLEARANCE_M = 15.0
"""Between a station and a zone. It leaves a drone space to make way for its relief."""
VERTICAL_CLEARANCE_M = 3.0
"""Under a zone's floor and over its ceiling, as far as the drone's range of altitudes allows."""


class Airspace:
    """Some zones and the drone's range of altitudes. Points are shaped (point, 3)."""

    def __init__(self, area: Area, drone: Drone, zones: Sequence[Zone]) -> None:
        self.lowest_m, self.ceiling_m = drone.min_altitude_m, drone.max_altitude_m or np.inf
        self.zones, self._area = [each for each in zones if each.bars(0, self.ceiling_m)], area
        floors_m, ceilings_m = (
            np.array([(each.floor_m, each.ceiling_m) for each in self.zones]).reshape(-1, 2).T
        )
        self._floors_m = np.maximum(floors_m - VERTICAL_CLEARANCE_M, np.minimum(floors_m, self.lowest_m))
        self._ceilings_m = np.minimum(
            ceilings_m + VERTICAL_CLEARANCE_M, np.maximum(ceilings_m, self.ceiling_m)
        )
        self._layers: dict[bytes, Layer] = {}
        self._for_stations: dict[Layer, BaseGeometry] = {}

    def layer(self, low_m: float, high_m: float | None = None) -> Layer:
        """The zones that bar a height, or any height up to a second one."""
        barring = (self._floors_m < (low_m if high_m is None else high_m)) & (low_m < self._ceilings_m)
        if (key := barring.tobytes()) not in self._layers:
            shapes = [zone.shape for zone, bars in zip(self.zones, barring, strict=True) if bars]
            self._layers[key] = Layer(self._area, shapely.union_all(shapes))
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
        return Layer(self._area, shapely.intersection_all([each.obstacles for each in layers]).buffer(0))

    def for_stations(self, altitude_m: float) -> BaseGeometry:
        """Where a station at this altitude can be reached, and is well clear of the zones."""
        if (layer := self.layer(altitude_m)) not in self._for_stations:
            self._for_stations[layer] = self.solid.reachable - layer.obstacles.buffer(STATION_CLEARANCE_M)
            shapely.prepare(self._for_stations[layer])
        return self._for_stations[layer]

    def in_sight(self, origin: Array, targets: Array) -> tuple[Mask, Mask]:
        """Whether the straight line to each target enters no zone; and whether the target has clearance."""
        clear = np.ones((2, len(targets)), dtype=bool)
        for altitude_m in np.unique(targets[:, 2]) if self.zones else ():
            level, layer = targets[:, 2] == altitude_m, self.layer(*sorted([origin[2], altitude_m]))
            clear[:, level] = layer.in_sight(origin, targets[level]), layer.has_clearance(targets[level])
        return clear[0], clear[1]
