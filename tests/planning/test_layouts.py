"""Layouts on awkward ground, measured on a grid of users."""

import numpy as np
import pytest
import shapely
from scipy.cluster.vq import kmeans2
from scipy.spatial import KDTree

from data.model.errors import InputError
from planning.placement.regions.layouts.catalogue import Catalogue
from planning.radio.link import user_power_w
from planning.radio.propagation import Propagation
from planning.world import World
from tests.scenarios import make_scenario

SQUARE = shapely.box(0, 0, 800, 800)
SHAPES = {
    "square": SQUARE,
    "triangle": shapely.Polygon([(0, 0), (1200, 100), (300, 700)]),
    "concave": SQUARE - shapely.box(200, 200, 600, 900),
    "holed": SQUARE - shapely.Point(400, 400).buffer(250),
    "parts": shapely.MultiPolygon([shapely.box(0, 0, 400, 400), shapely.box(900, 0, 1200, 200)]),
    "sliver": shapely.Polygon([(0, 0), (1500, 900), (1500, 920)]),
}
ZONE = shapely.box(250, 250, 900, 550)
DEPOTS = [(-50, -50)]


def catalogue_of(scenario):
    return Catalogue(scenario, World(scenario))


def users_on(shape, count=30_000):
    west, south, east, north = shape.bounds
    step = np.sqrt(shape.area / count)
    grid = np.mgrid[west + step / 2 : east : step, south + step / 2 : north : step].reshape(2, -1).T
    return grid[shapely.contains_xy(shape, *grid.T)]


def spread_m2(users, stations):
    return np.mean(KDTree(stations[:, :2]).query(users)[0] ** 2)


@pytest.mark.parametrize("limited", [False, True], ids=["free", "limited"])
@pytest.mark.parametrize("name", SHAPES)
def test_layouts_are_about_as_even_as_k_means(tmp_path, name, limited):
    shape, overrides = SHAPES[name], {} if limited else {"drone.max_users": None}
    layouts = catalogue_of(
        make_scenario(tmp_path, {name: shape}, overrides | {"plan.flights": False}, depots=DEPOTS)
    )
    users = users_on(shape, 3000)
    for count in (1, 2, 3, 5, 8, 13):
        stations = layouts.stations(0, count)
        least_m2 = min(
            spread_m2(users, kmeans2(users, count, 20, minit="++", rng=seed)[0]) for seed in (0, 1)
        )
        assert len(np.unique(stations, axis=0)) == count
        assert shapely.contains_xy(shape.convex_hull.buffer(0.01), *stations[:, :2].T).all()
        assert spread_m2(users, stations) <= 1.15 * least_m2


@pytest.mark.parametrize("zones", [None, {"zone": ZONE}], ids=["open", "zone"])
@pytest.mark.parametrize("name", ["triangle", "holed", "parts"])
def test_capacity_is_that_of_the_fullest_true_cell(tmp_path, name, zones):
    scenario = make_scenario(
        tmp_path, {name: SHAPES[name]}, {"drone.max_transmit_w": 0.2}, depots=DEPOTS, zones=zones
    )
    layouts, users, link = (
        catalogue_of(scenario),
        users_on(SHAPES[name]),
        Propagation(scenario.settings, scenario.area).link("urban"),
    )
    for count in (1, 3, 7):
        stations = layouts.stations(0, count)
        distance_m, cell = KDTree(stations[:, :2]).query(users)
        watts = np.bincount(cell, user_power_w(distance_m, stations[0, 2], link)).max()
        expected = len(users) * min(100 / np.bincount(cell).max(), 0.2 / watts)
        assert layouts.capacity_users(0, count) == pytest.approx(expected, rel=0.02)
        assert not (zones and shapely.intersects_xy(ZONE, *stations[:, :2].T).any())


@pytest.mark.parametrize("name", ["square", "triangle"])
def test_cells_are_equal_where_users_are_the_limit(tmp_path, name):
    layouts = catalogue_of(make_scenario(tmp_path, {name: SHAPES[name]}, depots=DEPOTS))
    assert [layouts.capacity_users(0, count) / count for count in range(1, 13)] == pytest.approx(
        [100] * 12, rel=0.01
    )


def test_a_region_wholly_under_a_zone_is_served_from_its_edge(tmp_path):
    zone = shapely.box(-20, -20, 220, 220)
    layouts = catalogue_of(
        make_scenario(tmp_path, {"a": shapely.box(0, 0, 200, 200)}, depots=DEPOTS, zones={"z": zone})
    )
    distances_m = shapely.distance(zone, shapely.points(layouts.stations(0, 3)[:, :2]))
    assert ((distances_m > 1) & (distances_m < 30)).all()


def test_a_layout_does_not_depend_on_what_else_was_made(tmp_path):
    scenario = make_scenario(tmp_path, {"a": SHAPES["concave"]}, depots=DEPOTS)
    layouts = catalogue_of(scenario)
    layouts.prepare((0, count) for count in range(1, 7))
    among_others = layouts.stations(0, 5)
    assert (catalogue_of(scenario).stations(0, 5) == among_others).all()


def test_altitude_keeps_to_the_limits(tmp_path):
    layouts = catalogue_of(
        make_scenario(tmp_path, {"a": shapely.box(0, 0, 300, 300)}, {"drone.max_users": None})
    )
    unclipped_m = 1.155984 * 300 / np.sqrt(np.pi * 9)
    assert [layouts.stations(0, count)[0, 2] for count in (1, 9, 40)] == pytest.approx([120, unclipped_m, 40])


def test_a_region_that_no_route_reaches_is_named(tmp_path):
    moat = shapely.box(-300, -300, 1100, 1100) - shapely.box(-200, -200, 1000, 1000)
    scenario = make_scenario(tmp_path, {"keep": SQUARE}, depots=[(-500, 0)], zones={"moat": moat})
    with pytest.raises(InputError, match='cut every depot off from the region "keep"'):
        catalogue_of(scenario).stations(0, 1)
