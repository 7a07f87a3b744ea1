"""How long the farthest station takes to reach."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data.model.arrays import Array
from data.model.scenario import Scenario
from planning.airspace.layer import Layer, length_m
from planning.flights.rules import Rules
from planning.world import World

_SAMPLES_A_SIDE = 6


def lead_s(scenario: Scenario) -> float:
    """A safe time from the first allowed launch until any station of the map can be held, by any type."""
    if (types := scenario.settings.drones)[1:]:
        return max(lead_s(scenario.of_type(each.name)) for each in types)
    world = World(scenario)
    area, energy, airspace = world.area, world.energy, world.airspace
    fleet, layer, longest_s = scenario.settings.fleet, airspace.solid, 0.0
    for region in area.regions:
        points, between_m = _samples(region.shape.convex_hull)
        routes_m = [_shortest_m(point, area.depot_points, layer) for point in points[layer.outside(points)]]
        farthest_m = max(filter(np.isfinite, routes_m), default=0) + between_m
        level_m = min(farthest_m, energy.useful_range_m(airspace.lowest_m))
        rise_m = world.highest_station_m(region) + np.ptp(
            area.ground_m(np.vstack([points, area.depot_points[:, :2]]))
        )
        longest_s = max(longest_s, energy.move_s([level_m, 0], [0, rise_m]).sum())
    return float(np.ceil(1.1 * longest_s + 3 * Rules(energy, fleet.separation_m, fleet.timing_s).step_s))


def _samples(shape: BaseGeometry) -> tuple[Array, float]:
    """A grid that covers a shape, and how far a point of the shape can be from it."""
    west, south, east, north = shape.bounds
    axes = np.linspace(west, east, _SAMPLES_A_SIDE), np.linspace(south, north, _SAMPLES_A_SIDE)
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    between_m = float(np.hypot(east - west, north - south)) / (_SAMPLES_A_SIDE - 1) / 2
    return points[shapely.dwithin(shape, shapely.points(points), between_m)], between_m


def _shortest_m(point: Array, depots: Array, layer: Layer) -> float:
    shortest_m, straight_m = np.inf, np.hypot(*(depots[:, :2] - point[:2]).T)
    for depot in np.argsort(straight_m):
        if (
            straight_m[depot] < shortest_m
            and (route := layer.route(depots[depot, :2], point[:2])) is not None
        ):
            shortest_m = min(shortest_m, length_m(route))
    return shortest_m
