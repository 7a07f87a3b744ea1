"""The shapes of GeoJSON, with the circles and layers that ED-318 adds to it and ED-269 wraps round it."""

from typing import Any

import numpy as np

from data.model.errors import InputError
from data.readers.maps.layer import LON_LAT
from data.readers.maps.nested import nodes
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


def add_nested_volumes(zone: RawZone) -> None:
    """Add the ED-269 volumes that a converter left in the properties, which may reach beyond the shape."""
    for _, node in nodes(zone.properties):
        if isinstance(node, dict) and node.get("horizontalProjection"):
            if zone.crs not in (None, LON_LAT, "EPSG:4326"):
                text = 'the property "horizontalProjection" is not used. Check that the shape covers it.'
                zone.warn("zone-fields", text)
                continue
            try:
                volumes = geojson_volumes(node["horizontalProjection"], zone)
            except InputError as error:
                raise InputError(f'{zone.where}, "horizontalProjection": {error}') from None
            drawn = {_identity(each) for each in zone.figures}
            zone.volumes.extend(
                each for each in volumes if not drawn.issuperset(map(_identity, each.figures))
            )


def _identity(figure: RawGeometry) -> tuple[object, ...]:
    return figure.kind, figure.radius_m, *(ring.tobytes() for ring in figure.rings)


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
