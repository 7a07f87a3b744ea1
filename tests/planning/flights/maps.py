"""Made-up maps and placements for flights, with no planner involved."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from data.examples import EXAMPLES
from data.model.area import Area, Depot, Projection, Region, Zone
from data.model.scenario import Scenario
from data.model.settings.hardware import DepotSettings
from data.readers.scenario.loading import read_settings
from planning.plan import Placement
from planning.vehicles.drone_type import drone_types

START = pd.Timestamp("2026-06-06 18:00", tz="Europe/Berlin")
SQUARE = shapely.box(-700, -700, 700, 700)


def minute(count):
    return START + pd.Timedelta(minutes=count)


def scenario(depots=((0, 0),), zones=(), regions=None, centre=None, fleet=None, **drone):
    """The drone of the town example (26 minutes of hovering, 10 m apart) over a square of 1.4 km."""
    settings = _town()
    changes = {"drone": drone, "fleet": fleet or {}}
    tables = {name: getattr(settings, name).model_copy(update=keys) for name, keys in changes.items()}
    area = Area(
        tuple(Region(name, shape) for name, shape in (regions or {"centre": SQUARE}).items()),
        tuple(Depot(f"depot {number}", *point) for number, point in enumerate(depots, start=1)),
        tuple(
            each if isinstance(each, Zone) else Zone(f"zone {number}", each)
            for number, each in enumerate(zones, start=1)
        ),
        projection=Projection(centre),
    )
    tables["depots"] = tuple(
        DepotSettings(name=each.name, x_m=float(x), y_m=float(y))
        for each, (x, y) in zip(area.depots, depots, strict=True)
    )
    return Scenario(settings.model_copy(update=tables), area, Path("made-up.toml"))


@cache
def _town():
    return read_settings(EXAMPLES["town"] / "scenario.toml")


def battery_type(**drone):
    return drone_types(scenario(**drone).settings).battery


def held(first_min, last_min, *stations, region="centre"):
    return Placement(
        region,
        minute(first_min),
        minute(last_min),
        np.array(stations, dtype=float),
        drone_types(scenario().settings).battery,
    )


def random_scenario(seed):
    """One to three depots, up to three zones, and a drone whose every figure varies."""
    random = np.random.default_rng(seed)
    zones = [
        shapely.multipoints(random.uniform(-500, 500, 2) + random.uniform(-150, 150, (5, 2))).convex_hull
        for _ in range(random.integers(4))
    ]
    lowest_m = random.choice([0.0, 30, 40, 80])
    return scenario(
        depots=_clear_points(random, random.integers(1, 4), zones, 3).tolist(),
        zones=zones,
        fleet={
            "separation_m": random.choice([0.0, 3, 10, 10, 15, 30]),
            "timing_s": [20, 60, 0, 20][seed % 4],
        },
        min_altitude_m=lowest_m,
        max_altitude_m=[None, 120.0, 120.0, lowest_m or 60.0][random.integers(4)],
        battery_wh=random.uniform(400, 800),
        reserve=random.choice([0, 0.2, 0.3]),
        cruise_w=random.uniform(700, 1300),
        cruise_mps=random.uniform(10, 20),
        climb_mps=random.uniform(3, 6),
        descent_mps=random.uniform(2, 5),
        turnaround_min=random.choice([0, 2.5, 5]),
        charge_min=random.choice([0, 30, 60]),
    )


def random_placements(made, seed, first_min=0, last_min=60, regions=3):
    """Each region switches between a few layouts, which depend on the map alone, as the planner's do."""
    drone, zones = made.settings.drone, [each.shape for each in made.area.zones]
    random, fixed = np.random.default_rng(seed), np.random.default_rng(int(drone.battery_wh * 1e6))
    slot_min, placements = int(fixed.choice([5, 10, 10, 30])), []
    for region in range(regions):
        heights_m = fixed.uniform(20, 150, 4).clip(drone.min_altitude_m, drone.max_altitude_m)
        layouts = [np.insert(_clear_points(fixed, n, zones, 15), 2, heights_m[n], axis=1) for n in range(4)]
        start = first_min
        while start < last_min:
            end, count = min(start + slot_min * int(random.integers(1, 6)), last_min), random.integers(4)
            placements += [held(start, end, *layouts[count], region=f"region {region}")] if count else []
            start = end
    return placements


def _clear_points(random, count, zones, clearance_m):
    points = random.uniform(-600, 600, (count + 40, 2))
    walls = shapely.union_all([zone.buffer(clearance_m) for zone in zones])
    filled = shapely.union_all([shapely.Polygon(part.exterior) for part in shapely.get_parts(walls)])
    return points[~shapely.contains_xy(filled, *points.T)][:count]
