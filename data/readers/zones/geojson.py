"""The shapes of GeoJSON, with the circles and layers that ED-318 adds to it and ED-269 wraps round it."""

from typing import Any

import numpy as np

from data.model.errors import InputError
from data.readers.zones.circles import checked_radius_m
from data.readers.zones.heights import published_limits, unit_m
from data.readers.zones.raw import Limits, RawGeometry, RawZone, Volume, positions

_NOT_A_SHAPE = (
    'this is not a GeoJSON shape. A polygon has a "type", and "coordinates" that are rings of three or more '
    "[longitude, latitude] corners."
)


def geojson_volumes(geometry: Any, zone: RawZone, limits: Limits | None = None) -> list[Volume]:
    """One for each layer. `limits` are those of what holds the geometry."""
    if isinstance(geometry, list):
        return [volume for each in geometry for volume in geojson_volumes(each, zone, limits)]
    if not isinstance(geometry, dict):
        raise InputError(_NOT_A_SHAPE)
    if "horizontalProjection" in geometry:
        return geojson_volumes(geometry["horizontalProjection"], zone, published_limits(geometry))
    if isinstance(geometry.get("layer"), dict):
        limits = published_limits(geometry["layer"])
    elif geometry.get("layer") is not None:
        limits = None
        zone.warn("zone-heights", 'the "layer" cannot be read, so every height is barred. Correct it.')
    kind = str(geometry.get("type")).lower()
    if kind == "geometrycollection":
        return geojson_volumes(geometry.get("geometries"), zone, limits)
    if kind == "feature":
        return geojson_volumes(geometry.get("geometry"), zone, limits)
    try:
        figures = _figures(kind, geometry)
    except TypeError:
        raise InputError(_NOT_A_SHAPE) from None
    if limits and unit_m(limits[0].unit) not in (1, None) and any(each.radius_m for each in figures):
        zone.warn("zone-shapes", "the heights are in feet, but the radius is taken as metres, the safer.")
    return [Volume(figures, limits)]


def _figures(kind: str, geometry: dict[str, Any]) -> list[RawGeometry]:
    given: Any = geometry.get("coordinates", geometry.get("center"))
    if kind in ("point", "multipoint", "circle"):
        centres = positions(given if kind == "multipoint" else [given])
        return [RawGeometry("point", [centres], _radius_m(kind, geometry))]
    parts = given if kind.startswith("multi") else [given]
    if kind in ("linestring", "multilinestring"):
        return [RawGeometry("line", [positions(each)]) for each in parts]
    if kind not in ("polygon", "multipolygon"):
        raise InputError(_NOT_A_SHAPE)
    polygons = [[ring for ring in part if isinstance(ring, np.ndarray) or ring != []] for part in parts]
    return [RawGeometry("polygon", [positions(ring) for ring in rings]) for rings in polygons if rings]


def _radius_m(kind: str, geometry: dict[str, Any]) -> float:
    extent = geometry.get("extent")
    if extent is None:
        return checked_radius_m(geometry.get("radius")) if kind == "circle" or "radius" in geometry else 0.0
    if not isinstance(extent, dict) or str(extent.get("subType", "circle")).lower() != "circle":
        raise InputError(
            'its "extent" is not a circle. Give {"subType": "Circle", "radius": 150}, in metres.'
        )
    return checked_radius_m(extent.get("radius"))
