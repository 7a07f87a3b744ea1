"""The commands, as users type them."""

import json
import subprocess
import sys
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

from tests.commands import snapshot, uavplan
from tests.scenarios import HALVES, daily_traffic, write_scenario, write_shapes, write_traffic

TRAFFIC = daily_traffic({"west": 220, "east": 90})
GROUNDED = ("--direct", "--set", "plan.flights=false")
SCRIPT = Path(sys.executable).with_name("uavplan")


@pytest.fixture(autouse=True)
def scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_scenario(tmp_path / "in", traffic=TRAFFIC)


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())


def test_on_the_papers_example_theorem_3_holds():
    ended = uavplan("run", "--direct")
    (folder,) = Path("runs").iterdir()
    assert ended.status == 0
    assert all(text in ended.out for text in ("Peak users", "Table I", str(folder / "report.html")))
    found = summary(folder)
    assert (found["start"], found["method"]) == ("2024-01-29T00:00:00+00:00", "smgd")
    for region in found["regions"].values():
        assert region["measured_per_hour"] == pytest.approx(region["theorem3_per_hour"], rel=0.15)
        assert region["xi_low"] < region["xi"] < region["xi_high"]
        assert region["bias_squared"] + region["variance"] == pytest.approx(region["xi"], rel=1e-9, abs=0)
        assert not region["limits_bind"]
    # Proposition 1 and the optimum, with Λ = k/4·√λ = Φ*/8, d = 100, δ = 0.05 and a budget of 5% of ΣΦ*.
    regions = pd.DataFrame(found["regions"])
    static, loss, paper, optimal = regions.loc[
        ["static_uav_rf_per_hour", "training_loss", "samples_paper", "samples_optimal"]
    ].to_numpy(float)
    sensitivity, half_c = static / 8, np.log(100 / 0.05) / 2
    slack, weights = 0.05 * static.sum() - sensitivity @ loss, sensitivity ** (2 / 3)
    assert slack > 0
    assert paper == pytest.approx(half_c * (len(static) * sensitivity / slack) ** 2)
    assert optimal == pytest.approx(half_c * (weights.sum() / slack) ** 2 * weights)
    for samples in (paper, optimal):  # each uses up just the slack
        assert sensitivity @ np.sqrt(half_c / samples) == pytest.approx(slack)
    assert 0 < optimal.sum() < paper.sum()


def test_the_scenario_in_the_working_folder_is_the_default(scenario, monkeypatch):
    monkeypatch.chdir(scenario)
    assert uavplan("run", *GROUNDED, "--out", "out", "--method", "lazy").status == 0
    assert (list(summary()["regions"]), summary()["method"]) == (["west", "east"], "lazy")


def test_a_run_sees_no_traffic_from_its_start_on(scenario):
    start = TRAFFIC.index[-30]
    arguments = "run", scenario, *GROUNDED, "--start", start + pd.Timedelta("20min")
    uavplan(*arguments, "--out", "first")
    write_traffic(
        scenario / "traffic.csv", TRAFFIC.mask(TRAFFIC.index.to_series() >= start, TRAFFIC * 9, axis=0)
    )
    uavplan(*arguments, "--out", "second")
    assert summary("first")["start"] == "2025-03-11T18:20:00+00:00"
    assert snapshot(Path("first")) == snapshot(Path("second"))


@pytest.mark.parametrize(
    ("unit", "number"),
    [("kbps", 256), ("mbps", 0.256), ("gbps", 0.000256), ("kb", 115_200), ("mb", 115.2), ("gb", 0.1152)],
)
def test_every_unit(scenario, unit, number):
    """One user at 256 kbit/s moves 115.2 MB in an hour."""
    write_traffic(scenario / "traffic.csv", TRAFFIC * number / 2)
    uavplan("plan", scenario, "--out", "out", "--set", f"traffic.unit={unit}", "--set", "traffic.scale=2")
    assert summary()["regions"]["west"]["peak_users"] == pytest.approx(TRAFFIC["west"][:24].max())


