"""A user's program for uavplan 0.1.0, to be run in an empty folder. Never change it: mend the product.

It asks only that names, columns and keys are present, since later releases add some.
"""

import io
import json
import os
import re
import runpy
import sys
from contextlib import redirect_stderr, redirect_stdout
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

import uavplan

SCENARIO = """
format = 1
timezone = "UTC"
traffic = { path = "traffic.csv", unit = "users" }
area = { regions = "regions.geojson", crs = "local" }
depots = [{ name = "yard", x_m = 500.0, y_m = 500.0 }]
radio = { carrier_mhz = 2600, user_rate_kbps = 256, user_bandwidth_khz = 180, noise_dbm_hz = -167 }
fleet = { separation_m = 10 }
plan = { horizon = "1h" }
forecast = { holdout_days = 1 }

[drone]
battery_wh = 550
hover_w = 1000
cruise_w = 950
climb_w = 1250
descent_w = 850
cruise_mps = 12
climb_mps = 5
descent_mps = 4
amplifier_efficiency = 0.25
max_users = 100
min_altitude_m = 40
max_altitude_m = 120
reserve = 0.2
turnaround_min = 5
charge_min = 60
"""
START, HOUR = pd.Timestamp("2025-03-07 12:00", tz="UTC"), pd.Timedelta("1h")
READING = "--timezone --time-column --region-column --value-column --sheet --date-order"
FLAGS = {
    "init": f"--example --traffic --unit --sites --regions {READING}",
    "read": READING,
    "forecast": f"--out --horizon --start --holidays --quantile --model {READING}",
    "backtest": f"--days --out --holidays --quantile --model {READING}",
    "run": "--out --method --start --continue --direct --set",
    "plan": "--out --method --start --report --set",
    "fly": "--set",
    "serve": "--home --port --set",
    "models": "--home --use",
    "paper": "--out",
}
COLUMNS = {
    "methods": "uav_rf_per_hour station_wh move_wh updates peak_stations unserved_share above_floor_share",
    "regions": """area_m2 model xi xi_low xi_high bias_squared variance coverage learning_curve
        theorem3_per_hour measured_per_hour static_uav_rf_per_hour slots_used slots_left_out held_out_loss
        training_loss training_samples loss_bound tolerable_loss samples_paper samples_optimal
        peak_total_users peak_users peak_users_high peak_stations limits_bind""",
    "demand": "timestamp region users users_high total_users ground_users",
    "counts": "timestamp region lazy diligent smgd exact best",
    "placements": "start end region x_m y_m altitude_m",
    "moves": """time from_region from_x_m from_y_m from_altitude_m to_region to_x_m to_y_m to_altitude_m
        depot energy_wh""",
    "shortfalls": "region start end users",
    "sorties": "sortie drone battery depot launch landing_depot landing energy_wh regions",
    "forecast": "timestamp region forecast_users forecast_users_high",
    "holdout": "timestamp region actual_users forecast_users forecast_users_high",
}
SUMMARY = """format method start end slot_s floor_uav_rf_per_hour methods regions hindsight samples shortfalls
    warnings continues not_before flights fleet_limited inputs"""
SUMMARY_PARTS = {
    "hindsight": """rise_per_hour unserved_share forecast_uav_rf_per_hour hindsight_uav_rf_per_hour hours
        quantiles""",
    "samples": "budget_per_hour least_budget_per_hour least_budget_share",
    "flights": "sorties drones batteries flown_wh drones_needed batteries_needed depots warnings",
    "inputs": """scenario traffic traffic_start traffic_end traffic_step_s derivation forecast_step_s
        versions""",
}


def has(found, names):
    missing = set(names.split()) - set(found)
    assert not missing, f"missing: {sorted(missing)}"


def command(line, status=0):
    """What `python -m uavplan LINE` prints."""
    printed, sys.argv, ended = io.TextIOWrapper(io.BytesIO(), "utf-8"), ["uavplan", *line.split()], 0
    with redirect_stdout(printed), redirect_stderr(printed):
        try:
            runpy.run_module("uavplan", run_name="__main__")
        except SystemExit as end:
            ended = end.code or 0
    printed.seek(0)
    text = re.sub(r"\x1b\[[\d;]*m", "", printed.read())
    assert ended == status, f"uavplan {line}: {ended}\n{text}"
    return text


