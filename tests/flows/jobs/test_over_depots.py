"""Drones are not kept apart over a depot, so no station should be there unannounced."""

import numpy as np
import shapely

import uavplan
from tests.scenarios import daily_traffic, make_scenario


def flown(folder, demand):
    """One station serves a square whose middle is the depot."""
    square, keys = {"all": shapely.box(300, 300, 700, 700)}, {"plan": {"demand": demand, "horizon": "1h"}}
    scenario = make_scenario(folder, square, keys, traffic=daily_traffic({"all": 90}, days=1))
    result = uavplan.fly(uavplan.plan(scenario, start="2025-03-03"))
    away_m = np.hypot(result.placements["x_m"] - 500, result.placements["y_m"] - 500)
    return away_m, "station-over-depot" in [each.code for each in result.warnings]


def test_by_sites_the_station_and_its_relief_stay_outside_the_depots_air(tmp_path):
    away_m, warned = flown(tmp_path, "sites")
    assert len(away_m) == 1 and away_m.min() > 69 and not warned


def test_by_regions_the_papers_layout_stays_and_gives_a_warning(tmp_path):
    away_m, warned = flown(tmp_path, "regions")
    assert away_m.max() < 50 and warned
