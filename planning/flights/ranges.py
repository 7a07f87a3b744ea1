"""Whether a station is within a drone's range, and how long the farthest takes to reach."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data.arrays import Array
from data.errors import InputError
from data.scenario import Scenario
from planning.flights.legs import LegBuilder
from planning.flights.rules import Rules
from planning.flights.scheduling.holds import Hold
from planning.physics.airspace import Airspace, length_m
from planning.physics.world import World

_SAMPLES_A_SIDE = 6


def check_range(holds: Sequence[Hold], scenario: Scenario, legs: LegBuilder) -> None:
    """Refuse a station that no drone can reach, hand over at and leave within its reserve."""
    rules = legs.rules
    least_j = (2 * rules.swap_s + 0.02 * rules.endurance_s) * rules.energy.hover_w
    for hold in holds:
        if legs.spare_j(hold.station) < least_j:
            raise InputError(f"{scenario.path}: {_out_of_range(hold, least_j, scenario, legs)}")


def lead_s(scenario: Scenario) -> float:
    """A safe time from the first allowed launch until any station of the map can be held."""
    world = World(scenario)
    area, energy, airspace = world.area, world.energy, world.airspace
    rules, longest_s = Rules(energy, scenario.settings.fleet.separation_m), 0.0
    for region in area.regions:
        points, between_m = _samples(region.shape.convex_hull)
        routes_m = [
            _shortest_m(point, area.depot_points, airspace) for point in points[airspace.outside(points)]
        ]
        farthest_m = max(filter(np.isfinite, routes_m), default=0) + between_m
        level_m = min(farthest_m, energy.useful_range_m(airspace.lowest_m))
        longest_s = max(longest_s, energy.move_s([level_m, 0], [0, world.highest_station_m(region)]).sum())
    return float(np.ceil(1.1 * longest_s + 4 * rules.swap_s))


def _samples(shape: BaseGeometry) -> tuple[Array, float]:
    """A grid that covers a shape, and how far a point of the shape can be from it."""
    west, south, east, north = shape.bounds
    axes = np.linspace(west, east, _SAMPLES_A_SIDE), np.linspace(south, north, _SAMPLES_A_SIDE)
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    between_m = float(np.hypot(east - west, north - south)) / (_SAMPLES_A_SIDE - 1) / 2
    return points[shapely.dwithin(shape, shapely.points(points), between_m)], between_m


def _shortest_m(point: Array, depots: Array, airspace: Airspace) -> float:
    shortest_m, straight_m = np.inf, np.hypot(*(depots[:, :2] - point[:2]).T)
    for depot in np.argsort(straight_m):
        if (
            straight_m[depot] < shortest_m
            and (route := airspace.route(depots[depot, :2], point[:2])) is not None
        ):
            shortest_m = min(shortest_m, length_m(route))
    return shortest_m


def _out_of_range(hold: Hold, least_j: float, scenario: Scenario, legs: LegBuilder) -> str:
    rules, area, altitude_m = legs.rules, scenario.area, hold.station[2]
    first, second = area.projection.from_metres(hold.station[:2])[0]
    place = f"{first:.5f}, {second:.5f}" if area.projection.geographic else f"{first:.0f} m, {second:.0f} m"
    station = f'the station of "{hold.region}" at ({place}), {altitude_m:.0f} m up,'
    route_m = _shortest_m(hold.station, area.depot_points, legs.airspace)
    if not np.isfinite(route_m):
        return (
            f"{station} lies in a no-fly zone or is walled in by them. Plan again, or add a depot beside it."
        )
    range_m = min(rules.energy.range_m(rules.usable_j - rules.allowance_j - least_j, altitude_m), route_m)
    return (
        f"{station} is {route_m:,.0f} m from the nearest depot, and a drone that keeps its reserve has a "
        f"range of {range_m:,.0f} m. Add a depot near it, lower drone.reserve, or use a larger battery."
    )
