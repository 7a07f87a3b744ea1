"""Reads traffic from a file, a folder or a table in memory."""

from pathlib import Path
from typing import Any

import pandas as pd

from data.errors import InputError
from data.names import unguard_cell
from data.times import HOUR
from data.traffic import Traffic


def traffic_files(path: str | Path) -> list[Path]:
    """The files that `read_traffic` would read."""
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder. Check the path.")
    return sorted(path.glob("[!.~]*.csv")) if path.is_dir() else [path]


def read_traffic(
    path: Any,
    timezone: str = "UTC",
    *,
    time_column: str | None = None,
    region_column: str | None = None,
    value_column: str | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    skip_unreadable: bool = False,
) -> Traffic:
    """Read traffic."""
    if isinstance(path, str | Path):
        rows = pd.concat([pd.read_csv(file, dtype={"region": str}) for file in traffic_files(path)])
    else:
        rows = pd.DataFrame(path).astype({"region": str})
    zoned = pd.Timestamp(rows["timestamp"].iloc[0]).tz is not None
    times = pd.to_datetime(rows["timestamp"], utc=zoned)
    rows["timestamp"] = times.dt.tz_convert(timezone) if zoned else times.dt.tz_localize(timezone)
    rows["region"] = rows["region"].map(unguard_cell)
    table = rows.pivot(index="timestamp", columns="region", values="traffic").astype(float)
    step = table.index.diff().min() if len(table) > 1 else HOUR
    table = table.asfreq(step).rename_axis(index=None, columns=None)
    high = None
    if "traffic_high" in rows:
        high = rows.pivot(index="timestamp", columns="region", values="traffic_high").reindex_like(table)
    return Traffic(table, step, high)
