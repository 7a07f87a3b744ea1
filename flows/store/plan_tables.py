"""Between the planner's values and the tables of a result."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from data.model.area import Projection
from data.model.forecast import Forecast, Holdout
from data.model.network import Network
from data.model.scenario import Scenario
from data.model.traffic import Traffic, tidy
from flows.store.result import Result
from flows.store.tables import position_columns, positions
from planning.demand.demand import Demand, drone_demand
from planning.plan import Move, Placement, Plan
from planning.vehicles.drone_type import drone_types


def plan_tables(plan: Plan, scenario: Scenario) -> dict[str, Any]:
    """A result's `demand`, `counts`, `placements` and `moves`, and by sites the tables of sectors."""
    area = scenario.area
    timezone, by_sector = str(plan.demand.edges.tz), plan.sector_forecast
    return {
        "sectors": plan.sectors,
        "sector_forecast": by_sector and forecast_table(by_sector).rename(columns={"region": "sector"}),
        "demand": plan.demand.to_frame(),
        "counts": tidy(dict(plan.counts)),
        "placements": _placements_table((*plan.placements, *plan.tethered), scenario, timezone),
        "moves": _moves_table(plan.moves, area.projection, timezone),
    }


def forecast_table(forecast: Forecast) -> pd.DataFrame:
    return tidy({"forecast_users": forecast.mean, "forecast_users_high": forecast.high})


def holdout_table(holdout: Holdout) -> pd.DataFrame:
    return tidy(
        {"actual_users": holdout.actual, "forecast_users": holdout.mean, "forecast_users_high": holdout.high}
    )


def wide(table: pd.DataFrame, column: str, regions: Sequence[str] | None = None) -> pd.DataFrame:
    """One column of a long table, with a row for each slot and a column for each region."""
    values = table.pivot(index="timestamp", columns="region", values=column).rename_axis(
        index=None, columns=None
    )
    return values if regions is None else values[list(regions)]


def stored_demand(result: Result) -> Demand:
    scenario = result.scenario
    if sectors := _stored_sectors(result):
        own = Forecast(sectors.table, sectors.high, sectors.step)
        count = round((result.end - result.start) / result.slot)
        return drone_demand(scenario, scenario.network, own, result.start, result.slot, count)
    frames = (
        wide(result.demand, column, scenario.area.region_names).astype(float)
        for column in ("users", "users_high", "ground_users")
    )
    return Demand.of_regions(Network.pooled(scenario.area), result.slot, *frames)


def stored_forecast(result: Result) -> Traffic | None:
    """The total users that a run expected in each region that has traffic, before events."""
    if result.forecast is None:
        return None
    return replace(_as_traffic(result.forecast, result), sectors=_stored_sectors(result))


def _stored_sectors(result: Result) -> Traffic | None:
    table = result.sector_forecast
    return None if table is None else _as_traffic(table.rename(columns={"sector": "region"}), result)


def _as_traffic(forecast: pd.DataFrame, result: Result) -> Traffic:
    step = pd.Timedelta(seconds=result.figures.inputs.forecast_step_s)
    return Traffic(wide(forecast, "forecast_users"), step, wide(forecast, "forecast_users_high"))


def stored_placements(result: Result, projection: Projection) -> tuple[Placement, ...]:
    """On the plane of `projection`, which may be a later scenario's."""
    points = positions(result.placements, projection)
    drones = result.placements.get("drone", pd.Series("", result.placements.index)).fillna("")
    rows = (
        result.placements.assign(drone=drones, type=result.placements.get("type", ""))
        .groupby(["start", "end", "region", "drone", "type"], sort=False)
        .indices
    )
    zone, types = result.scenario.settings.timezone, drone_types(result.scenario.settings)
    # Format 1 does not store the power, so its stations are taken to send all that they can.
    most_w = pd.Series(types.battery.drone.max_transmit_w or 0.0, result.placements.index)
    sent_w = result.placements.get("transmit_w", most_w).to_numpy()
    numbers = {each.name: at for at, each in enumerate(result.scenario.settings.channels)}
    radios = (
        np.column_stack([result.placements["channel"].map(numbers), sent_w]).astype(float)
        if numbers
        else None
    )
    return tuple(
        Placement(
            region,
            start.tz_convert(zone),
            end.tz_convert(zone),
            points[which],
            types.tethered if drone and types.tethered else types.named(name),
            float(sent_w[which].max()),
            drone or None,
            None if radios is None else radios[which],
        )
        for (start, end, region, drone, name), which in sorted(rows.items(), key=lambda pair: pair[1][0])
    )


def _placements_table(placements: Sequence[Placement], scenario: Scenario, timezone: str) -> pd.DataFrame:
    area, sizes = scenario.area, [len(each.stations) for each in placements]
    points = np.concatenate([np.empty((0, 3)), *(each.stations for each in placements)])
    return pd.DataFrame(
        {
            "start": _times([each.start for each in placements], timezone).repeat(sizes),
            "end": _times([each.end for each in placements], timezone).repeat(sizes),
            "region": _texts([each.region for each in placements]).repeat(sizes),
            **position_columns(points, area.projection),
            "station": _texts(
                [f"S{each + 1:02}" for each in pd.MultiIndex.from_arrays(points.T).factorize()[0]]
            ),
            "kind": _texts(["tethered" if each.type.tethered else "battery" for each in placements]).repeat(
                sizes
            ),
            "drone": _texts([each.drone for each in placements]).repeat(sizes),
            "elevation_m": area.with_elevation(points)[:, 2].round(3),
            "transmit_w": np.repeat(np.array([each.transmit_w for each in placements], dtype=float), sizes),
        }
        | (
            {"type": _texts([each.type.name for each in placements]).repeat(sizes)}
            if scenario.settings.drones
            else {}
        )
        | _radio_columns(placements, scenario)
    )


def _radio_columns(placements: Sequence[Placement], scenario: Scenario) -> dict[str, Any]:
    if not (names := [each.name for each in scenario.settings.channels]):
        return {}
    radios = np.vstack([np.empty((0, 2)), *(each.rows[:, 3:] for each in placements)])
    return {"transmit_w": radios[:, 1], "channel": _texts([names[int(each)] for each in radios[:, 0]])}


def _moves_table(moves: Sequence[Move], projection: Projection, timezone: str) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "time": _times([each.time for each in moves], timezone),
            "from_region": _texts([each.from_region for each in moves]),
            **position_columns(np.array([each.origin for each in moves]), projection, "from_"),
            "to_region": _texts([each.to_region for each in moves]),
            **position_columns(np.array([each.target for each in moves]), projection, "to_"),
            "depot": _texts([each.depot for each in moves]),
            "energy_wh": np.array([each.energy_wh for each in moves], dtype=float),
        }
    )


def _times(moments: list[pd.Timestamp], timezone: str) -> pd.DatetimeIndex:
    return pd.to_datetime(np.array([each.value for each in moments], dtype=np.int64), utc=True).tz_convert(
        timezone
    )


def _texts(names: Sequence[str | None]) -> pd.Index:
    return pd.Index(names, dtype="str")
