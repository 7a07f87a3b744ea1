"""A researcher's own forecaster, own update policy, and sweep."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import uavplan
from data.model.traffic import tidy
from data.model.work import CachingWork
from planning.placement.regions.layouts import catalogue
from tests.scenarios import daily_traffic, write_scenario

TRAFFIC = daily_traffic({"west": 220, "east": 90}, days=6)
GROUNDED = {"plan.flights": False}


@pytest.fixture
def folder(tmp_path):
    return write_scenario(tmp_path / "in", traffic=TRAFFIC)


def with_forecast(folder, table):
    tidy({"traffic": table, "traffic_high": table * 1.2}).to_csv(folder / "mine.csv", index=False)
    return uavplan.load_scenario(folder, GROUNDED | {"forecast.path": "mine.csv"})


def test_the_public_names_are_all_there():
    assert all(getattr(uavplan, name).__name__ == name for name in set(uavplan.__all__) - {"FEATURES"})
    assert not hasattr(uavplan, "Planner")


def test_an_outside_forecast_is_planned_and_its_overlap_gives_xi(folder):
    yesterday = TRAFFIC[-72:].shift(freq="1D")
    result = uavplan.run(with_forecast(folder, yesterday))
    west = result.demand[result.demand["region"] == "west"]
    assert west["users_high"].to_numpy() == pytest.approx(1.2 * TRAFFIC["west"][-24:].to_numpy())
    expected = ((yesterday - TRAFFIC) ** 2).mean() / 5e5**2
    assert result.regions["xi"].to_dict() == pytest.approx(expected.to_dict(), rel=1e-9, abs=0)
    assert result.regions["theorem3_per_hour"].gt(0).all()
    assert result.summary["hindsight"]["hours"] == 48


def test_an_outside_forecast_on_other_slots_than_the_traffic(folder):
    halves = TRAFFIC[-48:].shift(freq="1D").resample("30min").ffill()
    finer, same = (uavplan.run(with_forecast(folder, each)) for each in (halves, halves[::2]))
    assert finer.regions["xi"].to_numpy() == pytest.approx(same.regions["xi"].to_numpy(), rel=1e-9, abs=0)


def test_an_outside_forecast_without_overlap_or_future(folder):
    result = uavplan.run(with_forecast(folder, TRAFFIC[-24:].shift(freq="1D")))
    assert (result.holdout, [each.code for each in result.warnings if each.code == "no-holdout"]) == (
        None,
        ["no-holdout"],
    )
    with pytest.raises(uavplan.InputError, match=r"mine\.csv runs from .* --start"):
        uavplan.run(with_forecast(folder, TRAFFIC[-24:]))


def test_any_regressor_forecasts(folder):
    forecast = uavplan.forecast(folder / "traffic.csv", "12h", model=Ridge())
    assert forecast.mean.to_numpy() == pytest.approx(
        TRAFFIC[-24:-12][forecast.mean.columns].to_numpy(), rel=0.3
    )
    assert uavplan.plan(folder, forecast).start == TRAFFIC.index[-1] + pd.Timedelta("1h")


def test_features_names_the_columns_that_a_regressor_gets(tmp_path):
    seen = []

    class Watching(Ridge):
        def predict(self, inputs):
            seen.append(pd.DataFrame(inputs, columns=uavplan.FEATURES))
            return super().predict(inputs)

    traffic = daily_traffic({"west": 220}, days=15)
    traffic *= np.random.default_rng(0).uniform(0.9, 1.1, traffic.shape)
    tidy({"traffic": traffic}).to_csv(tmp_path / "traffic.csv", index=False)
    times = uavplan.forecast(tmp_path / "traffic.csv", "24h", model=Watching()).mean.index

    assert len(set(uavplan.FEATURES)) == len(uavplan.FEATURES)
    table, angle = seen[-1][-24:], times.hour.to_numpy() * np.pi / 12
    assert table["time of day, cosine"].to_numpy() == pytest.approx(np.cos(angle))
    assert table["time of day, sine"].to_numpy() == pytest.approx(np.sin(angle))
    assert list(table["day off"]) == list(times.day_of_week >= 5)
    scale = table["last week"].to_numpy() / traffic["west"].to_numpy()[-7 * 24 : -6 * 24]
    assert scale == pytest.approx(scale[0])


def test_a_policy_is_costed_beside_the_five_as_it_reckons_itself(folder):
    reckoned = []

    def two_shifts(problem):
        ideal = problem.ideal_counts
        night, day = ideal[:8].max(), ideal[8:].max()
        reckoned.append(problem.hold_wh(night, 0, 8) + problem.move_wh(night, day) + problem.hold_wh(day, 8))
        return [night] * 8 + [day] * 16

    result = uavplan.plan(folder, method=two_shifts)
    costs = result.methods["uav_rf_per_hour"]
    assert list(costs.index) == ["lazy", "diligent", "smgd", "exact", "best", "two_shifts"]
    assert costs["two_shifts"] == pytest.approx(reckoned[0] / 550 / 24)
    assert costs["best"] < costs["two_shifts"] < costs["lazy"]
    assert result.shortfalls.empty


@pytest.mark.slow
def test_a_policy_with_too_few_stations_has_shortfalls_and_can_be_flown(folder, tmp_path):
    scenario = uavplan.load_scenario(folder, {"plan.horizon": "16h"})
    result = uavplan.plan(scenario, method=lambda problem: np.ones((16, 2)), out=tmp_path / "out")
    assert set(result.shortfalls["region"]) == {"west"}
    assert uavplan.fly(tmp_path / "out").summary["methods"] == result.summary["methods"]
    fitted = uavplan.fly(tmp_path / "out", {"fleet.drones": 2})
    assert fitted.summary["flights"]["drones"] <= 2
    assert fitted.methods.loc["custom", "unserved_share"] > result.methods.loc["custom", "unserved_share"]


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (np.ones((2, 24)), r"the shape \(2, 24\), not \(24, 2\)"),
        (np.full((24, 2), 1.5), r"has 1\.5 at \[0, 0\]"),
        (np.full((24, 2), -1), "has -1 at"),
        (np.full((24, 2), 4), r"holds 8 stations .* fleet\.max_stations is 6"),
        ("many", "not a table of numbers"),
    ],
)
def test_a_bad_policy_is_one_error(folder, answer, said):
    with pytest.raises(uavplan.InputError, match=said):
        uavplan.plan(uavplan.load_scenario(folder, {"fleet.max_stations": 6}), method=lambda _: answer)


@pytest.mark.parametrize("example", ["paper", "town"])
def test_a_sweep_makes_no_layout_twice(monkeypatch, example):
    made, lay_out = [], catalogue.lay_out

    def counted(job):
        made.append((job[0].shape.wkb, id(job[0].link.environment), job[1]))
        return lay_out(job)

    monkeypatch.setattr("uavplan._api._WORK", CachingWork())
    monkeypatch.setattr(catalogue, "lay_out", counted)
    results = [
        uavplan.plan(uavplan.load_scenario(example, {"drone.cruise_w": watts})) for watts in (0.05, 50, 900)
    ]
    assert 0 < len(made) == len(set(made))
    assert pd.Series([each.methods.loc["diligent", "move_wh"] for each in results]).is_monotonic_increasing
