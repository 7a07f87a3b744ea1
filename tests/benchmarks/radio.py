"""The loss among buildings against ray tracing: python -m tests.benchmarks.radio BUILDINGS LOSSES.csv

The table has drone_lon, drone_lat, drone_height_m, rx_lon, rx_lat and loss_db, which is blank for no path.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
import tomlkit

import uavplan
from tests.scenarios import REAL_DRONE, write_shapes

GOOD_DB, TRUSTED_DB = 100, 110


def scenario_over(folder, links, **area):
    write_shapes(folder / "town.geojson", {"town": shapely.multipoints(links[["rx_lon", "rx_lat"]]).envelope})
    document = {"timezone": "UTC", "traffic": {"path": "traffic.csv", "unit": "users"}, **REAL_DRONE}
    document["area"] = {"regions": "town.geojson", **area}
    document["depots"] = [{"name": "depot", "lon": links["rx_lon"].iloc[0], "lat": links["rx_lat"].iloc[0]}]
    (folder / "scenario.toml").write_text(tomlkit.dumps(document), "utf-8")
    return uavplan.load_scenario(folder / "scenario.toml")


def figures(scenario, links):
    found = pd.Series(np.nan, links.index)
    for place, own in links.groupby(["drone_lon", "drone_lat", "drone_height_m"]):
        station = pd.DataFrame([place], columns=["lon", "lat", "altitude_m"])
        users = own[["rx_lon", "rx_lat"]].set_axis(["lon", "lat"], axis=1)
        found[own.index] = uavplan.path_loss_db(scenario, station, users)[:, 0]
    called, good = found < GOOD_DB, links["loss_db"] < GOOD_DB
    error_db = (found - links["loss_db"])[links["loss_db"] < TRUSTED_DB].abs().median()
    return (
        f"{(called == good).mean():.1%} right, {(~good[called]).mean():.1%} falsely good, {error_db:.1f} dB"
    )


if __name__ == "__main__":
    reference = pd.read_csv(sys.argv[2])
    with tempfile.TemporaryDirectory() as temporary:
        for name, keys in {"paper": {}, "buildings": {"buildings": str(Path(sys.argv[1]).resolve())}}.items():
            print(name, figures(scenario_over(Path(temporary), reference, **keys), reference))
