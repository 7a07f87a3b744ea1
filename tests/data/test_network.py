"""Masts, sectors and footprints, against their definitions."""

import numpy as np
import pandas as pd
import pytest
import shapely

import uavplan
from data.readers.users import region_users, site_traffic
from planning.demand.demand import known_demand
from tests.networks import grid_sites, hourly, outage, write_network

HOUR = pd.Timedelta("1h")


def sites_of(*rows):
    return pd.DataFrame(rows, columns=["name", "x_m", "y_m", "mast", "azimuth_deg"])


def test_carriers_pool_and_a_site_without_an_azimuth_is_shared(tmp_path):
    sites = sites_of(
        ("a", 300, 500, "", 355), ("b", 320, 500, "", 4),
        ("c", 310, 500, "", 180), ("all", 310, 500, "", None),
        ("far", 900, 200, "T", None), ("twin", 900, 400, "T", None), ("outside", 5000, 0, "", None),
    )  # fmt: skip
    users = {"a": 10, "b": 20, "c": 40, "all": 8, "far": 1, "twin": 2}
    scenario = uavplan.load_scenario(write_network(tmp_path, sites, traffic=hourly(sites, **users)))
    table = region_users(scenario, site_traffic(scenario), learning=False).sectors.table
    assert table.iloc[0].to_dict() == {"a+b": 34, "c": 44, "far+twin": 3}
    assert scenario.network.sectors[2].position.tolist() == [900, 300]
    assert known_demand(scenario, scenario.network, table, HOUR).high.spare[0].tolist() == [
        250 - 34,
        150 - 44,
        200 - 3,
    ]


@pytest.mark.parametrize("seed", range(4))
def test_a_footprint_is_the_ground_of_the_nearest_mast_and_bearing(tmp_path, seed):
    random = np.random.default_rng(seed)
    masts = random.uniform((0, 0), (1500, 1000), (7, 2))
    rows = [
        (f"{at}-{k}", *masts[at], f"M{at}", first + k * random.uniform(40, 110))
        for at, first in enumerate(random.uniform(-300, 100, 7))
        for k in range(1 + at % 3)
    ]
    sites = sites_of(*rows)
    network = uavplan.load_scenario(write_network(tmp_path, sites)).network
    assert sum(part.shape.area for part in network.parts) == pytest.approx(1.5e6, rel=1e-5)
    footprints = {sector.name: sector.footprint for sector in network.sectors}
    for point in random.uniform((0, 0), (1500, 1000), (200, 2)):
        mast = np.hypot(*(masts - point).T).argmin()
        own = sites[sites["mast"] == f"M{mast}"]
        turns = (np.degrees(np.arctan2(*(point - masts[mast]))) - own["azimuth_deg"] + 180) % 360 - 180
        assert footprints[own.loc[turns.abs().idxmin(), "name"]].distance(shapely.Point(point)) < 0.01


def test_an_event_belongs_to_the_footprints_that_it_stands_in(tmp_path):
    sites = sites_of(("left", 250, 500, "", None), ("right", 750, 500, "", None))
    regions = {"town": shapely.box(0, 0, 1000, 1000), "park": shapely.box(400, 0, 800, 100)}
    event = {
        "name": "fair",
        "region": "park",
        "start": "2025-03-03",
        "end": "2025-03-04",
        "extra_users": 400,
        "factor": 2,
    }
    scenario = uavplan.load_scenario(write_network(tmp_path, sites, regions, tables={"events": [event]}))
    # The park is 2% of the left footprint and 6% of the right one, and a quarter of it is on the left.
    assert known_demand(scenario, scenario.network, hourly(sites, 50), HOUR).high.overflow[
        0
    ] == pytest.approx([51 + 100 - 100, 53 + 300 - 100])


def test_a_mast_that_was_never_seen_up_is_not_taken_to_have_no_users(tmp_path):
    sites = grid_sites()
    traffic = hourly(sites, 30, hours=48, M1A=0, M1B=0, M1C=0)
    scenario = uavplan.load_scenario(write_network(tmp_path, traffic=traffic, tables=outage("M1")))
    users = region_users(scenario, site_traffic(scenario))
    assert (users.sectors.table == 30).all(axis=None) and users.table.iloc[0].sum() == 18 * 30
    assert "guessed-sectors" in [each.code for each in users.notices]
