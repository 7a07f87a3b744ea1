"""Whole runs by sites: the margin, the held-out days, and what stays by regions."""

import pandas as pd
import pytest

import uavplan
from data.readers.users import region_users, site_traffic
from flows.jobs import runs
from flows.jobs.serving.publishing import next_inputs, publish
from flows.jobs.serving.retraining import retrain
from flows.jobs.serving.scoring import score_published, trend
from flows.store.home import Home
from tests.networks import grid_sites, outage, write_network
from tests.scenarios import daily_traffic, write_traffic

SITES = grid_sites()
TRAFFIC = daily_traffic(
    dict.fromkeys(SITES["name"], 50) | {"M0A": 230, "M4B": 190, "M5C": 150}, days=13, noise=0.1
)
BRIEF = {"forecast.holdout_days": 2, "plan.compare": []}


def codes(result):
    return [each.code for each in result.warnings]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_network(tmp_path_factory.mktemp("network"), traffic=TRAFFIC)


@pytest.fixture(scope="module")
def stored(folder):
    return uavplan.run(uavplan.load_scenario(folder, BRIEF), out=folder / "out")


def test_the_margin_is_less_than_every_sectors_own_and_serves_the_held_out_days(stored):
    summary = stored.summary
    assert summary["demand"] == "sites" and 0 < summary["margin"] <= 1
    assert summary["hindsight"]["unserved_of_needed_share"] < 0.02
    assert summary["hindsight"]["needed_user_hours"] == pytest.approx(
        (TRAFFIC[-48:] - 100).clip(0).sum().sum()
    )
    assert stored.regions[["xi", "theorem3_per_hour"]].notna().all(axis=None)
    totals = stored.demand.set_index(["timestamp", "region"])["total_users"]
    assert totals.tolist() == pytest.approx(stored.forecast["forecast_users"].tolist())


@pytest.mark.slow
def test_a_stored_run_opens_whole_and_is_flown_again_with_a_smaller_fleet(stored):
    opened = uavplan.load_result(stored.folder)
    pd.testing.assert_frame_equal(opened.sectors, stored.sectors, check_dtype=False)
    assert opened.scenario.settings.plan.demand == "sites"
    cut = uavplan.fly(opened, {"fleet.drones": 2})
    assert cut.summary["flights"]["drones"] == 2 and set(cut.shortfalls["cause"]) == {"fleet"}
    # A plan that is cut has shorter slots, each with the demand of the one that it is cut from.
    hourly_needs = cut.sectors[cut.sectors["timestamp"].dt.minute == 0]["needed_users"]
    assert hourly_needs.tolist() == pytest.approx(stored.sectors["needed_users"].tolist())
    assert uavplan.fly(cut, {"fleet.drones": None}).shortfalls.empty


@pytest.mark.parametrize("demand", ["sites", "regions"])
@pytest.mark.slow
def test_the_held_out_days_keep_the_fleets_limits(folder, demand):
    keys = BRIEF | {
        "fleet.drones": 2,
        "ground.capacity_users": 20,
        "plan.demand": demand,
        "plan.horizon": "2h",
    }
    hindsight = uavplan.run(uavplan.load_scenario(folder, keys)).summary["hindsight"]
    needed = (TRAFFIC[-48:] - 20).clip(0).sum(axis=1)
    # Two drones hold one station, which serves 100 users.
    assert hindsight["unserved_of_needed_share"] == pytest.approx(
        (needed - 100).clip(0).sum() / needed.sum(), abs=0.02
    )


def test_a_plan_by_regions_is_scored_on_each_sectors_traffic(folder):
    result = uavplan.run(uavplan.load_scenario(folder, BRIEF | {"plan.demand": "regions"}))
    assert result.placements.empty and "pooling-hides-overflow" in codes(result)
    assert result.summary["hindsight"]["unserved_of_needed_share"] == 1


@pytest.mark.slow
def test_a_dead_mast_is_planned_on_what_it_used_to_carry(tmp_path):
    down = {"outages": [{"sites": ["M2"], "start": "2025-03-15 18:00"}]}
    traffic = TRAFFIC.copy()
    traffic.loc["2025-03-15 18:00":, ["M2A", "M2B", "M2C"]] = 0
    scenario = uavplan.load_scenario(
        write_network(tmp_path, traffic=traffic, tables=down), BRIEF | {"plan.flights": False}
    )
    dead = uavplan.run(scenario).sectors.query("down")
    assert dead.groupby("sector")["users"].max().tolist() == pytest.approx([50] * 3, rel=0.15)
    assert dead["unserved_users"].sum() == 0


