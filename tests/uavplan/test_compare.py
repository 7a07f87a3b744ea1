import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.dummy import DummyRegressor

import uavplan
from flows.jobs.comparing.table import _half_interval
from tests.networks import grid_sites, hourly, write_network
from tests.planning.radio.test_channel_service import CELL, network
from tests.uavplan.test_jobs import command

SITES = grid_sites()
DAY = np.where(np.arange(24) // 3 == 4, 200, 20)

FEW = grid_sites(2, 2)
PEAKS = np.outer([1, 1.1, 0.9, 1.2, 0.8], [380, 150, 290, *[20] * 21]).ravel()
UNEVEN = hourly(FEW, hours=120, M0A=PEAKS, M3C=PEAKS * 0.6)


def counts(problem):
    return problem.ideal_counts


@uavplan.by_sites
def stations(problem):
    return problem.ideal_stations


@pytest.fixture
def folder(tmp_path):
    """Two sectors are 100 users over their capacity for three hours a day."""
    return write_network(
        tmp_path / "net",
        traffic=hourly(SITES, hours=24 * 5, M0A=DAY, M5A=DAY),
        depots=[(700, 400), (100, 100)],
    )


def test_more_stations_leave_fewer_unserved(folder, tmp_path):
    assert (
        command(
            "compare", folder, "--vary", "fleet.max_stations=1,2", "--days", "2", "--out", tmp_path / "out"
        ).status
        == 0
    )
    table = pd.read_csv(tmp_path / "out" / "compare.csv")
    assert table["variant"][0] == "No drones" and table["fleet.max_stations"][1:].tolist() == [1, 2]
    assert table["needed_user_hours"].tolist() == pytest.approx([1200] * 3)
    none, one, two = table["unserved_user_hours"].round()
    # One station serves one sector's overflow at least, and 128 users at most.
    assert (none, two) == (1200, 0) and 6 * (200 - 128) <= one <= 600
    assert "No drones" in (tmp_path / "out" / "compare.html").read_text()


def test_a_forecaster_that_always_says_zero_comes_last(folder):
    models = {"zero": DummyRegressor(strategy="constant", constant=0), "ours": "auto"}
    table = uavplan.compare(uavplan.load_scenario(folder, {"plan.flights": False}), models=models, days=1)
    ranks = table.set_index("model")["rank"]
    assert ranks["ours"] == 1 and ranks["zero"] > 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"vary": {"traffic.scale": [1, 2]}}, "cannot be varied"),
        ({"vary": {"fleet.dornes": [1]}}, "drones"),
        ({"vary": {"depots": ["depot-1+depot-3"]}}, "depot-3"),
        ({"vary": {"fleet.drones": 4}}, "list"),
        ({"methods": [counts, stations]}, "same way"),
        ({"methods": [counts], "vary": {"plan.demand": ["sites", "regions"]}}, "by regions"),
        ({"methods": ["lazy"], "vary": {"plan.method": ["best"]}}, "takes its place"),
        ({"methods": [stations], "vary": {"plan.demand": ["regions"]}}, "by sites"),
        ({"methods": ["lazy"], "reference": "lasy"}, "no variant"),
        ({"days": 5}, "--days 4"),
        ({"seeds": [1, 2]}, "seeds"),
    ],
)
def test_what_cannot_be_compared_is_one_clear_error(folder, arguments, words):
    with pytest.raises(uavplan.InputError, match=words):
        uavplan.compare(folder, **{"days": 1} | arguments)


def test_with_equal_days_the_interval_is_students():
    # The mean of 1, 2, 3 has a standard error of 1/√3, and t is 4.303 at two degrees of freedom.
    assert _half_interval(np.array([1.0, 2, 3]), np.ones(3)) == pytest.approx(4.303 / 3**0.5, rel=1e-3)