def test_plan_costs_one_method_unless_asked(scenario):
    uavplan("plan", scenario, "--out", "out", "--report", "--set", "plan.compare=lazy")
    assert list(summary()["methods"]) == ["lazy", "best"]
    assert Path("out/report.html").exists()
    uavplan("plan", scenario, "--out", "out", "--method", "SMGD", "--set", "plan.slot=5h")
    assert list(summary()["methods"]) == ["smgd"]
    assert 'horizon = "25h"' in Path("out/scenario.toml").read_text()
    assert not {"report.html", "holdout.csv", "tracks.csv"} & set(snapshot(Path("out")))


def test_unserved_demand_is_a_plan_and_status_3(scenario):
    ended = uavplan("run", scenario, *GROUNDED, "--out", "out", "--set", "fleet.max_stations=2")
    assert (ended.status, "leaves demand unserved" in ended.out) == (3, True)
    assert summary()["shortfalls"]
    assert summary()["hindsight"]["unserved_share"] > 0


def test_from_one_day_of_history_there_is_a_plan_and_a_warning(scenario):
    write_traffic(scenario / "traffic.csv", TRAFFIC[:24])
    ended = uavplan("run", scenario, *GROUNDED, "--out", "out")
    assert (ended.status, "Warning" in ended.err) == (0, True)
    assert (summary()["regions"]["west"]["xi"], summary()["hindsight"]) == (None, None)
    assert not Path("out/holdout.csv").exists()


