"""Plans with channels against closed forms and a plain drop of users."""

import numpy as np
import pandas as pd
import pytest

import uavplan
from planning.radio.channels import links
from tests.networks import START, grid_sites, hourly, outage, planned, write_network
from tests.planning.radio import plain_drop

SITES = grid_sites(2, 2)
BUSY = hourly(SITES, usual=60, M0A=260, M3C=190, M1C=100)
CELL = {
    "drone.max_transmit_w": 5,
    "drone.antenna_gain_dbi": 5,
    "drone.beamwidth_deg": 120,
    "drone.max_users": 128,
}


def network(spare=False, shared=True, **more):
    channels = [{"name": "B3", "carrier_mhz": 1800, "bandwidth_mhz": 20, "drones": shared}]
    channels += [{"name": "B7", "carrier_mhz": 2600, "bandwidth_mhz": 20}] * spare
    tables = {"ground": {"capacity_users": 100, "channel": "B3"}, "channels": channels}
    return {"sites": SITES, "traffic": BUSY, "tables": tables | more}


def unserved(result):
    return result.sectors["unserved_users"].sum()


def test_a_link_has_the_standards_check_values():
    assert links.in_sight_db(1000, 1000, 0) == pytest.approx(92.45)
    # TR 38.901's formula by hand, for 35 m over 5 m roofs at 1 km and 1 GHz.
    assert links.blocked_db(1000, 1000, 0, 35, 5) == pytest.approx(161.04 - 9.237 + 5.242 - 37.512, abs=0.01)
    assert links.sector_pattern_db([35, 0, 180], [0, 5, 0]).tolist() == [3, 3, 25]
    assert links.downward_pattern_db([90, 30], 120).tolist() == [0, 3]
    assert links.spectral_efficiency(np.array([1, 1e6])).tolist() == [0.6, 4.4]


@pytest.mark.parametrize(
    "case",
    [network(), network(spare=True, shared=False), network(spare=True), network(**outage("M2"))],
    ids=["shared", "spare", "both", "outage"],
)
def test_the_unserved_are_those_of_a_plain_drop(tmp_path, case):
    result = planned(tmp_path, CELL | {"fleet.max_stations": 2}, **case)
    working = (SITES["mast"] != "M2").to_numpy() | ("outages" not in case["tables"])
    state = result.scenario, BUSY.iloc[0].to_numpy(), working
    needed = plain_drop.unserved(*state, result.placements[:0], each=600)
    assert result.sectors["needed_users"].sum() == pytest.approx(needed, rel=0.05)
    assert unserved(result) == pytest.approx(
        plain_drop.unserved(*state, result.placements, each=600), abs=0.06 * needed
    )
    assert len(result.placements) == 2 and unserved(result) < 0.7 * needed


def test_the_same_input_gives_the_same_plan_and_a_spare_carrier_saves(tmp_path):
    first, second = (planned(tmp_path, CELL, **network()) for _ in range(2))
    pd.testing.assert_frame_equal(first.placements, second.placements)
    assert first.placements["transmit_w"].between(0, 5, "right").all()
    spare = planned(tmp_path, CELL, **network(spare=True, shared=False))
    assert set(spare.placements["channel"]) == {"B7"} and spare.figures.spare_carrier is None
    assert len(spare.placements) == 2 and unserved(spare) < 10  # 250 users, in stations of 128
    assert first.figures.spare_carrier.station_hours == 2 < first.figures.cost.station_hours


def test_a_station_over_a_full_sector_harms_it(tmp_path):
    table = pd.DataFrame({"start": [START], "end": START + pd.Timedelta("1h"), "x_m": 760.0, "y_m": 400.0})
    case = network() | {"traffic": hourly(SITES, usual=100, M0A=101)}
    result = planned(tmp_path, CELL | {"drone.max_users": 1}, method=table.assign(altitude_m=100), **case)
    assert result.figures.cost.unserved_share > 20 and len(result.sectors) > 3
    assert set(result.shortfalls["cause"]) == {"radio"}
    with pytest.raises(uavplan.InputError, match="row 0: drones may not use this channel"):
        planned(tmp_path, CELL, method=table.assign(altitude_m=100, channel="B9"), **case)


@pytest.mark.parametrize(
    ("keys", "case", "code"),
    [
        ({"drone.max_transmit_w": 1e-6}, network(), "drones-cannot-help"),
        ({}, network(shared=False), "no-drone-channel"),
    ],
)
def test_where_drones_cannot_help_none_flies_and_it_says_so(tmp_path, keys, case, code):
    result = planned(tmp_path, CELL | keys, **case)
    assert result.placements.empty and code in {each.code for each in result.warnings}
    assert unserved(result) == pytest.approx(250)


@pytest.mark.parametrize(
    "case", [network(spare=True, shared=False), {"sites": SITES}], ids=["channels", "none"]
)
def test_a_station_flies_only_for_enough_users(tmp_path, case):
    case = case | {"traffic": hourly(SITES, M0A=108)}
    counts = [
        len(planned(tmp_path, CELL | {"plan.min_station_users": each}, **case).placements) for each in (5, 10)
    ]
    assert counts == [1, 0]


def test_the_limit_on_loss_and_priorities_count(tmp_path):
    case = network(spare=True, shared=False)
    assert unserved(planned(tmp_path, CELL | {"radio.max_path_loss_db": 60}, **case)) == pytest.approx(250)
    case["sites"] = SITES.assign(priority=SITES["name"].eq("M3C").astype(int))
    left = planned(tmp_path, CELL | {"fleet.max_stations": 1, "drone.max_users": 90}, **case).sectors
    assert left.set_index("sector")["unserved_users"].to_dict() == pytest.approx(
        {"M0A": 160, "M3C": 0}, abs=2
    )


def test_every_method_and_trucks_plan_with_channels_and_the_plan_flies(tmp_path):
    traffic = hourly(SITES, hours=3, usual=60, M0A=[260, 130, 330], M3C=[100, 190, 190])
    case = network(spare=True, shared=False, tethered={"count": 1, "tether_m": 80}) | {"traffic": traffic}
    scenario = uavplan.load_scenario(write_network(tmp_path, **case), CELL | {"plan.horizon": "3h"})
    result = uavplan.fly(
        uavplan.plan(scenario, compare=["lazy", "diligent", "smgd", "exact"], out=tmp_path / "out")
    )
    assert len(result.methods) == 5 and (result.methods["unserved_share"] < 0.05).all()
    assert set(result.placements["kind"]) == {"battery", "tethered"} and len(result.sorties)
    assert (result.placements["transmit_w"] > 0).all() and set(result.placements["channel"]) == {"B7"}


def test_without_channels_a_truck_says_what_it_sends(tmp_path):
    tables = {"tethered": {"count": 1, "tether_m": 80}}
    result = planned(tmp_path, sites=SITES, traffic=hourly(SITES, M0A=160), tables=tables)
    assert result.placements["kind"].tolist() == ["tethered"] and result.placements["transmit_w"].item() > 0
