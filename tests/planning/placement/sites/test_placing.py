"""Plans by sites against plain counts, an integer program and closed forms."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import uavplan
from data.model.settings.methods import METHODS
from tests.networks import grid_sites, hourly, outage, planned
from tests.planning.flights.rulebook import faults
from tests.planning.placement.sites import plain

SITES = grid_sites()
WEAK = {"drone.max_transmit_w": 0.03}


def stations_of(result):
    return result.placements[["x_m", "y_m", "altitude_m"]].to_numpy()


def random_users(seed, hot=5, hours=1):
    random = np.random.default_rng(seed)
    names = random.choice(SITES["name"], hot, replace=False)
    return hourly(SITES, hours=hours, **{name: random.uniform(90, 190, hours) for name in names})


def test_one_congested_sector_gets_a_station_that_pooling_hides(tmp_path):
    traffic = hourly(SITES, M2B=160)
    result = planned(tmp_path, traffic=traffic)
    row = result.sectors.iloc[0]
    assert (len(result.sectors), row["sector"], row["overflow_users"], row["unserved_users"]) == (
        1,
        "M2B",
        60,
        0,
    )
    assert len(result.placements) == 1 and result.demand["users"].sum() == pytest.approx(60)
    assert result.scenario.network.sectors[7].footprint.distance(shapely.Point(stations_of(result)[0])) < 150
    pooled = planned(tmp_path, {"plan.demand": "regions"}, traffic=traffic)
    assert pooled.placements.empty and pooled.sectors is None
    assert "60 user-hours" in next(
        each.message for each in pooled.warnings if each.code == "pooling-hides-overflow"
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_unserved_are_those_of_a_plain_count(tmp_path, seed):
    traffic, down = random_users(seed), f"M{seed % 6}"
    keys = WEAK | {"fleet.max_stations": 1 + seed % 3, "ground.range_m": 300 * (seed % 2) + 100}
    keys |= {"radio.max_path_loss_db": 105} if seed > 5 else {}
    result = planned(tmp_path, keys, traffic=traffic, tables=outage(down))
    state = result.scenario, traffic.iloc[0].to_numpy(), np.where(SITES["mast"] == down, 0, 100)
    needed = plain.unserved(*state, np.empty((0, 3)))
    assert result.summary["needed_user_hours"] == pytest.approx(needed, rel=0.02)
    left_out = plain.unserved(*state, stations_of(result))
    assert result.summary["unserved_user_hours"] == pytest.approx(left_out, abs=0.01 * needed)


def fewest_stations(scenario, users):
    """On a grid of places, with users free to take any station. That freedom can only save stations."""
    points, sector = plain.grid_users(scenario, 70)
    overflow, at_point = (users - 100).clip(0), (users / np.bincount(sector))[sector]
    hot = overflow[sector] > 0
    places = np.array(
        [(x, y, 120) for x in range(100, 1500, 160) for y in range(100, 1000, 160)], dtype=float
    )
    loss, received_w = plain.losses(scenario, points[hot], places)
    point, place = np.nonzero(loss * received_w < 0.03 / 10)

    def rows(owner, count, values=1):
        return sparse.csr_array(
            (np.ones(len(point)) * values, (owner, np.arange(len(point)))), (count, len(point))
        )

    opened, watts = -sparse.eye_array(len(places)), loss[point, place] * received_w
    matrix = sparse.block_array(
        [
            [rows(place, len(places), 1 / 100), opened],
            [rows(place, len(places), watts / 0.03), opened],
            [rows(point, hot.sum()), None],
            [-rows(sector[hot][point], len(users)), None],
        ]
    )
    limits = np.concatenate([np.zeros(2 * len(places)), at_point[hot], -overflow])
    is_place = np.arange(matrix.shape[1]) >= len(point)
    bounds = 0, np.where(is_place, 1, np.inf)
    return round(
        milp(
            1.0 * is_place,
            constraints=LinearConstraint(matrix, ub=limits),
            integrality=is_place,
            bounds=bounds,
        ).fun
    )


@pytest.mark.parametrize("seed", range(6))
def test_small_cases_take_no_more_stations_than_an_integer_program(tmp_path, seed):
    traffic = random_users(seed, hot=4)
    result = planned(tmp_path, WEAK, traffic=traffic)
    assert result.shortfalls.empty
    assert len(result.placements) <= fewest_stations(result.scenario, traffic.iloc[0].to_numpy())


@pytest.mark.parametrize("seed", range(6))
def test_every_method_serves_all_above_the_floor_and_best_is_least(tmp_path, seed):
    keys = WEAK | {"plan.flights": bool(seed % 2), "plan.slot": "30min"}
    result = planned(tmp_path, keys, traffic=random_users(seed, hours=4), hours=4, compare=METHODS)
    methods = result.methods.assign(trip_wh=result.methods.get("trip_wh", 0))
    energy_wh = methods[["station_wh", "move_wh", "trip_wh"]].sum(axis=1)
    assert list(methods.index) == list(METHODS) and (methods["unserved_share"] == 0).all()
    assert (methods["above_floor_share"] > 0).all() and (methods["trip_wh"] > 0).all() == seed % 2
    assert energy_wh["best"] <= energy_wh.min() * (1 + 1e-6)
    assert energy_wh["exact"] <= energy_wh[["smgd", "diligent"]].min() * (1 + 1e-6)
    assert result.moves["energy_wh"].sum() == pytest.approx(methods.loc["best", "move_wh"])


def test_stations_stay_put_while_they_serve(tmp_path):
    result = planned(tmp_path, traffic=hourly(SITES, hours=6, M0A=[150, 160, 140], M5C=[120, 110]), hours=6)
    assert result.moves.empty and result.placements["station"].nunique() == 1


def test_on_even_ground_the_floor_and_the_plan_bracket_theorem_1():
    keys = {"plan.horizon": "10min", "traffic.noise": 0}
    paper, sites = (
        uavplan.plan(uavplan.load_scenario("paper", keys | {"plan.demand": each}), compare=())
        for each in ("regions", "sites")
    )
    theorem, rate = (each.summary["methods"]["smgd"]["uav_rf_per_hour"] for each in (paper, sites))
    assert 0.6 * theorem < sites.summary["floor_uav_rf_per_hour"] < rate < 1.2 * theorem


def test_the_highest_priority_is_served_first(tmp_path):
    sites = SITES.assign(priority=np.where(SITES["name"] == "M0C", 1, 0))
    keys = {"drone.max_transmit_w": 0.005, "fleet.max_stations": 1}
    result = planned(tmp_path, keys, sites=sites, traffic=hourly(SITES, M0C=110, M5A=190))
    left = result.sectors.set_index("sector")["unserved_users"]
    assert left["M0C"] == 0 and left["M5A"] > 80
    assert set(result.shortfalls["cause"]) == {"fleet"}


def two_holes(far_m):
    sites = pd.DataFrame({"name": ["near", "far"], "x_m": [500, far_m], "y_m": 500})
    regions = {
        name: shapely.box(x - 200, 300, x + 200, 700)
        for name, x in zip(sites["name"], sites["x_m"], strict=True)
    }
    return {"sites": sites, "regions": regions, "tables": outage("near", "far")}


def test_users_out_of_range_are_a_shortfall_and_the_rest_is_planned(tmp_path):
    network = two_holes(9500)
    result = planned(
        tmp_path, {"drone.max_transmit_w": 0.25}, traffic=hourly(network["sites"], 90), **network
    )
    assert result.placements["region"].tolist() == ["near"]
    (row,) = result.shortfalls.itertuples()
    assert (row.region, row.cause) == ("far", "range") and row.users > 89
    assert uavplan.fly(result).summary["flights"]["drones"] == 2


@pytest.mark.slow
def test_a_small_fleet_goes_to_the_near_hole(tmp_path):
    network = two_holes(5500)
    traffic = hourly(network["sites"], hours=4, near=190, far=200)
    keys = {"drone.max_transmit_w": 0.25, "fleet.drones": 3}
    result = uavplan.fly(planned(tmp_path, keys, traffic=traffic, hours=4, **network))
    assert set(result.placements["region"]) == {"near"} and set(result.shortfalls["cause"]) == {"fleet"}
    assert result.summary["methods"]["best"]["unserved_share"] == pytest.approx(200 / 390, abs=0.01)


def test_stations_keep_out_of_zones_and_their_flights_keep_the_rules(tmp_path):
    from flows.store.plan_tables import stored_placements

    zone = shapely.box(1100, 100, 1400, 400)
    result = planned(
        tmp_path, WEAK, traffic=hourly(SITES, hours=2, M2A=[140, 190], M2B=150), hours=2, zones={"z": zone}
    )
    assert shapely.distance(zone, shapely.points(stations_of(result)[:, :2])).min() > 14
    flown = uavplan.fly(result)
    assert (
        faults(
            flown.scenario, stored_placements(flown, flown.scenario.area.projection), flown.flights.sorties
        )
        == []
    )


def test_a_site_that_is_absent_from_the_traffic_helps_nobody(tmp_path):
    sites = pd.DataFrame({"name": ["down", "idle"], "x_m": [400, 1000], "y_m": 500})
    network = {"sites": sites, "regions": {"all": shapely.box(0, 0, 1500, 1000)}, "tables": outage("down")}
    traffic, keys = hourly(sites, down=80, idle=50), {"ground.range_m": 2000}
    assert planned(tmp_path, keys, traffic=traffic, **network).summary["needed_user_hours"] == pytest.approx(
        30
    )
    assert planned(tmp_path, keys, traffic=traffic[["down"]], **network).summary[
        "needed_user_hours"
    ] == pytest.approx(80)
