"""Two made-up districts in longitude and latitude, and ways to write and load them."""

import json

import numpy as np
import pyproj
import shapely
from shapely.geometry import mapping

from data.readers.scenario.loading import load_scenario
from tests.scenarios import write_scenario

DISTRICTS = {"Süd": shapely.box(9.0, 45.0, 9.01, 45.01), "007": shapely.box(9.0, 45.01, 9.01, 45.02)}
DEPOT = {"name": "yard", "lon": 9.005, "lat": 45.005}


def geojson(shapes, field="name", **more):
    pairs = shapes.items() if isinstance(shapes, dict) else shapes
    features = [{"type": "Feature", "properties": {field: n}, "geometry": mapping(s)} for n, s in pairs]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def projected(shapes, crs):
    transform = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    return {n: shapely.transform(s, lambda p: np.column_stack(transform(*p.T))) for n, s in shapes.items()}


def swapped(shapes):
    return {name: shapely.transform(shape, lambda points: points[:, ::-1]) for name, shape in shapes.items()}


def load(folder, regions=DISTRICTS, *, sites=None, zones=None, keys=None):
    """`regions` and `zones` are shapes or a file's text; `sites` is a file's text."""
    write_scenario(folder)
    overrides = {"area.crs": None, "depots": [DEPOT]}
    for key, name, given in (
        ("regions", "map", regions),
        ("sites", "sites", sites),
        ("no_fly", "zones", zones),
    ):
        if given is not None:
            (folder / name).write_text(given if isinstance(given, str) else geojson(given), "utf-8")
            overrides[f"area.{key}"] = name
    return load_scenario(folder, overrides | (keys or {}))


def assert_are_districts(scenario):
    """The areas are those on the ellipsoid, which pyproj's Geod gives without any projection."""
    geod = pyproj.Geod(ellps="WGS84")
    assert scenario.area.region_names == list(DISTRICTS)
    true_m2 = [abs(geod.geometry_area_perimeter(shape)[0]) for shape in DISTRICTS.values()]
    np.testing.assert_allclose([region.shape.area for region in scenario.area.regions], true_m2, rtol=1e-5)
    np.testing.assert_allclose(scenario.area.projection.centre, (9.005, 45.01), atol=1e-6)
