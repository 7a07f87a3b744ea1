"""Writes a result into a folder, and opens one again."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from data.model.errors import InputError
from data.readers.scenario.loading import FILE_NAME, load_stored_scenario
from flows.store.result import Result
from flows.store.scenario_copy import write_geojson, write_scenario
from flows.store.summary import RUN_FORMAT, Summary
from flows.store.swapping import recover
from flows.store.tables import damaged, iso_time, read_csv, write_csv

SUMMARY = "summary.json"
REPORT = "report.html"
CREW_SHEET = "crew.html"

# For each table: its columns of times, and of text.
_TABLES = {
    "demand": (["timestamp"], ["region"]),
    "counts": (["timestamp"], ["region"]),
    "uncut_counts": (["timestamp"], ["region"]),
    "placements": (["start", "end"], ["region", "station", "kind", "drone", "type", "channel"]),
    "uncut_placements": (["start", "end"], ["region", "station", "kind", "drone", "type", "channel"]),
    "moves": (["time"], ["from_region", "to_region", "depot"]),
    "forecast": (["timestamp"], ["region"]),
    "holdout": (["timestamp"], ["region"]),
    "sectors": (["timestamp"], ["sector", "mast", "region"]),
    "sector_forecast": (["timestamp"], ["sector"]),
}
_OPTIONAL = ("forecast", "holdout", "uncut_counts", "uncut_placements", "sectors", "sector_forecast")


def write_result(folder: Path, result: Result) -> None:
    """Every file but the report."""
    write_scenario(folder, result.scenario)
    for name in _TABLES:
        if (table := getattr(result, name)) is not None:
            write_csv(table, _file(folder, name))
    if result.scenario.area.projection.geographic:
        write_geojson(folder / "placements.geojson", map(_station_feature, result.placements.itertuples()))
    if result.scenario.settings.channels:
        from flows.store.cells import cells_table
        from flows.store.signal_files import write_signal

        write_csv(cells_table(result), folder / "cells.csv")
        write_signal(folder / "signal", result)
    if result.flights is not None:
        from flows.store.flights import write_flights

        write_flights(folder, result.flights, result.scenario)
    if result.roster is not None:
        from flows.store.roster import write_roster

        write_roster(folder, result.roster, result.scenario)
    text = json.dumps(result.summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / SUMMARY).write_text(text + "\n", "utf-8")


def load_result(folder: str | Path) -> Result:
    """Open an output folder."""
    from flows.store.flights import read_flights
    from flows.store.roster import read_roster

    recover(Path(folder).expanduser())
    summary, figures = _read_summary(Path(folder).expanduser())
    folder = Path(folder).expanduser().resolve()
    scenario = load_stored_scenario(folder / FILE_NAME).with_keys("plan", demand=figures.demand)
    scenario = scenario.with_uncounted(figures.inputs.uncounted_sites).with_whole_weather()
    optional = _OPTIONAL[:4] if figures.demand == "sites" else _OPTIONAL
    tables: dict[str, Any] = {
        name: read_csv(_file(folder, name), scenario.settings.timezone, times, texts)
        for name, (times, texts) in _TABLES.items()
        if name not in optional or _file(folder, name).exists()
    }
    result = Result(scenario, summary, **tables, flights=read_flights(folder, scenario), folder=folder)
    _check_tables(result, folder)
    return replace(result, roster=read_roster(folder, scenario))


def read_summary(folder: Path) -> Summary:
    return _read_summary(folder)[1]


def _read_summary(folder: Path) -> tuple[dict[str, Any], Summary]:
    """As it is in the file, and as typed values."""
    path = folder / SUMMARY
    if not path.is_file():
        cause = f"this folder has no {SUMMARY}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: {cause}. Name a folder that uavplan run or uavplan plan wrote.")
    try:
        summary = json.loads(path.read_text("utf-8-sig"))
        if summary["format"] <= RUN_FORMAT:
            return summary, Summary.from_dict(summary)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise damaged(path, error) from None
    raise InputError(f"{path}: format {summary['format']} comes from a newer uavplan. Upgrade to open it.")


def _file(folder: Path, table: str) -> Path:
    return folder / f"{table.replace('_', '-')}.csv"


def _check_tables(result: Result, folder: Path) -> None:
    """What later steps rely on, so that an edited file gets a message rather than a traceback."""
    area = result.scenario.area
    needed = {
        "demand": ["users", "users_high", "total_users", "ground_users"],
        "counts": [result.figures.method],
        "placements": [*area.projection.columns, "altitude_m"],
    }
    if result.uncut_counts is not None:
        needed["uncut_counts"] = needed["counts"]
    if result.uncut_placements is not None:
        needed["uncut_placements"] = needed["placements"]
    if result.scenario.settings.channels:
        needed["placements"] = [
            *needed["placements"],
            "station",
            "channel",
            "transmit_w",
            "pci",
            "relief_pci",
        ]
    if (forecast := result.sector_forecast) is not None:
        whole = set(forecast) >= {"forecast_users", "forecast_users_high"} and forecast.notna().all(axis=None)
        if forecast.empty or not whole or not forecast["sector"].isin(result.scenario.network.names).all():
            raise damaged(
                _file(folder, "sector_forecast"), ValueError("a figure or a sector is not as planned")
            )
    for name, columns in needed.items():
        table, path = getattr(result, name), _file(folder, name)
        if lacking := [column for column in columns if column not in table]:
            raise damaged(path, KeyError(lacking[0]))
        if (
            table.drop(columns="drone", errors="ignore").isna().any(axis=None)
            or not table["region"].isin(area.region_names).all()
        ):
            raise damaged(path, ValueError("a cell is empty, or names a region that is not on the map"))
        if "channel" in table:
            _check_radios(table, result, path)
        if not name.endswith("placements"):
            rows = table["timestamp"].nunique() * len(area.regions)
            if table.empty or len(table) != rows or table.duplicated(["timestamp", "region"]).any():
                raise damaged(path, ValueError("it needs one row for each region and slot"))
    held = (
        sum((result.placements["end"] - result.placements["start"]) / result.slot)
        if len(result.placements)
        else 0
    )
    if held < (counted := result.counts[result.figures.method].sum()) - 0.5:
        cause = f"it holds stations for {held:.0f} slots in all, and counts.csv for {counted:.0f}"
        raise damaged(_file(folder, "placements"), ValueError(cause))


def _check_radios(table: pd.DataFrame, result: Result, path: Path) -> None:
    allowed = [each.name for each in result.scenario.settings.channels if each.drones]
    if len(wrong := table.index[~table["channel"].isin(allowed)]):
        raise InputError(
            f'{path}, line {wrong[0] + 2}: "{table["channel"][wrong[0]]}" is not a channel that drones '
            f"may use. Write {' or '.join(allowed) or 'none'}, or make the plan again."
        )
    for name in table.columns.intersection(["pci", "relief_pci"]):
        if len(wrong := table.index[~table[name].isin(range(1008))]):
            raise InputError(
                f"{path}, line {wrong[0] + 2}: {name} is {table[name][wrong[0]]}. Write a whole number "
                "from 0 to 1007, or make the plan again."
            )


def _station_feature(row: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    # GeoJSON's third coordinate would be height above the ellipsoid, so the altitude is a property.
    times = {name: iso_time(pd.Timestamp(getattr(row, name))) for name in ("start", "end")}
    properties = {"region": row.region, **times, "altitude_m": row.altitude_m}
    properties |= {name: getattr(row, name) for name in ("station", "kind") if hasattr(row, name)}
    if hasattr(row, "pci"):
        properties |= {name: getattr(row, name) for name in ("channel", "transmit_w", "pci", "relief_pci")}
    if getattr(row, "kind", None) == "tethered":
        properties["drone"] = row.drone
    return properties, {"type": "Point", "coordinates": [row.lon, row.lat]}
