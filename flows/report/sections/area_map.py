"""The map. Each distinct point and layout is sent once."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from data.model.area import Zone
from data.model.arrays import Integers
from data.model.settings.fleet import TETHERED
from flows.report import map_ground, zones
from flows.report.demand_wording import wording_of
from flows.report.footprints import Figure, Footprints, footprints
from flows.report.map_grid import MapGrid
from flows.report.packing import differences, slots_of
from flows.report.sections import Section
from flows.report.signal import signal
from flows.store.result import Result
from flows.store.tables import positions

MOST_MOVES = 500_000


def section(result: Result) -> Section:
    area = result.scenario.area
    grid, moves = MapGrid.over(area), result.moves.iloc[:MOST_MOVES]
    shaded = footprints(result)
    points, (stations, origins, targets) = _distinct_points(result, moves, grid)
    layouts, held = _layouts(result, stations)
    distinct = result.placements.iloc[np.unique(stations, return_index=True)[1]]
    good_signal = signal(result.scenario, positions(distinct, area.projection), grid)
    hills = map_ground.contours(area, grid)
    regions = [
        {
            "name": each.name,
            "rings": grid.rings(each.shape),
            "label": grid.points(shapely.get_coordinates(_middle(each.shape)))[0].tolist(),
            "held": held.get(each.name, []),
        }
        for each in area.regions
    ]
    charts = {
        "size": grid.size,
        "step_m": grid.step_m,
        "demand": result.figures.demand,
        "regions": regions,
        "zones": [_zone(each, result, grid) for each in area.zones],
        "depots": [
            {"name": each.name, "at": at}
            for each, at in zip(area.depots, grid.points(area.depot_points).tolist(), strict=True)
        ],
        "footprints": _footprints(shaded, grid) | {"least_shaded": wording_of(result).map_least_shaded},
        "points": points,
        "stations": _stations(distinct, area.projection.columns),
        "place": map_ground.place(area, grid),
        "tiles_url": result.scenario.settings.report.tiles_url,
        "contours": hills,
        "buildings": map_ground.buildings(area, grid),
        "layouts": layouts,
        "signal": good_signal,
        "holds": _holds(result, stations) if result.figures.demand == "sites" else None,
        "moves": {
            "slot": differences(slots_of(moves["time"], result)),
            "from": differences(origins),
            "to": differences(targets),
            "kind": np.select([moves["from_region"].isna(), moves["to_region"].isna()], [1, 2]).tolist(),
        },
    }
    passable = any(_passable(each, result) for each in area.zones)
    timed = any(each.start is not None or each.end is not None for each in area.zones)
    cut = moves["time"].iloc[-1] if len(moves) < len(result.moves) else None
    return Section(
        {
            "opens": result.start + shaded.worst_slot * result.slot,
            "opens_because": shaded.worst_because,
            "stride": shaded.figures["load"].stride,
            "shared_out": any(each.region is not None for each in shaded.places),
            "moves_until": cut,
            "passable": passable,
            "timed": timed,
            "contour_m": hills and hills["step_m"],
            "most_buildings": map_ground.MOST_BUILDINGS,
            "good_db": good_signal and good_signal["good_db"],
        },
        charts,
    )


def _footprints(shaded: Footprints, grid: MapGrid) -> dict[str, Any]:
    return {
        "places": [
            {
                "name": each.name,
                "rings": grid.rings(each.shape),
                "shaded_per": each.shaded_per,
                "region": each.region,
            }
            for each in shaded.places
        ],
        "figures": {name: _figure(each) for name, each in shaded.figures.items()},
        "totals": {name: each.tolist() for name, each in shaded.totals.items()},
        "masts": [
            {
                "name": each.name,
                "at": grid.points(each.position[None])[0].tolist(),
                "down": each.down,
                "footprints": each.footprints,
            }
            for each in shaded.masts
        ],
        "worst_slot": shaded.worst_slot,
    }


def _figure(figure: Figure) -> dict[str, Any]:
    """Footprint by footprint, and within that step by step. Its zeros and repeats compress to little."""
    return {
        "stride": figure.stride,
        "units": np.broadcast_to(figure.units, figure.values.shape[1]).tolist(),
        "steps": differences((figure.values / figure.units).round().T.ravel()),
    }


def _zone(zone: Zone, result: Result, grid: MapGrid) -> dict[str, Any]:
    """`slots` are the first in which it is active at any moment, and the one after the last."""
    start = result.start if zone.start is None else max(zone.start, result.start)
    end = result.end if zone.end is None else min(zone.end, result.end)
    return {
        "name": zone.name,
        "rings": grid.rings(zone.shape),
        "slots": [(start - result.start) // result.slot, -((result.start - end) // result.slot)],
        "limits": [zones.hours(zone, result.scenario.settings.timezone), zones.heights(zone)],
        "passable": _passable(zone, result),
    }


def _passable(zone: Zone, result: Result) -> bool:
    """Whether some type of drone may fly under it or over it."""
    return any(
        (zone.ceiling_m < np.inf and zone.ceiling_m <= (each.drone.max_altitude_m or np.inf))
        or (zone.floor_m > 0 and zone.floor_m >= each.drone.min_altitude_m)
        for each in result.drone_types
    )


def _middle(shape: BaseGeometry) -> BaseGeometry:
    return shape.centroid if shape.contains(shape.centroid) else shape.representative_point()


def _distinct_points(
    result: Result, moves: pd.DataFrame, grid: MapGrid
) -> tuple[dict[str, list[int]], list[Integers]]:
    """Each point once, and which of them each station, each move's origin and each move's target is."""
    projection = result.scenario.area.projection
    columns = [*projection.columns, "altitude_m"]
    parts = [
        table[[prefix + name for name in columns]].set_axis(columns, axis=1)
        for table, prefix in ((result.placements, ""), (moves, "from_"), (moves, "to_"))
    ]
    rows = pd.concat(parts, ignore_index=True)
    which = rows.groupby(columns, sort=False).ngroup().to_numpy()
    distinct = positions(rows.iloc[np.unique(which, return_index=True)[1]], projection)
    x, y = grid.points(distinct).T
    points = {"x": differences(x), "y": differences(y), "altitude_m": differences(distinct[:, 2].round())}
    return points, np.split(which, np.cumsum([len(each) for each in parts[:2]]))


def _stations(distinct: pd.DataFrame, columns: tuple[str, str]) -> dict[str, Any]:
    """By point. Stations' points come first, so those of depots need none. Older runs have no names."""
    numbered = [f"S{each + 1:02}" for each in range(len(distinct))]
    named = distinct.reindex(columns=["station", "drone"]).astype(object).fillna("").to_numpy().tolist()
    return {
        "names": [
            (name or number) + (f", tethered {drone}" if drone else "")
            for number, (name, drone) in zip(numbered, named, strict=True)
        ],
        "coordinates": distinct[list(columns)].round(7).to_numpy().tolist(),
    }


