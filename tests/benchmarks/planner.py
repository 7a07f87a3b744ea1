"""Whole `uavplan plan` processes against the paper's method, on several cities.

    python -m tests.benchmarks.planner [SCENARIO...] [--against PYTHON] [--repeats N] [--no-baseline]

The scenarios, on maps in metres, take the place of five made-up cities. Each time is a median of
warm, byte-compiled runs. The last row is the median over the cities.
"""

import json
import sys
import tempfile
from pathlib import Path

import pandas as pd

from tests.benchmarks.city import write_city
from tests.benchmarks.processes import comparing_parser, side_by_side

METHODS = "smgd", "exact", "best"


def figures(city, folder, options):
    pythons = {"own": sys.executable} | ({"other": options.against} if options.against else {})
    commands = {
        (name, method): ((python, "-P"), "uavplan", "plan", city, "--method", method, "--out", folder / name)
        for method in METHODS
        for name, python in pythons.items()
    }
    if not options.no_baseline:
        commands["baseline"] = (sys.executable,), "tests.benchmarks.planner_baseline", city
    taken = side_by_side(commands.values(), options.repeats, folder / "compiled")
    seconds = {key: each.seconds for key, each in zip(commands, taken, strict=True)}
    row = {"Baseline, s": seconds["baseline"]} if "baseline" in seconds else {}
    for method in METHODS:
        row[f"`{method}`, s"] = own_s = seconds["own", method]
        for key, label in (("baseline", "baseline"), (("other", method), "other release")):
            if key in seconds:
                row[f"`{method}`, × {label}"] = seconds[key] / own_s
    cost = json.loads((folder / "own" / "summary.json").read_text())["methods"]["best"]
    above = 100 * cost["above_floor_share"]
    return row | {"Peak stations": cost["peak_stations"], "`best` above the lower bound, %": above}


def print_row(name, row):
    print(f"| {name} | {' | '.join(f'{each:.3g}' for _, each in row.items())} |", flush=True)


def main(folder, options):
    cities = {each: each for each in options.scenarios} or {
        f"Seed {seed}, {watts} W": write_city(folder / str(seed), 40, watts, seed)
        for seed, watts in enumerate((0.05, 0.05, 1.5, 0.05, 0.3))
    }
    rows = []
    for name, city in cities.items():
        rows.append(figures(city, folder, options))
        if len(rows) == 1:
            print(f"| City | {' | '.join(rows[0])} |\n|---|{'---|' * len(rows[0])}")
        print_row(name, rows[-1])
    print_row("**Median**", pd.DataFrame(rows).median())


if __name__ == "__main__":
    parser = comparing_parser(__doc__)
    parser.add_argument("scenarios", nargs="*")
    parser.add_argument("--no-baseline", action="store_true", help="leave out the paper's slow method")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), parser.parse_args())
