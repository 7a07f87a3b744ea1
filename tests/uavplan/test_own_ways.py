"""A researcher's own way of placing by sites, and own path loss."""

import numpy as np
import pandas as pd
import pytest

import uavplan
from planning.radio.link import ENVIRONMENTS, Link, path_loss
from tests.networks import grid_sites, hourly, planned, write_network
from tests.planning.radio.test_channel_service import CELL, network

SITES = grid_sites(2, 2)
DAY = np.resize([380, 150, 290, *[50] * 21], 72)
TRAFFIC = hourly(SITES, hours=72, M0A=DAY, M3C=DAY * 0.6)


@uavplan.by_sites
def copied(problem):
    return problem.ideal_stations


def by_regions(problem):
    return problem.ideal_counts


@pytest.mark.parametrize(
    "fleet", [{}, {"fleet.drones": 2, "fleet.batteries": 5}], ids=["any fleet", "small fleet"]
)
@pytest.mark.parametrize("way", ["regions", "sites", "channels"])
@pytest.mark.slow
def test_a_copy_of_a_built_in_method_scores_exactly_as_it_does(tmp_path, way, fleet):
    case, keys = (network(spare=True, shared=False), CELL) if way == "channels" else ({"sites": SITES}, {})
    keys = keys | fleet | {"plan.horizon": "3h", "forecast.holdout_days": 1}
    keys |= {"ground.capacity_users": 40} if way == "regions" else {}
    scenario = uavplan.load_scenario(write_network(tmp_path, **case | {"traffic": TRAFFIC}), keys)
    own = by_regions if way == "regions" else copied
    for method, other in ((own, "diligent"), ("diligent", own)):
        rows = uavplan.run(scenario, method=method, compare=[other]).methods
        assert len(rows) == 2 and rows["uav_rf_per_hour"].min() > 0
        assert rows["above_floor_share"].min() > -1e-9
        assert (rows["unserved_share"].min() > 0.05) == bool(fleet)
        pd.testing.assert_series_equal(rows.iloc[0], rows.iloc[1], check_names=False, check_exact=True)


def test_a_table_and_the_method_that_made_it_are_cut_to_the_same_fleet(tmp_path):
    folder, keys = (
        write_network(tmp_path, SITES, traffic=TRAFFIC),
        {"plan.horizon": "3h", "forecast.holdout_days": 0},
    )
    table = uavplan.run(uavplan.load_scenario(folder, keys)).placements
    small = uavplan.load_scenario(folder, keys | {"fleet.drones": 2})
    shares = uavplan.run(small, method=table, compare=["best"]).methods["unserved_share"]
    assert shares["best"] > 0.3 and shares["placements"] == pytest.approx(shares["best"], abs=0.1)


def test_the_problem_scores_stations_as_the_plan_does_and_refuses_what_is_not_allowed(tmp_path):
    seen = {}

    def one(problem):
        users = problem.users(0)
        stations = problem.nearest_allowed([[*np.average(users[["x_m", "y_m"]], 0, users["users"]), 1e4]], 0)
        seen.update(users=users["users"].sum(), left=problem.unserved(stations, 0))
        return [stations]

    result = planned(tmp_path, method=uavplan.by_sites(one), sites=SITES, traffic=TRAFFIC)
    assert seen == pytest.approx({"users": 280 + 128, "left": result.sectors["unserved_users"].sum()})
    assert set(result.shortfalls["cause"]) == {"fleet"}
    for answer, message in (
        ([[[0, 0, 1e4]]], "not all allowed"),
        ([], "each of the 1 slots"),
        ([[1, 2]], "shape"),
    ):
        with pytest.raises(uavplan.InputError, match=message):
            planned(
                tmp_path, method=uavplan.by_sites(lambda _, own=answer: own), sites=SITES, traffic=TRAFFIC
            )


def test_an_own_loss_takes_the_place_of_the_built_in_one(tmp_path):
    keys = {"plan.horizon": "1h", "radio.max_path_loss_db": 110, "plan.compare": []}
    scenario = uavplan.load_scenario(write_network(tmp_path, SITES, traffic=TRAFFIC), keys)
    link, usual = (
        Link(ENVIRONMENTS["urban"], scenario.settings.radio.carrier_mhz * 1e6),
        uavplan.plan(scenario),
    )
    same = uavplan.plan(
        scenario, method=usual.placements, path_loss=lambda *ways: 10 * np.log10(path_loss(*ways, link))
    )
    assert same.figures.cost.station_wh == pytest.approx(usual.figures.cost.station_wh, rel=1e-6)
    assert same.figures.cost.unserved_share == usual.figures.cost.unserved_share == 0
    deaf = uavplan.plan(scenario, path_loss=lambda level_m, _: 0 * level_m + 111, out=tmp_path / "out")
    assert deaf.placements.empty and "own-path-loss" in {each.code for each in deaf.warnings}
    with pytest.raises(uavplan.InputError, match="no factor"):
        uavplan.plan(scenario, path_loss=lambda *ways: path_loss(*ways, link))


def test_one_nearly_full_station_is_not_given_a_second(tmp_path):
    traffic, keys = hourly(SITES, hours=3, M0A=[200, 179, 254]), {"drone.max_users": 80}
    held = planned(tmp_path, keys, sites=SITES, traffic=traffic, hours=3, method="diligent").counts
    assert held.groupby("timestamp")["diligent"].sum().tolist() == [2, 1, 2]