def _holds(result: Result, stations: Integers) -> list[list[list[Any]]]:
    """By point: each placement's first slot, the one after its last, its type, channel, watts and altitude.

    A type or a channel is empty where the scenario names none.
    """
    table = result.placements
    spans = (slots_of(table[each], result).tolist() for each in ("start", "end"))
    named = table.reindex(columns=["type", "kind", "channel"]).astype(object).fillna("")
    types = named["type"].mask(named["kind"] == TETHERED, TETHERED)
    watts = table["transmit_w"] if "channel" in table else [0] * len(table)
    found: list[list[list[Any]]] = [[] for _ in np.unique(stations)]
    for point, *row in zip(
        stations, *spans, types, named["channel"], watts, table["altitude_m"], strict=True
    ):
        found[point].append(row)
    return found


def _layouts(result: Result, stations: Integers) -> tuple[list[list[int]], dict[str, list[list[int]]]]:
    """Each layout once, and for each region its [first slot, slot after the last, layout] in order."""
    table = result.placements
    keys = table[["region"]].assign(
        start=slots_of(table["start"], result), end=slots_of(table["end"], result)
    )
    layouts: dict[tuple[int, ...], int] = {}
    held: dict[str, list[list[int]]] = {}
    for (region, start, end), rows in sorted(keys.groupby(list(keys.columns)).indices.items()):
        layout = layouts.setdefault(tuple(stations[rows].tolist()), len(layouts))
        held.setdefault(region, []).append([int(start), int(end), layout])
    return [differences(each) for each in layouts], held
