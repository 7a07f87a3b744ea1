"""Puts a scenario's map together."""

import json
from pathlib import Path

import pandas as pd
import shapely
from shapely.geometry import shape

from data.area import Area, Depot, Projection, Region, Site, Zone
from data.errors import Notice
from data.names import unguard_cell
from data.settings import Settings


def load_area(settings: Settings, scenario_file: Path) -> tuple[Area, tuple[Notice, ...]]:
    """The scenario's map in metres, and what was assumed or mended on the way."""
    folder, keys = scenario_file.parent, settings.area

    def features(name: str) -> list:
        found = json.loads((folder / name).read_text("utf-8"))["features"]
        return [(each.get("properties") or {}, shape(each["geometry"])) for each in found]

    drawn = features(keys.regions)
    centre = shapely.union_all([each for _, each in drawn]).centroid
    projection = Projection(None if keys.crs == "local" else (centre.x, centre.y))
    regions = tuple(
        Region(
            str(fields["name"]),
            shapely.transform(each, projection.to_metres),
            fields.get("environment") or keys.environment,
            fields.get("pattern"),
        )
        for fields, each in drawn
    )
    zones = tuple(
        Zone(str(fields.get("name")), shapely.transform(each, projection.to_metres))
        for fields, each in (features(keys.no_fly) if keys.no_fly else [])
    )
    depots = tuple(
        Depot(each.name, *projection.to_metres([getattr(each, c) for c in projection.columns])[0].tolist())
        for each in settings.depots
    )
    sites = []
    for row in pd.read_csv(folder / keys.sites, dtype=str).to_dict("records") if keys.sites else []:
        x, y = projection.to_metres([float(row[c]) for c in projection.columns])[0].tolist()
        home = next((each.name for each in regions if shapely.intersects_xy(each.shape, x, y)), None)
        mast, capacity = row.get("mast"), row.get("capacity_users")
        mast, capacity = mast if pd.notna(mast) else None, float(capacity) if pd.notna(capacity) else None
        sites.append(Site(unguard_cell(row["name"]), x, y, home, mast, capacity))
    return Area(regions, depots, zones, tuple(sites), projection), ()
