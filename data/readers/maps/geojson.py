"""Reads and writes GeoJSON without GDAL.

GDAL drops the numeric "id" of a feature, which may be its only name.
"""

import json
import re
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping, shape

from data.model.errors import InputError
from data.readers.maps.json_text import json_values, without_separators
from data.readers.maps.layer import LON_LAT, FeatureLayer, field_text, numbered, z_extents_m
from data.readers.tables.encodings import Encoding, as_utf8

_MALFORMED = (AttributeError, IndexError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError)
_STANDARD = {"type", "id", "properties", "geometry", "geometries", "coordinates", "bbox", "crs"}


def geojson_layer(data: bytes, place: str, encoding: Encoding) -> FeatureLayer:
    """A collection, a list of features, one feature or a bare geometry; or several, one after another."""
    text, notices = as_utf8(without_separators(data), place, encoding)
    try:
        documents = json_values(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{place}: this is not valid GeoJSON ({error}). Correct it, or export it again."
        ) from None
    lists = [each.get("features", [each]) if isinstance(each, dict) else each for each in documents]
    features: list[Any] = [
        feature for each in lists for feature in (each if isinstance(each, list) else [None])
    ]
    if len(systems := {declared_crs(each) for each in documents} - {None}) > 1:
        raise InputError(f"{place}: its parts are in different coordinate systems. Export it again in one.")
    if not all(isinstance(each, dict) for each in features):
        raise InputError(f'{place}: this is not GeoJSON, which has a list of "features". Export it again.')
    labels = numbered(len(features))
    shapes = np.empty(len(features), dtype=object)
    rows = []
    for number, feature in enumerate(features):
        row = _properties(feature)
        rows.append(row)
        geometry = feature.get("geometry", None if feature.get("type") == "Feature" else feature)
        try:
            shapes[number] = shape(geometry) if geometry else None
        except _MALFORMED:
            called = f' ("{row["name"]}")' if row.get("name") else ""
            raise InputError(
                f"{place}, {labels[number]}{called}: this is not a GeoJSON shape. A polygon has a "
                '"type", and "coordinates" that are rings of three or more [longitude, latitude] corners.'
            ) from None
    extras = [{key: field_text(each[key]) for key in each if key not in _STANDARD} for each in features]
    return FeatureLayer(
        place,
        shapely.force_2d(shapes),
        _columns(rows),
        labels,
        next(iter(systems), None),
        notices,
        extras=_columns(extras),
        z_m=z_extents_m(shapes),
    )


def _columns(rows: list[dict[str, str]]) -> dict[str, list[str]]:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name, "") for row in rows] for name in names}


def geojson_text(layer: FeatureLayer) -> str:
    """A layer's features, one a line."""
    lines = []
    for row, each in enumerate(layer.shapes):
        fields = {name: values[row] for name, values in layer.fields.items() if values[row]}
        feature = {"type": "Feature", "properties": fields, "geometry": mapping(each)}
        lines.append(json.dumps(feature, ensure_ascii=False))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(lines) + "\n]}\n"


def _properties(feature: dict[str, Any]) -> dict[str, str]:
    given = feature.get("properties")
    row = (
        {name.strip(): field_text(value) for name, value in given.items()} if isinstance(given, dict) else {}
    )
    return {"id": field_text(feature["id"])} | row if "id" in feature else row


def declared_crs(document: Any) -> str | None:
    """GeoJSON of before 2016 may name its coordinate system, and GIS programs still write that."""
    try:
        details = document["crs"]["properties"]
        name = str(details["name"] if "name" in details else f"EPSG:{details['code']}")
    except (KeyError, TypeError):
        return None
    return LON_LAT if re.search(r"(CRS84|:4326)$", name) else name
