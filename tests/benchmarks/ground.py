"""What hills, a crew and buildings cost in time and memory, as whole processes.

    python -m tests.benchmarks.ground [SCENARIO START]

The scenario has terrain and battery drones. It is by default the example `storm`.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from shapely.geometry import mapping

from tests.benchmarks.processes import measure
from tests.scenarios import daily_traffic, write_scenario

BUILDINGS = 50_000


def write_built_town(folder):
    """Houses of 12 m by 12 m on a grid of 22 m, with a crowd in the middle that needs a few stations."""
    side = int(np.ceil(BUILDINGS**0.5))
    whole, middle = shapely.box(0, 0, 22 * side, 22 * side), shapely.box(2200, 2200, 2800, 2800)
    traffic = daily_traffic({"middle": 400, "rest": 0}, days=1)
    write_scenario(folder, {"middle": middle, "rest": whole - middle}, traffic=traffic, depots=[(2481, 2481)])
    corners, heights = 22 * np.indices((side, side)).reshape(2, -1).T[:BUILDINGS], np.random.default_rng(0)
    features = [
        {
            "type": "Feature",
            "properties": {"height": round(heights.uniform(6, 30), 1)},
            "geometry": mapping(shapely.box(x, y, x + 12, y + 12)),
        }
        for x, y in corners
        if max(abs(x - 2475), abs(y - 2475)) > 50
    ]
    (folder / "buildings.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return folder


def row(name, *arguments):
    taken = measure("uavplan", *arguments)
    print(f"| {name} | {taken.seconds:.1f} s | {taken.megabytes:.0f} MB |", flush=True)


def main(folder, scenario="storm", start="2024-01-28T08:00"):
    level, later = ["--set", "area.terrain="], (pd.Timestamp(start) + pd.Timedelta("140min")).isoformat()
    for command in (["plan"], ["run", "--direct"]):
        for name, keys in (("level", level), ("hills", [])):
            row(f"{command[0]}, {name}", *command, scenario, "--start", start, "--out", folder / name, *keys)
    lost = ["--continue", folder / "hills", "--set", "fleet.lost=D01"]
    row("run, continued", "run", "--direct", scenario, "--start", later, "--out", folder / "later", *lost)
    row("run town", "run", "--direct", "town", "--out", folder / "town")
    built = [write_built_town(folder / "built"), "--set", "area.buildings=buildings.geojson"]
    row("plan, buildings", "plan", *built, "--set", "plan.horizon=3h", "--out", folder / "out")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
