"""A made-up network whose figures can be checked by hand.

Each sector carries 100 users. The western mast's northern sector has 160 from 10:00 to 12:00, and 50
otherwise, as its other one always has. The eastern mast's two have 30 each.
"""

import pandas as pd
import tomlkit

from tests.scenarios import write_scenario

BUSY = "<img src=x onerror='window.broken = 1'>|[b]"
START = "2025-03-03"
OUTAGE = {"sites": ["hill"], "start": f"{START} 11:00", "end": f"{START} 14:00"}


def two_masts(folder, busy_users=160, outages=(), **ground):
    sites = pd.DataFrame(
        [
            (BUSY, 250, 500, "park", 0),
            ("park-s", 250, 500, "park", 180),
            ("hill-n", 750, 500, "hill", 0),
            ("hill-s", 750, 500, "hill", 180),
        ],
        columns=["name", "x_m", "y_m", "mast", "azimuth_deg"],
    )
    index = pd.date_range(START, periods=24, freq="1h", tz="UTC")
    traffic = pd.DataFrame(dict(zip(sites["name"], (50, 50, 30, 30), strict=True)), index)
    traffic.loc[index[10:12], BUSY] = busy_users
    path = write_scenario(folder, traffic=traffic) / "scenario.toml"
    sites.to_csv(folder / "sites.csv", index=False)
    document = tomlkit.parse(path.read_text("utf-8")).unwrap()
    document["area"]["sites"] = "sites.csv"
    document |= {"ground": {"capacity_users": 100, **ground}, "outages": list(outages)}
    path.write_text(tomlkit.dumps(document), "utf-8")
    return folder