@pytest.mark.filterwarnings("ignore:This plan is by regions")
@pytest.mark.parametrize("fleet", [{}, {"fleet.drones": 2, "fleet.batteries": 5}], ids=["any", "small"])
@pytest.mark.parametrize("way", ["regions", "sites", "channels"])
@pytest.mark.slow
def test_a_copy_of_a_built_in_method_scores_exactly_as_it_does(tmp_path, way, fleet):
    case, keys = (network(spare=True, shared=False), CELL) if way == "channels" else ({"sites": FEW}, {})
    keys = keys | fleet | ({"ground.capacity_users": 40} if way == "regions" else {})
    scenario = uavplan.load_scenario(write_network(tmp_path, **case | {"traffic": UNEVEN[:48]}), keys)
    table = uavplan.compare(scenario, methods=["diligent", counts if way == "regions" else stations], days=1)
    assert set(table["planned_by"]) == {"regions" if way == "regions" else "sites"}
    rows = table[1:].drop(columns=["method", "variant", "rank"])
    assert rows["uav_rf_per_hour"].min() > 0 and (not fleet or rows["unserved_share"].min() > 0.05)
    pd.testing.assert_series_equal(rows.iloc[0], rows.iloc[1], check_names=False, check_exact=True)


def test_a_turn_to_regions_is_told_and_channels_forbid_it(folder, tmp_path):
    with pytest.warns(UserWarning, match="by regions .* counts"):
        uavplan.compare(folder, methods=["lazy", counts], days=1, out=tmp_path / "out")
    warnings = json.loads((tmp_path / "out" / "compare.json").read_text())["warnings"]
    assert "planned-by-regions" in [each["code"] for each in warnings]
    case = network(spare=True, shared=False) | {"traffic": UNEVEN}
    radio = uavplan.load_scenario(write_network(tmp_path / "radio", **case), CELL)
    with pytest.raises(uavplan.InputError, match="channels are planned only by sites"):
        uavplan.compare(radio, methods=["lazy", counts], days=1)


def test_the_two_ways_of_planning_get_no_difference(folder, tmp_path):
    ran = command("compare", folder, "--vary=plan.demand=sites,regions", "--days=1", "--out", tmp_path / "o")
    table = pd.read_csv(tmp_path / "o" / "compare.csv")
    assert ran.status == 0 and table["planned_by"].tolist() == ["sites", "sites", "regions"]
    assert table["unserved_share_diff"].isna().tolist() == [True, False, True]
    assert "unlike-ways" in (tmp_path / "o" / "compare.json").read_text()


def test_the_days_give_scipys_paired_interval_and_the_congested_sectors_add_up(tmp_path):
    keys = {"plan.flights": False, "costs.per_kwh": 0.3}
    scenario, out = (
        uavplan.load_scenario(write_network(tmp_path / "n", FEW, traffic=UNEVEN), keys),
        tmp_path / "o",
    )
    table = uavplan.compare(scenario, {"fleet.max_stations": [1, 2]}, days=3, reference=2, out=out)
    days = pd.read_csv(out / "days.csv")
    one, two = (days[days["fleet.max_stations"] == each] for each in (1, 2))
    assert len(one) == len(two) == one["day"].nunique() == 3
    for name, daily, scale in (
        ("unserved_share", "unserved_user_hours", one["needed_user_hours"].mean()),
        ("uav_rf_per_hour", "uav_rf_per_hour", 1),
    ):
        low, high = stats.ttest_rel(one[daily] / scale, two[daily] / scale).confidence_interval()
        assert low < high
        assert table.loc[1, [f"{name}_diff_low", f"{name}_diff_high"]].tolist() == pytest.approx([low, high])
        assert table[f"{name}_diff"][1:].tolist() == pytest.approx([table[name][1] - table[name][2], 0])
    congested = pd.read_csv(out / "congested.csv")
    left = congested.groupby("variant")["unserved_user_hours"].sum()
    assert left[table["variant"]].tolist() == pytest.approx(table["unserved_user_hours"].tolist())
    assert congested["sector"][:2].tolist() == ["M0A", "M3C"]
    basis = json.loads((out / "compare.json").read_text())
    assert basis["prices"]["costs.per_kwh"] == 0.3 and not basis["generated_traffic"]


def test_one_day_has_no_interval_and_generated_traffic_is_called_so(tmp_path):
    ran = command("compare", "paper", "--vary=plan.method=lazy,diligent", "--days=1", "--out", tmp_path / "o")
    assert "generated traffic" in ran.out and "One day gives no interval" in ran.out
    assert pd.read_csv(tmp_path / "o" / "compare.csv")["uav_rf_per_hour_diff_low"].isna().all()
