"""What the release f93bfef stored opens whole.

The samples are as it wrote them, but for their HTML pages, which are left out, and their folder's path,
which is written as /sample.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import uavplan
from data.readers.users import region_users
from flows.jobs.serving.intake import served_traffic
from flows.jobs.serving.publishing import next_inputs
from flows.store.home import Home
from forecasting import load_model, predict

PUBLISHED = "home/runs/00001-20240128-0800"
TABLES = "demand counts placements moves forecast sectors sector_forecast sorties"


@pytest.fixture
def sample(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("release-f93bfef"), tmp_path / "sample")
    for file in (*folder.rglob("summary.json"), *folder.rglob("scenario.toml")):
        file.write_text(file.read_text("utf-8").replace('"/sample/', f'"{folder.as_posix()}/'), "utf-8")
    return folder


def assert_holds(table, file):
    stored = pd.read_csv(file)
    assert len(table) == len(stored)
    for name, column in stored.dropna(axis=1, how="all").items():
        found = table[name].reset_index(drop=True)[column.notna()]
        if pd.api.types.is_datetime64_any_dtype(found):
            assert (found - pd.to_datetime(column.dropna())).abs().max() <= pd.Timedelta("1s"), name
        elif pd.api.types.is_numeric_dtype(column):
            assert found.tolist() == pytest.approx(column.dropna().tolist(), rel=1e-3), name
        else:
            assert found.tolist() == column.dropna().tolist(), name


@pytest.mark.parametrize("name", ["run", "continued", PUBLISHED])
def test_a_run_opens_whole_without_its_inputs(sample, name):
    shutil.rmtree(sample / "scenario")
    result = uavplan.load_result(folder := sample / name)
    for table in TABLES.split() + ["holdout"] * (name == "run"):
        assert_holds(getattr(result, table), folder / f"{table.replace('_', '-')}.csv")
    assert result.summary == json.loads((folder / "summary.json").read_text("utf-8"))
    assert set(result.placements["kind"]) == {"battery", "tethered"}
    area = result.scenario.area
    assert area.terrain is not None and (len(area.sites), len(area.parking)) == (6, 5)
    assert [each.name for each in area.zones] == ["Helipad"]


@pytest.mark.parametrize("name", ["run", "continued"])
def test_a_run_is_flown_again_over_its_ground_and_in_its_weather(sample, name):
    result = uavplan.load_result(sample / name)
    again = uavplan.fly(result, out=sample / name)
    assert again.sorties["energy_wh"].sum() == pytest.approx(result.sorties["energy_wh"].sum(), rel=0.01)
    assert again.summary["continues"] == result.summary["continues"]
    assert set(again.placements["kind"]) == {"battery", "tethered"}
    assert (again.folder / "report.html").exists()


def test_the_scenario_runs_and_continues_a_continued_run(sample):
    scenario = uavplan.load_scenario(sample / "scenario", {"forecast.price_error": False})
    later = uavplan.run(scenario, start="2024-01-28 09:00", continues=sample / "continued")
    airborne = uavplan.load_result(sample / "continued").sorties.query("launch < @later.start < landing")
    assert len(airborne) > 0 and set(airborne["sortie"]) <= set(later.sorties["sortie"])


def test_the_home_keeps_its_model_and_its_plan_in_force(sample):
    home, scenario = Home(sample / "home"), uavplan.load_scenario(sample / "scenario")
    with home.claimed("another"):
        assert home.facts()["label"] == "valley"
        assert uavplan.load_result(home.latest).start == uavplan.load_result(sample / PUBLISHED).start
        inputs = next_inputs(home, scenario, served_traffic(home, scenario), "2024-01-28 08:30")
    assert inputs.facts["model_version"] == 1 and inputs.model.sectors
    assert Path(inputs.continues.source) == (sample / PUBLISHED).resolve()


def test_the_model_forecasts_its_regions_and_sectors_as_it_did(sample):
    home, scenario = Home(sample / "home"), uavplan.load_scenario(sample / "scenario")
    model = load_model(home.models.file(home.models.current()))
    users = region_users(scenario, served_traffic(home, scenario))
    made = pd.concat(
        predict(each, past, past.end, pd.Timedelta("2h")).to_frame()
        for each, past in ((model, users), (model.sectors, users.sectors))
    )
    stored = pd.read_csv(sample / "forecast.csv")
    assert made["region"].tolist() == stored["region"].tolist()
    assert made["traffic"].tolist() == pytest.approx(stored["traffic"].tolist())


def test_a_comparison_is_replaced_by_one_with_its_columns_and_variants(sample):
    stored = pd.read_csv(file := sample / "comparison" / "compare.csv")
    scenario = uavplan.load_scenario(sample / "scenario", {"plan.slot": "1h"})
    uavplan.compare(scenario, {"fleet.drones": [1, 3]}, days=1, out=file.parent)
    made = pd.read_csv(file)
    assert set(stored) <= set(made) and set(made["variant"]) == set(stored["variant"])
    assert made["needed_user_hours"].tolist() == pytest.approx(stored["needed_user_hours"].tolist())
