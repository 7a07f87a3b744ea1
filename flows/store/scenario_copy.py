"""A run's own copy of its scenario and map, which opens wherever the folder is moved."""

import json
import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
import tomlkit
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from data.model.area import GROUND_KEYS, Area, Site, Zone
from data.model.scenario import Scenario
from data.model.settings.demand import Ground
from data.readers.scenario.loading import FILE_NAME
from flows.store.tables import write_csv
from flows.store.terrain_copy import write_terrain
from flows.store.weather_copy import write_weather

# A tenth of a millimetre: enough to give back the coordinates that the user's own file had.
_DEGREE_DECIMALS = 9
_RADIO_COLUMNS = [*GROUND_KEYS, "pci"]


def write_scenario(folder: Path, scenario: Scenario) -> None:
    settings, area = scenario.settings, scenario.area
    demand = settings.placing
    document = scenario.with_keys("plan", flights=settings.flights, demand=demand).settings.document()
    for table, key in (("traffic", "path"), ("forecast", "path"), ("forecast", "chronos_path")):
        if key in document[table]:
            document[table][key] = str(scenario.resolve(document[table][key]).resolve())
    if settings.channels:
        area = replace(area, sites=tuple(_as_used(each, settings.ground) for each in area.sites))
    document["area"] = _write_map(folder, area, bool(settings.channels)) | {
        "environment": settings.area.environment
    }
    if settings.tethered and area.parking:
        document["tethered"]["parking"] = _write_parking(folder, area)
    if area.density:
        document["users"]["density"] = "density.tif"
        write_terrain(folder / "density.tif", area.density, unit="")
    if weather := write_weather(folder, scenario.weather):
        document["weather"] = weather
    (folder / FILE_NAME).write_text(tomlkit.dumps(document), "utf-8")


def write_geojson(path: Path, features: Iterable[tuple[dict[str, Any], dict[str, Any]]]) -> None:
    """Pairs of properties and geometry, one to a line."""
    lines = ",\n".join(
        json.dumps({"type": "Feature", "properties": properties, "geometry": geometry}, ensure_ascii=False)
        for properties, geometry in features
    )
    path.write_text(f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n', "utf-8")


def _as_used(site: Site, ground: Ground) -> Site:
    """With the radio values that `[ground]` gave it. A site outside every region used none."""
    usual = {name: getattr(ground, name) for name in GROUND_KEYS if getattr(site, name) is None}
    return site if site.region is None else replace(site, **usual)


def _write_parking(folder: Path, area: Area) -> str:
    places, projection, name = pd.DataFrame(area.parking), area.projection, "parking.csv"
    points = projection.from_metres(places[["x_m", "y_m"]].to_numpy())
    places[list(projection.columns)] = points.round(_DEGREE_DECIMALS)
    write_csv(places[["name", *projection.columns]], folder / name)
    return name


def _zone_properties(zone: Zone) -> dict[str, str | float | None]:
    """None for what is unlimited."""
    return {
        "name": zone.name,
        "start": None if zone.start is None else zone.start.isoformat(),
        "end": None if zone.end is None else zone.end.isoformat(),
        "floor_m": zone.floor_m if math.isfinite(zone.floor_m) else None,
        "ceiling_m": zone.ceiling_m if math.isfinite(zone.ceiling_m) else None,
    }


def _write_map(folder: Path, area: Area, radios: bool) -> dict[str, str]:
    """Write the map's files, and return the `[area]` keys that point to them."""
    projection = area.projection

    def coordinates(points: Any) -> Any:
        return projection.from_metres(points).round(_DEGREE_DECIMALS) if projection.geographic else points

    def feature(
        shape: BaseGeometry, **properties: str | float | None
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        given = {name: value for name, value in properties.items() if value is not None}
        return given, mapping(shapely.transform(shape, coordinates))

    keys = {"regions": "regions.geojson"} | ({} if projection.geographic else {"crs": "local"})
    write_geojson(
        folder / keys["regions"],
        (
            feature(
                each.shape,
                name=each.name,
                environment=each.environment,
                pattern=each.pattern,
                priority=each.priority or None,
            )
            for each in area.regions
        ),
    )
    if area.zones:
        keys["no_fly"] = "no-fly.geojson"
        write_geojson(
            folder / keys["no_fly"], (feature(each.shape, **_zone_properties(each)) for each in area.zones)
        )
    if area.terrain:
        keys["terrain"] = "terrain.tif"
        write_terrain(folder / keys["terrain"], area.terrain)
    if area.buildings:
        keys["buildings"] = "buildings.geojson"
        outlines = shapely.to_geojson(shapely.transform(area.buildings.shapes, coordinates))
        heights = ({"height": each} for each in area.buildings.heights_m.tolist())
        write_geojson(folder / keys["buildings"], zip(heights, map(json.loads, outlines), strict=True))
    if area.sites:
        keys["sites"] = "sites.csv"
        sites = pd.DataFrame(area.sites)
        sites[list(projection.columns)] = coordinates(sites[["x_m", "y_m"]].to_numpy())
        columns = ["name", *projection.columns, "mast", "azimuth_deg", "capacity_users", "priority"]
        write_csv(sites.astype({"pci": "Int64"})[columns + _RADIO_COLUMNS * radios], folder / keys["sites"])
    return keys
