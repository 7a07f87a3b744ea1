"""Small made-up scenarios on a map in metres."""

import json

import numpy as np
import pandas as pd
import shapely
import tomlkit
from shapely.geometry import mapping

from data.model.network import Network
from data.readers.scenario.loading import load_scenario
from planning.demand.demand import Demand

HALVES = {"west": shapely.box(0, 0, 500, 1000), "east": shapely.box(500, 0, 1000, 1000)}

PAPER_DRONE = {
    "radio": {"carrier_mhz": 2400, "user_rate_kbps": 10, "user_bandwidth_khz": 10, "noise_dbm_hz": -113.0103},
    "drone": {
        "battery_wh": 44.20971, "hover_w": 0.5, "cruise_w": 1.5, "climb_w": 1.5, "descent_w": 1.5,
        "cruise_mps": 1, "climb_mps": 1, "descent_mps": 1,
    },
}  # fmt: skip

REAL_DRONE = {
    "radio": {"carrier_mhz": 2600, "user_rate_kbps": 256, "user_bandwidth_khz": 180, "noise_dbm_hz": -167},
    "drone": {
        "battery_wh": 550, "hover_w": 1000, "cruise_w": 950, "climb_w": 1250, "descent_w": 850,
        "cruise_mps": 12, "climb_mps": 5, "descent_mps": 4, "amplifier_efficiency": 0.25,
        "max_users": 100, "min_altitude_m": 40, "max_altitude_m": 120,
        "reserve": 0.2, "turnaround_min": 5, "charge_min": 60,
    },
    "fleet": {"separation_m": 10},
}  # fmt: skip


def write_shapes(path, shapes):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": mapping(shape)}
        for name, shape in shapes.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")


def write_traffic(path, table):
    """`table` has a row for each slot and a column for each region or site."""
    rows = table.rename_axis(index="timestamp", columns="region").stack().dropna().rename("traffic")
    rows.reset_index().to_csv(path, index=False)


def write_scenario(
    folder, regions=HALVES, *, traffic=None, depots=((500, 500),), zones=None, hardware=REAL_DRONE
):
    """A scenario folder. Its traffic, if any is given, is in users."""
    folder.mkdir(parents=True, exist_ok=True)
    write_shapes(folder / "regions.geojson", regions)
    area = {"regions": "regions.geojson", "crs": "local"}
    if zones:
        write_shapes(folder / "no-fly.geojson", zones)
        area["no_fly"] = "no-fly.geojson"
    if traffic is not None:
        write_traffic(folder / "traffic.csv", traffic)
    document = {
        "timezone": "UTC",
        "traffic": {"path": "traffic.csv", "unit": "users"},
        "area": area,
        "depots": [
            {"name": f"depot-{n}", "x_m": float(x), "y_m": float(y)} for n, (x, y) in enumerate(depots, 1)
        ],
        **hardware,
    }
    (folder / "scenario.toml").write_text(tomlkit.dumps(document), "utf-8")
    return folder


def make_scenario(folder, regions=HALVES, overrides=None, **parts):
    return load_scenario(write_scenario(folder, regions, **parts), overrides)


def daily_traffic(peaks, days=10, step="1h", start="2025-03-03", noise=0.05, seed=0):
    """Users that rise from a third of each name's peak at night to the peak in the afternoon."""
    index = pd.date_range(
        start, periods=round(pd.Timedelta(days=days) / pd.Timedelta(step)), freq=step, tz="UTC"
    )
    wave = (2 + np.cos((index.hour + index.minute / 60 - 15) * np.pi / 12).to_numpy()) / 3
    factors = np.random.default_rng(seed).lognormal(0, noise, (len(index), len(peaks)))
    return pd.DataFrame(np.outer(wave, list(peaks.values())) * factors, index, list(peaks)).round(3)


def demand_of(scenario, users, users_high=None, slot="10min", start="2025-03-03"):
    """Demand that drones carry whole, from an array with a row for each slot and a column for each region."""
    index = pd.date_range(start, periods=len(users), freq=slot, tz=scenario.settings.timezone)
    mean, high = (
        pd.DataFrame(np.asarray(each, dtype=float), index, scenario.area.region_names)
        for each in (users, users if users_high is None else users_high)
    )
    return Demand.of_regions(Network.pooled(scenario.area), pd.Timedelta(slot), mean, high, mean * 0)
