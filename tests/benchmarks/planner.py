"""Whole `uavplan plan` processes against the paper's method, on a city and on ten times that city.

    python -m tests.benchmarks.planner [SCENARIO]

SCENARIO takes the place of the made-up city.
"""

import json
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.city import write_city
from tests.benchmarks.processes import measure


def plan(scenario, method, out):
    taken = measure("uavplan", "plan", scenario, "--method", method, "--out", out)
    return taken, json.loads((out / "summary.json").read_text())["methods"][method]


def row(name, taken, remark, cost=None):
    figures = f"{cost['peak_stations']:,} | {cost['above_floor_share']:.3%}" if cost else " | "
    print(f"| {name} | {taken.seconds:.1f} | {taken.megabytes:.0f} | {remark} | {figures} |", flush=True)


def main(folder, scenario=None):
    city = scenario or write_city(folder / "city", 40)
    print("| Process | Seconds | MB | Speed | Peak stations | Above the floor |\n|---|---|---|---|---|---|")
    baseline = measure("tests.benchmarks.planner_baseline", city)
    row("Baseline `smgd`", baseline, "")
    for method in ("smgd", "exact", "best"):
        taken, cost = plan(city, method, folder / "out")
        row(f"`{method}`", taken, f"{baseline.seconds / taken.seconds:.1f} times the baseline's", cost)
    large, cost = plan(write_city(folder / "large", 400), "best", folder / "out")
    row("`best`, ten times the city", large, f"{large.seconds / taken.seconds:.1f} times as long", cost)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
