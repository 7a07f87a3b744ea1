"""Whole `uavplan plan` processes against the paper's method, on several cities.

    python -m tests.benchmarks.planner [SCENARIO...]

The scenarios, on maps in metres, take the place of three made-up cities.
"""

import json
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.city import write_city
from tests.benchmarks.processes import measure


def main(folder, *scenarios):
    cities = {each: each for each in scenarios} or {
        f"Seed {seed}, {watts} W": write_city(folder / str(seed), 40, watts, seed)
        for seed, watts in enumerate((0.05, 0.05, 1.5))
    }
    print("| City | Baseline | `smgd` | `exact` | `best` | Peak stations | `best` above the floor |")
    for name, city in cities.items():
        baseline_s, cells = measure("tests.benchmarks.planner_baseline", city).seconds, []
        for method in ("smgd", "exact", "best"):
            taken = measure("uavplan", "plan", city, "--method", method, "--out", folder / "out")
            cells.append(f"{taken.seconds:.1f} s, {baseline_s / taken.seconds:.1f}×")
        cost = json.loads((folder / "out" / "summary.json").read_text())["methods"]["best"]
        cells += [str(cost["peak_stations"]), f"{cost['above_floor_share']:.3%}"]
        print(f"| {name} | {baseline_s:.1f} s | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
