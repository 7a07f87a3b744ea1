"""Small no-fly files over the two made-up districts."""

import json

import shapely
from shapely.geometry import mapping

from tests.data.readers.maps.samples import load

SQUARE = shapely.box(9.001, 45.001, 9.003, 45.003)
OTHER = shapely.box(9.006, 45.011, 9.008, 45.013)
OVER_DEPOT = shapely.box(9.004, 45.004, 9.006, 45.006)
CENTRE = [9.002, 45.015]


def feature(geometry=SQUARE, /, **properties):
    geometry = mapping(geometry) if isinstance(geometry, shapely.Geometry) else geometry
    return {"type": "Feature", "properties": {"name": "Mill"} | properties, "geometry": geometry}


def read(folder, *features, keys=None, **members):
    return load(folder, zones=json.dumps({"features": features} | members), keys=keys)


def told(scenario, code):
    return " ".join(each.message for each in scenario.notices if each.code == code)


def codes(scenario):
    return [each.code for each in scenario.notices]


def heights(scenario):
    return [(each.floor_m, each.ceiling_m) for each in scenario.area.zones]


def kml(*features):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(features)}</Document></kml>'


def face(corners, more=""):
    text = " ".join(",".join(map(str, each)) for each in corners)
    ring = f"<LinearRing><coordinates>{text}</coordinates></LinearRing>"
    return f"<Polygon>{more}<outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"


def placemark(*shapes, name="Mill", more=""):
    inner = "".join(shapes or [face(SQUARE.exterior.coords)])
    return f"<Placemark><name>{name}</name>{more}<MultiGeometry>{inner}</MultiGeometry></Placemark>"
