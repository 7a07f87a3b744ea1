"""What a fleet of two types leaves in a run's files, and what the commands make of it."""

import json

import numpy as np
import pandas as pd
import pytest

import uavplan
from planning.evaluation.costs import TypeUsage, Usage, bill
from planning.flights import lead_s
from tests.networks import START, grid_sites, hourly, write_network

SITES = grid_sites()
SMALL = {"name": "small", "count": 2, "charge_min": 30, "max_users": 60}
HEAVY = {"name": "heavy", "count": 2, "battery_wh": 900, "cruise_mps": 8, "max_altitude_m": 150, "price": 50}
KEYS = {"plan.horizon": "2h", "plan.slot": "20min", "forecast.holdout_days": 0}
LATER = START + pd.Timedelta(days=2, minutes=80)


def network(folder, *types, users=200, hours=48):
    traffic = hourly(SITES, hours=hours, M0A=users, M5A=users)
    return write_network(folder, traffic=traffic, tables={"drones": list(types)} if types else None)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return network(tmp_path_factory.mktemp("net"), SMALL, HEAVY)


@pytest.fixture(scope="module")
def run(folder, tmp_path_factory):
    out = tmp_path_factory.mktemp("run") / "out"
    uavplan.run(uavplan.load_scenario(folder, KEYS), out=out)
    return uavplan.load_result(out)


def test_the_files_count_each_type(run):
    table = pd.read_csv(run.folder / "sorties.csv")
    assert table["type"].tolist() == [each.type.name for each in run.flights.sorties]
    assert (table["drone"].str.partition("-")[0] == table["type"]).all()
    counted = table.groupby("type")[["drone", "battery"]].nunique()
    stated = json.loads((run.folder / "summary.json").read_text())["flights"]["types"]
    assert {each["type"]: [each["drones"], each["batteries"]] for each in stated} == {
        name: counted.loc[name].tolist() for name in ("small", "heavy")
    }
    assert {each.type for each in run.flights.needs} == {"small", "heavy"}
    assert "raise drones.heavy.count." in (run.folder / "report.html").read_text()


@pytest.mark.slow
def test_a_stored_plan_is_flown_with_other_keys_for_a_type_or_for_all(run):
    flights = uavplan.fly(run, overrides={"drones.heavy.count": 0, "drone.reserve": 0.5}).flights
    assert {each.type.name for each in flights.sorties} == {"small"}
    assert max(each.energy_wh for each in flights.sorties) <= 550 / 2


@pytest.mark.slow
def test_a_continued_plan_loses_one_types_drone_and_keeps_the_others(run, folder):
    second = uavplan.run(
        uavplan.load_scenario(folder, KEYS | {"fleet.lost": "heavy-D01"}), start=LATER, continues=run
    )
    names = {each.drone for each in second.flights.sorties}
    assert "heavy-D01" in second.flights.lost and names <= {"heavy-D02", "small-D01", "small-D02"}
    assert {each.type for each in second.flights.grounded} == {"small", "heavy"}


def test_a_continued_plan_may_not_forget_a_type(run, tmp_path):
    with pytest.raises(uavplan.InputError, match='type "heavy"'):
        uavplan.run(uavplan.load_scenario(network(tmp_path, SMALL), KEYS), start=LATER, continues=run)


def test_a_continued_plan_needs_no_larger_generator_and_may_gain_types(tmp_path):
    keys = KEYS | {"drone.reserve": 0.5}
    first = uavplan.run(uavplan.load_scenario(network(tmp_path / "one"), keys))
    types = {"name": "old"}, HEAVY | {"count": 0}
    scenario = uavplan.load_scenario(network(tmp_path / "two", *types), keys)
    uavplan.run(scenario, start=LATER, continues=first, out=tmp_path / "out")
    second = uavplan.load_result(tmp_path / "out")
    assert {each.drone for each in second.flights.sorties} & {each.drone for each in first.flights.sorties}
    left = [each.used_wh for each in second.flights.grounded if each.kind == "battery"]
    assert left and set(left) <= {each.energy_wh for each in first.flights.sorties}
    # No charge puts back more than half a battery, in an hour.
    (depot,) = second.summary["flights"]["depots"]
    assert depot["charging_kw"] <= depot["chargers"] * 0.55 / 2


def test_the_slowest_type_sets_the_lead_time_and_the_highest_the_ceiling(folder):
    scenario = uavplan.load_scenario(folder)
    assert lead_s(scenario) == lead_s(scenario.of_type("heavy")) > lead_s(scenario.of_type("small"))
    assert scenario.settings.ceiling_m == 150


def test_each_type_has_its_own_price_and_wears_its_own_batteries(folder):
    prices = {"costs.drone": 10, "costs.battery": 1, "costs.years": 2, "costs.battery_cycles": 100}
    settings = uavplan.load_scenario(folder, prices | {"drones.heavy.battery_price": 3}).settings
    types = {"small": TypeUsage(1, 4, 55_000), "heavy": TypeUsage(1, 2, 450_000)}
    found = bill(Usage(2, 6, 0, 505_000, 0, types), settings, 1, 365)
    assert found.capital == 2 * 10 + 2 * 50 + 4 * 1 + 2 * 3
    # The small batteries grow old, and the heavy ones wear out.
    assert found.yearly["batteries"] == pytest.approx(4 / 2 + 3 * 500 / 100)


@pytest.mark.parametrize("types", [(HEAVY,), (SMALL, HEAVY)])
@pytest.mark.slow
def test_compare_varies_one_types_count(tmp_path, types):
    noon = np.where(np.arange(24) == 12, 200, 20)
    scenario = uavplan.load_scenario(
        network(tmp_path / "in", *types, users=noon, hours=96), {"costs.drone": 10}
    )
    table = uavplan.compare(scenario, vary={"drones.heavy.count": [0, 2]}, days=1, out=tmp_path / "out")[1:]
    assert table["drones:heavy"].tolist() == [0, 2]
    assert table["unserved_share"].diff().iloc[1] < 0 and table["capital"].diff().iloc[1] == 100
    with pytest.raises(uavplan.InputError, match=r"hover_w cannot be varied"):
        uavplan.compare(scenario, vary={"drone.hover_w": [900]}, days=1)