def test_known_demand_with_nobody_at_a_dead_mast_is_doubted(tmp_path):
    folder = write_network(tmp_path, traffic=TRAFFIC[:3].assign(M2A=0), tables=outage("M2"))
    assert "outage-without-users" in codes(uavplan.plan(folder, compare=()))


def test_counts_and_demand_by_region_are_planned_by_regions_and_can_be_continued(folder):
    scenario = uavplan.load_scenario(folder, BRIEF | {"plan.horizon": "2h", "forecast.holdout_days": 0})
    by_region = (
        pd.DataFrame({"west": 900.0, "east": 10.0}, TRAFFIC.index[-2:]).rename_axis("timestamp").reset_index()
    )
    given, own = (
        uavplan.plan(scenario, by_region),
        uavplan.run(scenario, method=lambda problem: problem.ideal_counts + 1),
    )
    for result in (given, own):
        assert result.summary["demand"] == "regions" and "planned-by-regions" in codes(result)
    later = uavplan.run(scenario, start=own.start + pd.Timedelta("1h"), continues=own)
    assert later.summary["demand"] == "sites" and len(later.moves) >= 2
    assert set(own.sorties.query("launch < @later.start < landing")["sortie"]) <= set(later.sorties["sortie"])


@pytest.mark.slow
def test_serve_keeps_to_regions_while_its_model_does_and_scores_by_sector(tmp_path):
    folder, home = write_network(tmp_path / "in", traffic=TRAFFIC[:-48]), Home(tmp_path / "home")
    keys = {"serve.replay": True, "plan.flights": False, "forecast.holdout_days": 0, "plan.compare": []}
    scenario = uavplan.load_scenario(folder, keys)

    def cycle(trained_as):
        traffic = site_traffic(scenario)
        retrain(home.models, trained_as, region_users(scenario, traffic))
        score_published(home, region_users(scenario, traffic))
        return publish(home, runs.run(next_inputs(home, scenario, traffic)))

    with home.claimed("town"):
        first = cycle(scenario.with_keys("plan", demand="regions"))
        assert first.summary["demand"] == "regions" and "planned-by-regions" in codes(first)
        write_traffic(folder / "traffic.csv", TRAFFIC[:-24])
        second = cycle(scenario)
        assert (second.summary["demand"], second.summary["inputs"]["model_version"]) == ("sites", 2)
        write_traffic(folder / "traffic.csv", TRAFFIC)
        cycle(scenario)
    pooled, by_sites = trend(home)["unserved_of_needed_share"]
    assert pooled == 1 and by_sites < 0.1


@pytest.mark.slow
def test_a_small_fleet_that_is_continued_keeps_the_stations_of_its_drones_in_the_air(folder):
    keys = {"plan.compare": [], "forecast.holdout_days": 0, "plan.horizon": "3h", "fleet.drones": 5}
    scenario = uavplan.load_scenario(folder, keys | {"ground.capacity_users": 20})
    first = uavplan.run(scenario, start="2025-03-15 13:00")
    second = uavplan.run(scenario, start="2025-03-15 14:00", continues=first)
    held = [each.counts.groupby("timestamp")["best"].sum()[second.start] for each in (first, second)]
    assert held[1] >= held[0] >= 3


def test_a_forecast_that_lacks_a_site_and_traffic_by_mast_are_doubted(tmp_path):
    folder = write_network(tmp_path, traffic=TRAFFIC[:48])
    write_traffic(folder / "ahead.csv", TRAFFIC[48:50].drop(columns="M0A"))
    result = uavplan.run(uavplan.load_scenario(folder, {"forecast.path": "ahead.csv", "plan.flights": False}))
    assert "forecast-lacks-sites" in codes(result)
    write_traffic(folder / "traffic.csv", TRAFFIC[:2].T.groupby(lambda name: name[:2]).sum().T)
    assert "traffic-by-mast" in codes(uavplan.plan(folder, compare=()))
