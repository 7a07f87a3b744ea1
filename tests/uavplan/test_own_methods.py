"""Tables of placements as methods, and functions in a comparison."""

import pandas as pd
import pytest

import uavplan
from tests.networks import grid_sites, write_network
from tests.scenarios import daily_traffic

TRAFFIC = daily_traffic(dict.fromkeys(grid_sites()["name"], 50) | {"M0A": 230, "M4B": 190}, days=13)
BRIEF = {"forecast.holdout_days": 1, "plan.compare": [], "plan.horizon": "3h"}


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = write_network(tmp_path_factory.mktemp("network"), traffic=TRAFFIC + 60)
    return uavplan.load_scenario(folder, BRIEF)


@pytest.fixture(scope="module")
def ours(scenario):
    return uavplan.plan(scenario, method="lazy")


def test_a_table_costs_what_its_method_did_and_is_cut_and_grown_back(scenario, ours, tmp_path):
    ours.placements.to_csv(path := tmp_path / "mine.csv", index=False)
    mine = uavplan.plan(scenario, method=str(path), out=tmp_path / "plan")
    assert mine.methods.loc["mine", "station_wh"] == pytest.approx(ours.methods["station_wh"].item(), 1e-3)
    cut = uavplan.fly(mine.folder, {"fleet.drones": 2}, out=tmp_path / "cut")
    assert cut.summary["flights"]["drones"] <= 2 and cut.summary["fleet_limited"]
    assert uavplan.fly(cut.folder, {"fleet.drones": None}).counts["mine"].sum() == mine.counts["mine"].sum()


def test_a_bad_table_is_refused(scenario, ours):
    table = ours.placements
    for bad, words in [
        (table.drop(columns="end"), "end is missing"),
        (table.assign(altitude_m=9000), "row 0: altitude_m"),
        (table.assign(start=table["start"] + pd.Timedelta("7min")), "within a slot"),
        (pd.concat([table, table]), "another row"),
    ]:
        with pytest.raises(uavplan.InputError, match=words):
            uavplan.plan(scenario, method=bad)


def test_compared_functions_are_scored_on_the_held_out_days(scenario):
    compare = [lambda problem: problem.ideal_counts * 0, lambda problem: problem.ideal_counts]
    methods = uavplan.run(scenario, method="lazy", compare=compare).methods
    assert list(methods.index) == ["lazy", "custom", "custom_2"]
    assert methods.loc["custom", "held_out_unserved_share"] == pytest.approx(1)
    assert methods.loc["custom_2", "held_out_unserved_share"] < 1
