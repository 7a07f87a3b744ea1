"""The compiled loops against the same sums in plain numpy, and against a linear program."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import approx_fprime, linprog

import uavplan
from data.model.times import HOUR
from planning.demand.demand import known_demand
from planning.placement.sites import descent_kernels
from planning.placement.sites.params import SiteSearchParams
from planning.placement.sites.positioning import Positioner
from planning.placement.sites.station_space import StationSpace
from planning.radio.admission import Links
from planning.radio.propagation import Receivers
from planning.world import World
from tests.networks import grid_sites, hourly, write_network
from tests.planning.placement.sites import plain

SITES, PARAMS = grid_sites(), SiteSearchParams()
KEYS = {"drone.max_transmit_w": 0.03, "radio.max_path_loss_db": 100, "drone.reserve": 0.2}


def random_stations(seed, count):
    return np.random.default_rng(seed).uniform([0, 0, 45], [1500, 1000, 115], (count, 3))


@pytest.mark.parametrize("count", [1, 5, 40])
def test_the_strongest_station_is_the_one_of_eq_4(tmp_path, count):
    scenario, stations = uavplan.load_scenario(write_network(tmp_path)), random_stations(count, count)
    points, propagation = random_stations(0, 300)[:, :2], World(scenario).propagation
    losses, users = plain.losses(scenario, points, stations)[0], Receivers.of(points, "urban")
    station, loss = propagation.strongest(users, stations)
    assert propagation.loss(users, stations) == pytest.approx(losses, rel=1e-9)
    assert loss == pytest.approx(losses.min(axis=1), rel=1e-5) and (station == losses.argmin(axis=1)).all()


def plain_cost(scenario, space, land, blur, stations):
    loss, received_w = plain.losses(scenario, land.points[:, :2], stations)
    drone, logs, blur = scenario.settings.drone, np.log(loss), blur[:, None]
    shares = np.exp((logs.min(axis=1, keepdims=True) - logs) / blur)
    served = shares / shares.sum(axis=1, keepdims=True) * land.users[:, None]
    users, sent_w = served.sum(axis=0), (served * loss * received_w).sum(axis=0)
    crowded = (users / drone.max_users - PARAMS.easy_load).clip(0)
    strained = np.log(np.maximum(sent_w / drone.max_transmit_w / PARAMS.easy_load, 1))
    unheard = (logs + 2 * blur - np.log(1e10)).clip(0)
    signal = PARAMS.signal_cost * (logs - np.log(space.world.propagation.free_space))
    signal = (served * (signal + PARAMS.unheard_cost * unheard**2)).sum() / min(drone.max_users, users.sum())
    trips = space.world.mover.stations(stations)
    hovering = 1 / (1 - (trips.launch_j + trips.landing_j) / space.world.energy.usable_j)
    sending = sent_w.sum() / drone.amplifier_efficiency / drone.hover_w
    return PARAMS.load_cost * (crowded @ crowded + strained @ strained) + signal + sending + hovering.sum()


@pytest.mark.parametrize("seed", range(4))
def test_the_cost_and_its_gradient_are_the_plain_ones_and_descent_lowers_it(tmp_path, seed):
    scenario, stations = uavplan.load_scenario(write_network(tmp_path), KEYS), random_stations(seed, 3)
    world, traffic = World(scenario), hourly(SITES, M2B=260, M4A=190).tz_localize(None).tz_localize("UTC")
    need = world.service.need(known_demand(scenario, scenario.network, traffic, HOUR).high)
    space, count = StationSpace(scenario, world, 0.9), len(need.points.coarse.points)
    land = Positioner(space, PARAMS, need).landscape(
        np.ones(count, bool),
        np.full(count, 5.0),
        stations,
        np.ones(3, bool),
        world.fixed.limits_after(3, world.energy.type),
    )
    blur, gradient = descent_kernels.blurs(land, stations)[0], np.empty((3, 3))

    def expected(flat):
        return plain_cost(scenario, space, land, blur[0], flat.reshape(-1, 3))

    before = descent_kernels.cost(land, blur, stations, gradient)[0]
    assert before == pytest.approx(expected(stations), rel=2e-3)
    slopes = approx_fprime(stations.ravel(), expected, 1e-4)
    assert gradient.ravel() == pytest.approx(slopes, abs=0.02 * np.abs(slopes).max())
    descent_kernels.descend(land, stations, 40, 1e-6)
    assert expected(stations) < 0.9 * before
    assert (stations[:, 2] == stations[:, 2].clip(*space.altitudes_m)).all()


def test_quick_choices_keep_the_limits_and_never_call_a_servable_slot_short():
    outcomes = set()
    for seed in range(150):
        random = np.random.default_rng(seed)
        sector, station, watts = (
            random.integers(4, size=40),
            random.integers(3, size=40),
            random.lognormal(size=40),
        )
        users, overflow = random.uniform(5, 20, 40), random.uniform(20, 50, 4)
        limits = np.array([random.uniform(35, 70, 3), random.uniform(20, 60, 3)])
        of_station = np.arange(3)[:, None] == station
        rows = np.vstack([np.arange(4)[:, None] == sector, of_station, of_station * watts])
        bounds = np.append(overflow, limits)
        most = -linprog(-np.ones(40), rows, bounds, bounds=[(0, each) for each in users]).fun
        links = Links(sector, station, watts, np.ones(40), 3)
        balanced, short = links.balanced(users, overflow, limits)
        for served in (balanced, links.filled(users[None], overflow[None], limits)[0]):
            assert (rows @ served <= bounds + 1e-7).all() and (served <= users + 1e-9).all()
        assert not short or most < overflow.sum() - 1e-7
        assert short or balanced.sum() > 0.95 * most
        outcomes.add((short, bool(balanced.sum() > overflow.sum() - 1e-6)))
    assert {(True, False), (False, True)} <= outcomes


def test_an_install_that_cannot_be_written_to_still_compiles_and_says_so(tmp_path):
    """A locator that fits no file stands in for read-only folders, since tests may run as root."""
    code = f"import numpy, {descent_kernels.__name__} as k; print(k._dot(*numpy.eye(2)))"
    environment = os.environ | {"NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=environment)
    assert done.stdout == "0.0\n" and done.stderr.count("Compiling the search") == 1


def test_a_plan_by_regions_does_not_load_the_compiler(tmp_path):
    code = "import sys, uavplan; uavplan.plan(sys.argv[1], start=None); print('numba' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, "paper"], capture_output=True, text=True, cwd=tmp_path)
    assert done.stdout == "False\n", done.stderr


def test_traffic_in_the_wrong_unit_is_refused_before_it_is_forecast(monkeypatch):
    monkeypatch.setattr("flows.jobs.runs.train_users", None)
    with pytest.raises(uavplan.InputError, match=r"alone would need .* Check traffic\.unit"):
        uavplan.run(uavplan.load_scenario("storm", {"traffic.scale": 1000}))
