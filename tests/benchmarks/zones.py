"""A whole, cold `uavplan plan` and `uavplan fly`, with 30 zones alone and among a country's 5,000.

python -m tests.benchmarks.zones
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import shapely
import tomlkit

from data.model.area import Projection
from tests.benchmarks.processes import measure
from tests.scenarios import REAL_DRONE, daily_traffic, write_shapes, write_traffic

NEAR, ALL, CORNERS = 30, 5000, 360
PLANE = Projection((10.0, 52.0))


def write_zones(path, count):
    """One at a time, so that this process stays small: its children inherit its peak memory."""
    generator = np.random.default_rng(0)
    angles = np.linspace(0, 2 * np.pi, CORNERS, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])[[*range(CORNERS), 0]]
    with path.open("w") as file:
        file.write('{"type": "FeatureCollection", "features": [\n')
        for number in range(count):
            if number < NEAR:  # six by five over the regions, with lanes between them
                centre = (np.array(divmod(number, 5)) - (2.5, 2)) * 500 + generator.uniform(-60, 60, 2)
                radius_m = generator.uniform(50, 130)
            else:
                centre = ring[generator.integers(CORNERS)] * generator.uniform(20e3, 400e3)
                radius_m = generator.uniform(100, 3000)
            corners = PLANE.from_metres(centre + radius_m * ring).round(7).tolist()
            geometry = {"type": "Polygon", "coordinates": [corners]}
            feature = {"type": "Feature", "properties": {"name": f"zone {number}"}, "geometry": geometry}
            file.write((",\n" if number else "") + json.dumps(feature))
        file.write("\n]}\n")


def write_town(folder, zones):
    """Four regions round one depot, for two hours."""
    folder.mkdir()
    regions = {
        f"r{x}{y}": shapely.transform(shapely.box(0, 0, 1500 * x, 1250 * y), PLANE.from_metres)
        for x in (-1, 1)
        for y in (-1, 1)
    }
    write_shapes(folder / "regions.geojson", regions)
    write_traffic(folder / "traffic.csv", daily_traffic(dict.fromkeys(regions, 300), days=1))
    write_zones(folder / "no-fly.geojson", zones)
    document = {
        "timezone": "UTC",
        "traffic": {"path": "traffic.csv", "unit": "users"},
        "area": {"regions": "regions.geojson", "no_fly": "no-fly.geojson"},
        "depots": [{"name": "yard", "lon": 10.0, "lat": 52.0}],
        "plan": {"horizon": "2h"},
        **REAL_DRONE,
    }
    (folder / "scenario.toml").write_text(tomlkit.dumps(document), "utf-8")
    return folder


def main():
    with tempfile.TemporaryDirectory() as root:
        for zones in (NEAR, ALL):
            folder = write_town(Path(root, str(zones)), zones)
            for command in (("plan", folder, "--out", folder / "out"), ("fly", folder / "out")):
                taken = measure("uavplan", *command)
                print(f"{zones:5,} zones, {command[0]:4} {taken.seconds:5.1f} s {taken.megabytes:5.0f} MB")


if __name__ == "__main__":
    main()
