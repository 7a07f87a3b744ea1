"""What was stored in each format still opens. The samples are never rewritten: a new format adds its own."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import uavplan
from flows.store.home import Home
from forecasting import load_model, predict


@pytest.fixture
def sample(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "sample")


def test_the_scenario_runs_and_continues_the_stored_run(sample):
    result = uavplan.run(sample / "scenario", start="2025-03-09 01:00", continues=sample / "run")
    airborne = uavplan.load_result(sample / "run").sorties.query("launch < @result.start < landing")
    assert len(airborne) > 0 and set(airborne["sortie"]) <= set(result.sorties["sortie"])


def test_the_run_opens_whole_and_can_be_flown_again(sample):
    result = uavplan.load_result(sample / "run")
    for table in ("demand", "placements", "moves", "sorties"):
        assert len(getattr(result, table)) == len(pd.read_csv(sample / "run" / f"{table}.csv"))
    again = uavplan.fly(result, out=sample / "again")
    assert again.methods.equals(result.methods) and (again.folder / "report.html").exists()


def test_the_homes_model_keeps_its_weights_and_forecasts(sample):
    models, traffic = Home(sample / "home").models, uavplan.read_traffic(sample / "scenario" / "traffic.csv")
    assert [each.number for each in models.versions()] == [models.current().number] == [1]
    model = load_model(file := models.file(models.current()))
    weights, kept = model.pools[0].forecaster.weights, np.load(file)["weights_0"]
    assert np.array_equal(weights[:, : kept.shape[1]], kept) and not weights[:, kept.shape[1] :].any()
    made = predict(model, traffic, traffic.end, pd.Timedelta("2h")).to_frame()
    stored = pd.read_csv(sample / "run" / "forecast.csv").sort_values(["region", "timestamp"])
    # The calibration is made with each forecast, so it is today's.
    assert made["traffic_high"].tolist() == pytest.approx(stored["forecast_users_high"].tolist(), rel=0.1)


@pytest.mark.parametrize("lines", [1, 2])
def test_placements_that_were_cut_short_are_not_flown(sample, lines):
    file = sample / "run" / "placements.csv"
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:lines]))
    with pytest.raises(uavplan.InputError, match=r"placements\.csv.*counts\.csv"):
        uavplan.fly(uavplan.load_result(sample / "run"))


@pytest.fixture
def second(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-2"), tmp_path / "second")


def test_a_run_by_sites_opens_whole_and_is_flown_again_and_continued(second):
    result = uavplan.load_result(second / "run")
    for table in ("demand", "sectors", "placements", "moves", "sorties"):
        assert len(getattr(result, table)) == len(pd.read_csv(second / "run" / f"{table}.csv"))
    assert uavplan.fly(result, out=second / "again").methods.equals(result.methods)
    later = uavplan.run(second / "scenario", start="2025-03-06 01:00", continues=result)
    airborne = result.sorties.query("launch < @later.start < landing")
    assert len(airborne) > 0 and set(airborne["sortie"]) <= set(later.sorties["sortie"])


def test_a_model_of_the_second_format_forecasts_as_it_did(second):
    traffic = uavplan.read_traffic(second / "scenario" / "traffic.csv")
    made = predict(load_model(second / "model.npz"), traffic, traffic.end, pd.Timedelta("2h")).to_frame()
    assert made["traffic"].tolist() == pytest.approx(pd.read_csv(second / "forecast.csv")["traffic"].tolist())
