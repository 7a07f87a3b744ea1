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
from data.readers.maps.layer import LON_LAT, FeatureLayer, field_text, numbered
from data.readers.tables.encodings import Encoding, as_utf8

_MALFORMED = (AttributeError, IndexError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError)


def geojson_layer(data: bytes, place: str, encoding: Encoding) -> FeatureLayer:
    """A collection, a list of features, one feature or a bare geometry."""
    text, notices = as_utf8(data, place, encoding)
    try:
        document = json.loads(text.rstrip(b"\0\x1a"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{place}: this is not valid GeoJSON ({error}). Correct it, or export it again."
        ) from None
    features = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(features, list) or not all(isinstance(each, dict) for each in features):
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
    names = dict.fromkeys(name for row in rows for name in row)
    fields = {name: [row.get(name, "") for row in rows] for name in names}
    return FeatureLayer(place, shapely.force_2d(shapes), fields, labels, declared_crs(document), notices)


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
