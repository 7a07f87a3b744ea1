"""Whole processes by sites: against a plain search, another release, and copies of the network side by side.

    python -m tests.benchmarks.sites_speed SCENARIO START [plain] [plan] [run] [--against PYTHON]

SCENARIO is a folder whose traffic is tidy, and counted by site. START is a date.
"""

import argparse
import json
import math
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


def write_copies(source, folder, count, days=None):
    """Each copy's traffic is a few per cent off, so that no two are the same problem."""
    scenario = uavplan.load_scenario(source)
    area, table = scenario.area, site_traffic(scenario).table.tz_localize(None)
    table = table if days is None else table.loc[days[0] : days[1]]
    size_m = np.ptp(shapely.get_coordinates([each.shape for each in area.regions]), axis=0) + 0.01
    regions, sites, depots, traffic = {}, [], [], []
    for copy, shift_m in enumerate(size_m * list(product(range(math.ceil(count**0.5)), repeat=2))[:count]):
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


def row(name, command, scenario, start, out, python=sys.executable):
    taken = measure("uavplan", *command, scenario, "--start", start, "--out", out, python=(python, "-P"))
    summary = json.loads((out / "summary.json").read_text())
    cost = summary["methods"][summary["method"]]
    figures = f"{cost['station_hours']:.0f} station-hours | {cost['unserved_share']:.2%} unserved"
    print(f"| {name} | {taken.seconds:.1f} s | {taken.megabytes:.0f} MB | {figures} |", flush=True)


def main(folder, scenario, start, work, against):
    measure("uavplan", "plan", scenario, "--start", start, "--out", folder / "warm")  # it may compile
    if "plain" in work:
        print(
            f"| Plain search | {measure('tests.benchmarks.sites_baseline', scenario, start).seconds:.1f} s |"
        )
    for command, copies, days in ((["plan"], 93, (start, start)), (["run", "--direct"], 9, None)):
        if (name := command[0]) in work:
            if against:
                row(f"{name}, the other release", command, scenario, start, folder / "other", against)
            row(name, command, scenario, start, folder / "out")
            large = write_copies(scenario, folder / name, copies, days)
            row(f"{name}, {copies} copies", command, large, start, folder / "out")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    for argument in ("scenario", "start"):
        parser.add_argument(argument)
    parser.add_argument("work", nargs="*", default=["plain", "plan", "run"])
    parser.add_argument("--against")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), **vars(parser.parse_args()))