def write_city():
    index = pd.date_range("2025-03-03", periods=5 * 24, freq="h", tz="UTC", name="timestamp")
    noise = np.random.default_rng(0).lognormal(0, 0.05, len(index))
    users = (2 + np.cos((index.hour.to_numpy() - 15) * np.pi / 12)) * 40 * noise
    rows = pd.DataFrame({"region": "park", "traffic": users}, index).reset_index()
    outline = {"type": "Polygon", "coordinates": [[[0, 0], [900, 0], [900, 900], [0, 900], [0, 0]]]}
    park = {"type": "Feature", "properties": {"name": "park"}, "geometry": outline}
    Path("city").mkdir()
    Path("city/regions.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [park]}))
    Path("city/scenario.toml").write_text(SCENARIO)
    rows.to_csv("city/traffic.csv", index=False)
    return rows


def read_and_forecast(rows):
    traffic = uavplan.read_traffic(
        source="city/traffic.csv",
        timezone="UTC",
        time_column="timestamp",
        region_column="region",
        value_column="traffic",
        sheet=None,
        date_order=None,
    )
    assert isinstance(traffic, uavplan.Traffic) and traffic.table.shape == (120, 1)
    assert traffic.step == HOUR and traffic.end - traffic.start == 120 * HOUR and traffic.high is None
    assert traffic.before(moment=START).end == START and not list(traffic.notices)
    assert str(traffic.on_clock(timezone="Europe/Rome").start.tz) == "Europe/Rome"
    has(uavplan.read_traffic(rows, "UTC").to_frame(), "timestamp region traffic")

    made = uavplan.forecast(
        traffic=traffic, horizon="2h", timezone="UTC", start=START, quantile=0.9, holidays="IT", model="auto"
    )
    assert isinstance(made, uavplan.Forecast) and made.step == HOUR and made.mean.index[0] == START
    assert (made.mean["park"] <= made.high["park"]).all() and isinstance(made.models["park"], str)
    assert "short-history" in [notice.code for notice in made.notices]
    has(made.to_frame(), "timestamp region traffic traffic_high")
    for model in ("profile", "fourier", "last-week", Ridge()):
        assert len(uavplan.forecast(rows, timedelta(hours=3), model=model).mean) == 3
    return made


def hold_the_peak(problem):
    assert isinstance(problem, uavplan.Problem) and problem.slot_s > 0 and problem.max_stations == 9
    assert problem.users.shape == problem.users_high.shape == problem.ideal_counts.shape
    peak = problem.ideal_counts.max()
    assert 0 < problem.hold_wh(counts=peak, start=0, stop=1) <= problem.hold_wh(peak)
    assert problem.move_wh(before=peak, after=peak + 1) > 0
    assert problem.capacity_users(counts=peak)["park"] >= problem.users_high["park"].max()
    return problem.ideal_counts * 0 + peak


def plan_and_fly(made):
    scenario = uavplan.load_scenario(path="city", overrides={"fleet.max_stations": 9})
    assert isinstance(scenario, uavplan.Scenario) and scenario.horizon == HOUR
    assert scenario.path.name == "scenario.toml"
    has(dir(scenario), "settings area notices with_keys resolve")
    planned = uavplan.plan(
        scenario=scenario,
        demand=made,
        method=hold_the_peak,
        compare=["lazy"],
        start=START,
        out="planned",
        report=True,
    )
    has(planned.methods.index, "hold_the_peak lazy")
    assert planned.sorties is None and Path("planned/report.html").is_file()
    flown = uavplan.fly(result=planned, overrides={"drone.reserve": 0.25}, out="flown")
    assert len(flown.sorties) and flown.flights is not None and flown.folder.name == "flown"


def run():
    first = uavplan.run(scenario="city", method="smgd", model=Ridge(), start=START, continues=None, out="ran")
    for result in (first, uavplan.load_result(folder="ran")):
        assert isinstance(result, uavplan.Result) and isinstance(result.scenario, uavplan.Scenario)
        assert (result.start, result.end) == (START, START + HOUR) and result.slot <= HOUR
        for table, columns in COLUMNS.items():
            has(getattr(result, table), columns)
        has(result.summary, SUMMARY)
        for part, keys in SUMMARY_PARTS.items():
            has(result.summary[part], keys)
        has(result.summary["methods"]["smgd"], COLUMNS["methods"])
        has(result.summary["regions"]["park"], COLUMNS["regions"])
        has(result.summary["flights"]["depots"][0], "depot drones batteries")
        has(result.summary["warnings"][0], "code message")
        assert result.methods.loc["smgd", "uav_rf_per_hour"] > 0 and result.regions.loc["park", "xi"] > 0
        assert all(
            isinstance(each, uavplan.Notice) and each.code and each.message for each in result.warnings
        )
    assert uavplan.run("city", start=first.end, continues=first).summary["continues"]


def refuse():
    try:
        uavplan.load_scenario("paper", ["drone.hover=1"])
    except uavplan.InputError as error:
        assert isinstance(error, ValueError)
    else:
        raise AssertionError("an unknown key was accepted")


def commands():
    """Those that start a server, or take long, are only asked for their flags."""
    os.environ["COLUMNS"] = "200"
    assert re.search(r"\d+\.\d+", command("--version"))
    for name, flags in FLAGS.items():
        has(re.findall(r"--[\w-]+", command(f"{name} --help")), flags)
    traffic = "city/traffic.csv --timezone UTC --time-column timestamp --value-column traffic"
    model = "--holidays IT --quantile 0.9 --model profile"
    assert "timestamp,region,traffic" in command(f"read {traffic} --region-column region")
    command(f"forecast {traffic} {model} --out ahead.csv --horizon 2h --start 2025-03-07T12:00")
    has(pd.read_csv("ahead.csv"), "timestamp region traffic traffic_high")
    command(f"backtest {traffic} {model} --days 1 --out scores.csv")
    command("init example --example town")
    command("plan city --out known --method lazy --start 2025-03-07T12:00 --report --set drone.reserve=0.25")
    command("fly known --set drone.reserve=0.3")
    command("run city --direct --out next --method best --start 2025-03-07T13:00 --continue ran")
    has(json.loads(Path("next/summary.json").read_text("utf-8")), SUMMARY)
    for file in ("scores.csv", "example/scenario.toml", "known/sorties.csv", "next/report.html"):
        assert Path(file).is_file(), file
    command("models --home nowhere --use 1", status=2)


has(uavplan.__all__, "Forecast InputError Notice Problem Result Scenario Traffic")
has(uavplan.__all__, "fly forecast load_result load_scenario plan read_traffic run")
plan_and_fly(read_and_forecast(write_city()))
run()
refuse()
commands()
print("Done.")
