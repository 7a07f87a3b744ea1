"""Small made-up networks of sectors, on a map in metres."""

import numpy as np
import pandas as pd
import shapely
import tomlkit

import uavplan
from tests.scenarios import REAL_DRONE, write_scenario

START = pd.Timestamp("2025-03-03", tz="UTC")


def grid_sites(across=3, down=2, spacing_m=500, azimuths=(0, 120, 240)):
    """Masts M0, M1, ... row by row, each with the sectors A, B and C."""
    return pd.DataFrame(
        [
            (
                f"M{mast}{'ABC'[k]}",
                (mast % across + 0.5) * spacing_m,
                (mast // across + 0.5) * spacing_m,
                f"M{mast}",
                each,
            )
            for mast in range(across * down)
            for k, each in enumerate(azimuths)
        ],
        columns=["name", "x_m", "y_m", "mast", "azimuth_deg"],
    )


def write_network(folder, sites=None, regions=None, traffic=None, *, tables=None, **parts):
    """By default six masts in two regions, whose sectors carry 100 users each."""
    sites = grid_sites() if sites is None else sites
    regions = regions or {"west": shapely.box(0, 0, 600, 1000), "east": shapely.box(600, 0, 1500, 1000)}
    hardware = REAL_DRONE | {"ground": {"capacity_users": 100}} | (tables or {})
    write_scenario(folder, regions, traffic=traffic, hardware=hardware, **parts)
    sites.to_csv(folder / "sites.csv", index=False)
    document = tomlkit.parse((folder / "scenario.toml").read_text())
    document["area"]["sites"] = "sites.csv"
    (folder / "scenario.toml").write_text(tomlkit.dumps(document))
    return folder


def hourly(sites, usual=20, hours=1, **users):
    """`usual` users at every site but those named, which may have a list of figures."""
    index = pd.date_range(START, periods=max(hours, 2), freq="h")
    return pd.DataFrame(
        {name: np.resize(users.get(name, usual), len(index)) for name in sites["name"]}, index, dtype=float
    )


def planned(folder, overrides=None, *, method=None, compare=(), hours=1, **network):
    scenario = uavplan.load_scenario(
        write_network(folder, **network), {"plan.horizon": f"{hours}h"} | (overrides or {})
    )
    return uavplan.plan(scenario, method=method, compare=compare)


def outage(*sites):
    return {"outages": [{"sites": list(sites), "start": "2025-01-01"}]}