BOW_TIE = shapely.Polygon([(0, 0), (500, 1000), (500, 0), (0, 1000)])
MISTAKES = {
    "missing traffic": (lambda folder: (folder / "traffic.csv").unlink(), (), "traffic.csv"),
    "missing map": (lambda folder: (folder / "regions.geojson").unlink(), (), "regions.geojson"),
    "unknown key": (None, ("--set", "drone.hoover_w=1"), "drone.hover_w"),
    "negative power": (None, ("--set", "drone.cruise_w=-1"), "drone.cruise_w"),
    "unknown method": (None, ("--method", "lazzy"), '"lazy"'),
    "unknown estimator": (None, ("--set", "forecast.model=magic"), "forecast.model"),
    "bad start": (None, ("--start", "tomorrow"), "--start"),
    "early start": (None, ("--start", "2025-01-01"), "no traffic before"),
    "old traffic": (None, ("--start", "now"), "serve.replay"),
    "long horizon": (None, ("--set", "plan.horizon=9d"), "7 days"),
    "nothing to continue": (None, ("--continue", "in"), "summary.json"),
    "invalid polygon": (
        lambda folder: write_shapes(folder / "regions.geojson", HALVES | {"west": BOW_TIE}),
        (),
        '"west"',
    ),
    "overlap": (
        lambda folder: write_shapes(
            folder / "regions.geojson", HALVES | {"west": shapely.box(0, 0, 700, 1000)}
        ),
        (),
        "overlap",
    ),
    "unknown region": (
        lambda folder: write_traffic(folder / "traffic.csv", TRAFFIC.assign(moon=1.0)),
        (),
        '"moon"',
    ),
    "no traffic": (lambda folder: write_traffic(folder / "traffic.csv", TRAFFIC[["west"]]), (), '"east"'),
    "short history": (lambda folder: write_traffic(folder / "traffic.csv", TRAFFIC[:20]), (), "one day"),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_bad_input_is_one_message_before_prefect_starts(scenario, monkeypatch, mistake):
    spoil, arguments, said = MISTAKES[mistake]
    monkeypatch.setitem(sys.modules, "flows.orchestration", None)
    if spoil:
        spoil(scenario)
    ended = uavplan("run", scenario, "--out", "out", *arguments)
    assert (ended.status, ended.out, ended.err.count("\n")) == (2, "", 1)
    assert said in ended.err
    assert not Path("out").exists()


def test_out_never_wipes_a_folder_of_the_users(scenario):
    before = snapshot(scenario)
    assert uavplan("run", scenario, *GROUNDED, "--out", scenario).status == 2
    assert snapshot(scenario) == before


def test_a_full_disk_is_one_message_and_leaves_earlier_output(scenario, monkeypatch):
    uavplan("plan", scenario, "--out", "out")
    before = snapshot(Path.cwd())

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("flows.report.page.html_report", full)
    ended = uavplan("plan", scenario, "--out", "out", "--method", "lazy", "--report")
    assert ended.status == 1 and "out: No space left on device. Free some space" in ended.err
    assert snapshot(Path.cwd()) == before


def test_read_prints_the_tidy_table(scenario):
    ended = uavplan("read", scenario / "traffic.csv", "--timezone", "Europe/Rome")
    assert ended.out.splitlines()[:2] == [
        "timestamp,region,traffic",
        f"2025-03-03T01:00:00+01:00,east,{TRAFFIC['east'].iloc[0]}",
    ]
    assert pd.read_csv(StringIO(ended.out))["traffic"].tolist() == [*TRAFFIC["east"], *TRAFFIC["west"]]


def test_forecast_writes_what_plan_reads(scenario):
    assert (
        uavplan(
            "forecast", scenario / "traffic.csv", "--out", scenario / "next.csv", "--horizon", "6h"
        ).status
        == 0
    )
    written = pd.read_csv(scenario / "next.csv")
    assert (len(written), written["timestamp"][0]) == (12, "2025-03-13T00:00:00+00:00")
    ended = uavplan("plan", scenario, "--out", "out", "--set", "traffic.path=next.csv")
    assert "covers 6h rather than 24h" in ended.err
    demand = pd.read_csv("out/demand.csv")
    assert demand[["users", "users_high"]].to_numpy() == pytest.approx(
        written[["traffic", "traffic_high"]].to_numpy()
    )


def test_forecast_does_not_overwrite_the_traffic(scenario):
    before = snapshot(scenario)
    assert uavplan("forecast", scenario / "traffic.csv", "--out", "in/traffic.csv").status == 2
    assert snapshot(scenario) == before


def test_backtest_finds_about_the_noise(scenario):
    ended = uavplan("backtest", scenario / "traffic.csv", "--days", 2, "--out", "scores.csv")
    assert (ended.status, "The last 2 days" in ended.out) == (0, True)
    assert pd.read_csv("scores.csv")["rmse"].between(0.03, 0.1).all()


def test_init_then_plan():
    assert uavplan("init", "mine", "--example", "paper").status == 0
    assert uavplan("plan", "mine", "--out", "out").status == 0
    assert uavplan("init", "mine").status == 2
    assert "--unit" in uavplan("init", "other", "--traffic", "in/traffic.csv").err


def test_help_imports_nothing_heavy():
    ended = subprocess.run(
        [sys.executable, "-X", "importtime", SCRIPT, "--help"], capture_output=True, text=True, check=True
    )
    assert "backtest" in ended.stdout
    assert not {"numpy", "pandas", "pydantic", "prefect"} & set(ended.stderr.split())


@pytest.mark.slow
def test_the_command_works_beside_modules_of_the_same_names(scenario):
    Path("data.py").write_text("raise SystemExit(9)")
    Path("flows").mkdir()
    Path("flows/__init__.py").write_text("raise SystemExit(9)")
    command = [sys.executable, "-X", "importtime", SCRIPT, "run", scenario, *GROUNDED]
    assert "prefect" not in subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    refused = subprocess.run(
        [sys.executable, "-c", "import uavplan"], capture_output=True, text=True, check=False
    )
    assert f'its own package "data", but Python finds {Path.cwd() / "data.py"}' in refused.stderr
