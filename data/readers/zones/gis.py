"""Finds the zones in a GeoPackage or a shapefile."""

from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from data.model.errors import InputError, Notice, listed
from data.readers.maps.gis import gis_layer
from data.readers.zones.raw import RawGeometry, RawZone, Volume, positions

NAME_A_LAYER = "Name one with area.no_fly_layer."


def gis_zones(
    path: Path, place: str, data: bytes, wanted: str | None, notices: list[Notice]
) -> list[RawZone]:
    layer = gis_layer(path.absolute(), place, data, wanted, NAME_A_LAYER, points=False)
    if layer.unread:
        text = (
            f"these layers are not read: {listed(layer.unread, 20)}. Move any zones in them to the one read."
        )
        notices.append(Notice("zones-unread", f"{place}: {text}"))
    zones = []
    for row, (shape, label) in enumerate(zip(layer.shapes, layer.labels, strict=True)):
        zone = RawZone(place, label, {name: each[row] for name, each in layer.fields.items()}, layer.crs)
        try:
            zone.volumes.append(Volume(_figures(shape)))
        except InputError as error:
            raise InputError(f"{zone.where}: {error}") from None
        zones.append(zone)
    return zones


def _figures(shape: BaseGeometry | None) -> list[RawGeometry]:
    if shape is None or shape.is_empty:
        return []
    if hasattr(shape, "geoms"):
        return [figure for part in shape.geoms for figure in _figures(part)]
    if shape.geom_type == "Polygon":
        rings = shapely.get_rings(shape)
        return [RawGeometry("polygon", [positions(shapely.get_coordinates(each)) for each in rings])]
    return [
        RawGeometry(
            "point" if shape.geom_type == "Point" else "line", [positions(shapely.get_coordinates(shape))]
        )
    ]
