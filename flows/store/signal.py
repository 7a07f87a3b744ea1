"""What users receive under a finished plan with channels."""

from itertools import product

import numpy as np
import pandas as pd

from data.model.arrays import Array
from data.model.scenario import Scenario
from flows.store.plan_tables import stored_demand
from flows.store.result import Result
from flows.store.tables import positions
from planning.radio.channels.cells import Cells
from planning.radio.channels.masts import Masts
from planning.radio.channels.signal import signal
from planning.vehicles.drone_type import drone_types


def signal_table(
    result: Result, time: pd.Timestamp, points: Array, channel: str | None = None
) -> pd.DataFrame:
    """A row for each (x, y) in metres, at a time in the plan, on `channel` or that with the best SINR.

    `cell`, `channel`, `rsrp_dbm` and `sinr_db` are outdoors and with the drones. Each also comes with the
    prefix `indoor_`, the suffix `_without`, and both. Where nothing sends, they are missing.
    """
    scenario, masts, held = result.scenario, Masts(result.scenario), held_at(result, time)
    load, slot = stored_demand(result).mean, (time - result.start) // result.slot
    working = load.working[slot] & masts.sends
    capacity = masts.shares @ (masts.capacity_users * working)
    busy = (scenario.network.by_sector(load.users[slot]) / capacity.clip(1e-9)).clip(0, 1) @ masts.shares
    sites, stations = Cells.of_sites(masts), station_cells(held, scenario)
    channels = np.array([each.name for each in masts.channels], dtype=object)
    wanted = np.array([channel in (None, each) for each in channels])
    found = signal(
        scenario,
        sites[working & wanted[sites.channel]],
        stations[wanted[stations.channel]],
        np.append(busy, np.ones(len(held))),
        np.asarray(points, dtype=float)[:, :2],
    )
    names = np.array([*(each.name for each in masts.sites), *held["station"], None], dtype=object)
    channel_of = np.array([*channels[(sites + stations).channel], None], dtype=object)
    columns: dict[str, object] = {}
    for (drones, suffix), (walls, prefix) in product(enumerate(("", "_without")), enumerate(("", "indoor_"))):
        columns |= {
            f"{prefix}cell{suffix}": pd.array(names[found.cell[drones, walls]], dtype="str"),
            f"{prefix}channel{suffix}": pd.array(channel_of[found.cell[drones, walls]], dtype="str"),
            f"{prefix}rsrp_dbm{suffix}": found.rsrp_dbm[drones, walls],
            f"{prefix}sinr_db{suffix}": found.sinr_db[drones, walls],
        }
    return pd.DataFrame(columns)


def busiest_slot(result: Result) -> pd.Timestamp:
    """The start of that in which the most users need a drone, and among equals that with the most users."""
    totals = result.demand.groupby("timestamp")[["users", "total_users"]].sum()
    return totals.sort_values(["users", "total_users"], ascending=False, kind="stable").index[0]


def held_at(result: Result, time: pd.Timestamp) -> pd.DataFrame:
    """Rows of `placements`."""
    table = result.placements
    return table[(table["start"] <= time) & (time < table["end"])]


def station_cells(placements: pd.DataFrame, scenario: Scenario) -> Cells:
    """A cell for each row."""
    numbers = {each.name: at for at, each in enumerate(scenario.settings.channels)}
    radios = placements["channel"].map(numbers), placements["transmit_w"]
    rows = np.column_stack([positions(placements, scenario.area.projection), *radios]).astype(float)
    types = drone_types(scenario.settings)
    own = [
        types.tethered if kind == "tethered" and types.tethered else types.named(name)
        for kind, name in zip(placements["kind"], placements.get("type", placements["kind"]), strict=True)
    ]
    return Cells.of_stations(rows, own, len(scenario.network.sites))
