"""Moves against brute force, and routes against a plain visibility graph."""

from itertools import combinations, permutations

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

from data.model.settings.hardware import Drone
from planning.airspace.visibility_graph import VisibilityGraph
from planning.moves import Mover
from planning.vehicles.drone_type import DroneType
from planning.vehicles.energy import EnergyModel
from tests.scenarios import REAL_DRONE

DRONE = Drone(**REAL_DRONE["drone"])
WALL = shapely.box(450, 100, 550, 900)


def plain_route_m(zones, origin, target):
    points = np.vstack([origin[:2], target[:2], shapely.get_coordinates(zones)])
    inside, lengths = zones.buffer(-1e-3), np.zeros((len(points), len(points)))
    for a, b in combinations(range(len(points)), 2):
        if not shapely.LineString(points[[a, b]]).intersects(inside):
            lengths[a, b] = max(np.hypot(*(points[a] - points[b])), 1e-9)
    return shortest_path(lengths, directed=False, indices=0)[1]


def flight_j(zones, origin, target):
    rise_m = target[2] - origin[2]
    vertical_j = 1250 * rise_m / 5 if rise_m > 0 else 850 * -rise_m / 4
    return 950 * plain_route_m(zones, origin, target) / 12 + vertical_j


def brute_force_j(zones, depots, before, after):
    """Every choice of which drones fly on and where. The others land, and the rest are launched."""
    landing_j = [min(flight_j(zones, each, depot) for depot in depots) for each in before]
    launch_j = [min(flight_j(zones, depot, each) for depot in depots) for each in after]
    saved_j = [
        [landing_j[a] + launch_j[b] - flight_j(zones, origin, target) for b, target in enumerate(after)]
        for a, origin in enumerate(before)
    ]
    most_saved_j = max(
        sum(saved_j[a][b] for a, b in zip(origins, targets, strict=True))
        for size in range(min(len(before), len(after)) + 1)
        for origins in combinations(range(len(before)), size)
        for targets in permutations(range(len(after)), size)
    )
    return sum(landing_j) + sum(launch_j) - most_saved_j


def points_outside(zones, generator, count, altitudes=(40, 120)):
    points = generator.uniform((0, 0, altitudes[0]), (1000, 1000, altitudes[1]), (200, 3))
    return points[~shapely.intersects_xy(zones, *points[:, :2].T)][:count]


@pytest.mark.parametrize("zones", [shapely.Polygon(), WALL], ids=["open", "wall"])
@pytest.mark.parametrize("seed", range(15))
def test_a_change_costs_what_brute_force_finds(zones, seed):
    generator = np.random.default_rng(seed)
    depots = points_outside(zones, generator, 1 + seed % 3, (0, 0))
    before, after = (points_outside(zones, generator, generator.integers(0, 6)) for _ in range(2))
    mover = Mover(EnergyModel(DroneType("test", DRONE)), depots, VisibilityGraph(zones))
    found = mover.assign(mover.stations(before), mover.stations(after))
    assert found.total_j == pytest.approx(brute_force_j(zones, depots, before, after), rel=1e-9)


def test_far_apart_one_drone_lands_and_another_is_launched():
    mover = Mover(
        EnergyModel(DroneType("test", DRONE)),
        np.array([[0, 0, 0], [9000, 0, 0.0]]),
        VisibilityGraph(shapely.Polygon()),
    )
    found = mover.assign(*(mover.stations(np.array([[x, 0, 100.0]])) for x in (0, 9000)))
    assert len(found.origins) == 0
    assert found.total_j == pytest.approx(100 * (1250 / 5 + 850 / 4))


@pytest.mark.parametrize("seed", range(8))
def test_routes_are_the_shortest_that_stay_outside(seed):
    generator = np.random.default_rng(seed)
    corners = generator.uniform(100, 900, (4, 1, 2)) + generator.uniform(-220, 220, (4, 3, 2))
    zones = shapely.union_all(shapely.polygons(corners))
    airspace, ends = VisibilityGraph(zones), points_outside(zones, generator, 8)
    for origin, target in zip(ends[::2], ends[1::2], strict=True):
        expected_m, line = (
            plain_route_m(zones, origin, target),
            shapely.LineString(airspace.route(origin, target)),
        )
        assert airspace.lengths_m(origin[None], target[None])[0] == pytest.approx(expected_m)
        assert line.length == pytest.approx(expected_m)
        assert not line.intersects(zones.buffer(-0.01))


def test_there_is_no_route_into_a_courtyard():
    ring = shapely.box(0, 0, 100, 100) - shapely.box(40, 40, 60, 60)
    assert VisibilityGraph(ring).route(np.array([-10.0, 0]), np.array([50.0, 50])) is None
