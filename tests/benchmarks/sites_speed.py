"""Whole processes by sites: against a plain search, and on nine copies of the network side by side.

    python -m tests.benchmarks.sites_speed SCENARIO START [plan] [run]

SCENARIO is a folder whose traffic is tidy, and counted by site.
"""

import json
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from shapely.affinity import translate

import uavplan
from data.readers.users import site_traffic
from tests.benchmarks.processes import measure
from tests.scenarios import write_scenario


def write_ninefold(source, folder):
    """Each copy's traffic is a few per cent off, so that no two are the same problem."""
    scenario = uavplan.load_scenario(source)
    area, table = scenario.area, site_traffic(scenario).table.tz_localize(None)
    size_m = np.ptp(shapely.get_coordinates([each.shape for each in area.regions]), axis=0) + 0.01
    regions, sites, depots, traffic = {}, [], [], []
    for copy, shift_m in enumerate(size_m * list(product(range(3), repeat=2))):
        regions |= {f"{each.name} {copy}": translate(each.shape, *shift_m) for each in area.regions}
        depots += list(area.depot_points[:, :2] + shift_m)
        own = pd.DataFrame(area.sites).drop(columns=["region", "counted"])
        own[["x_m", "y_m"]] += shift_m
        sites.append(own.assign(name=own["name"] + f" {copy}", mast=own["mast"] + f" {copy}"))
        factors = np.random.default_rng(copy).uniform(0.97, 1.03, table.shape[1])
        traffic.append((table * factors).round(1).add_suffix(f" {copy}"))
    keys = scenario.settings.document()
    keys = {name: each for name, each in keys.items() if name not in ("area", "depots")}
    keys["traffic"]["path"] = "traffic.csv"
    keys["area"] = {"regions": "regions.geojson", "sites": "sites.csv", "crs": "local"}
    write_scenario(folder, regions, traffic=pd.concat(traffic, axis=1), depots=depots, hardware=keys)
    pd.concat(sites).to_csv(folder / "sites.csv", index=False)
    return folder


def row(name, command, scenario, start, out):
    taken = measure("uavplan", *command, scenario, "--start", start, "--out", out)
    summary = json.loads((out / "summary.json").read_text())
    cost = summary["methods"][summary["method"]]
    figures = f"{cost['station_hours']:.0f} station-hours | {cost['unserved_share']:.2%} unserved"
    print(f"| {name} | {taken.seconds:.1f} s | {taken.megabytes:.0f} MB | {figures} |", flush=True)


def main(folder, scenario, start, *commands):
    large = write_ninefold(scenario, folder / "large")
    for name in commands or ("plan", "run"):
        if name == "plan":
            plain = measure("tests.benchmarks.sites_baseline", scenario, start)
            print(f"| Plain search | {plain.seconds:.1f} s |")
        command = [name, "--direct"] if name == "run" else [name]
        row(name, command, scenario, start, folder / "out")
        row(f"{name}, nine times", command, large, start, folder / "out")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
