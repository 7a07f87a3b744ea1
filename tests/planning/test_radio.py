"""Radio over hills and among buildings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import uavplan
from data.model.buildings import Buildings
from flows.report.map_grid import MapGrid
from flows.report.signal import signal
from planning.radio.backhaul import Backhaul
from planning.radio.link import path_loss
from planning.radio.open_ground import open_points
from planning.radio.propagation import Propagation, Receivers
from tests.grounds import terrain_of
from tests.networks import START, grid_sites, hourly, outage, write_network


def ridge(crest_m, height_m, slope=0.5):
    return terrain_of(
        lambda x, y: (height_m - abs(x - crest_m) * slope).clip(0), (-2000, -2000, 4000, 3000), pixel_m=10
    )


def over(scenario, **ground):
    return replace(scenario, area=replace(scenario.area, **ground))


def loss_db(scenario, stations, users):
    stations = pd.DataFrame(stations, columns=["x_m", "y_m", "altitude_m"])
    return uavplan.path_loss_db(scenario, stations, pd.DataFrame(users, columns=["x_m", "y_m"]))


@pytest.fixture
def flat(tmp_path):
    return uavplan.load_scenario(write_network(tmp_path, tables=outage("M2")))


def test_a_ridge_costs_its_knife_edge(flat):
    v = (100 - (1.5 + 60) / 2) * np.sqrt(2 / (299.792458 / 2600) * (1 / 500 + 1 / 500))
    edge_db = 6.9 + 20 * np.log10(np.hypot(v - 0.1, 1) + v - 0.1)
    link = [(0, 0, 60)], [(1000, 0)]
    assert loss_db(over(flat, terrain=ridge(500, 100)), *link) == pytest.approx(
        loss_db(flat, *link) + edge_db, abs=0.3
    )


def test_the_difference_in_height_is_the_true_one(flat):
    mean = path_loss(np.array(500.0), np.array(160.0), Propagation(flat.settings, flat.area).link("urban"))
    found = loss_db(over(flat, terrain=ridge(500, 100)), [(500, 0, 60)], [(1000, 0)])
    assert found == pytest.approx(10 * np.log10(mean), abs=0.01)


def test_pruning_finds_the_strongest_station(flat):
    random = np.random.default_rng(0)
    channel = Propagation(flat.settings, over(flat, terrain=ridge(500, 100)).area)
    users = Receivers.of(random.uniform(0, 1000, (300, 2)), "urban")
    stations = random.uniform([0, 0, 40], [1000, 1000, 120], (6, 3))
    assert channel.strongest(users, stations)[1] == pytest.approx(channel.loss(users, stations).min(axis=1))


def test_a_ridge_moves_a_station(tmp_path):
    sites = grid_sites()
    folder = write_network(tmp_path, traffic=hourly(sites, M2B=60), tables=outage("M2B"))
    flat = uavplan.load_scenario(folder, {"plan.horizon": "1h", "radio.max_path_loss_db": 120})
    hilly = over(flat, terrain=ridge(1280, 100, slope=2))
    before, after = (uavplan.plan(each) for each in (flat, hilly))
    users = open_points(flat.network.sectors[7].footprint, 100, flat.area)
    old, new = (loss_db(hilly, each.placements, users).min(axis=1) for each in (before, after))
    assert (old > 120).mean() > 0.05
    assert (new <= 120).mean() > 0.97
    drawn = signal(hilly, after.placements[["x_m", "y_m", "altitude_m"]].to_numpy(), MapGrid.over(hilly.area))
    assert sum(drawn["runs"][0][1::2]) > 0


def test_a_building_shades_the_street_behind_it_and_holds_no_users(flat):
    house = Buildings(np.array([shapely.box(100, -50, 140, 50)]), np.array([40.0]), np.array([40.0]))
    front, behind = loss_db(over(flat, buildings=house), [(0, 0, 60)], [(-150, 0), (150, 0)])[:, 0]
    assert front == pytest.approx(20 * np.log10(4 * np.pi * np.hypot(150, 60) / 0.1153) + 1, abs=0.01)
    assert behind > front + 15
    points = open_points(shapely.box(80, -60, 160, 60), 200, over(flat, buildings=house).area)
    assert len(points) > 180 and not shapely.intersects_xy(house.shapes[0], *points.T).any()


def test_backhaul_needs_a_working_mast_in_sight(flat):
    near, station = flat.with_keys("radio", backhaul_m=300), np.array([[1300, 200, 60.0]])
    assert Backhaul(near, None, None).reaches(station).all()
    during = Backhaul(near, START, START + pd.Timedelta("1h"))
    assert len(during.key) == 5 and not during.reaches(station).any()
    assert during.reaches(during.nearest(station)).all()
    far = over(flat.with_keys("radio", backhaul_m=5000), terrain=ridge(1700, 90))
    hidden, backhaul = np.array([[2000, 250, 40.0]]), Backhaul(far, None, None)
    assert not backhaul.reaches(hidden).any() and backhaul.reaches(backhaul.nearest(hidden)).all()


def test_positions_without_a_height_are_refused(flat):
    table = pd.DataFrame({"x_m": [0], "y_m": [0]})
    with pytest.raises(uavplan.InputError, match=r"stations.*altitude_m"):
        uavplan.path_loss_db(flat, table, table)


def test_a_plan_with_no_limit_on_the_radio_says_so(tmp_path):
    folder = write_network(tmp_path, traffic=hourly(grid_sites(), M2B=160))
    result = uavplan.plan(uavplan.load_scenario(folder, {"plan.horizon": "1h"}))
    assert "no-radio-limit" in [each.code for each in result.warnings]
