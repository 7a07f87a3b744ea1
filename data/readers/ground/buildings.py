"""Puts the buildings that could matter on the scenario's map."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from data.model.area import Area
from data.model.buildings import Buildings
from data.model.errors import InputError, Notice, listed
from data.model.settings import Settings
from data.readers.ground.building_heights import building_heights_m, buildings_notice
from data.readers.maps.coordinates import in_scenario_coordinates
from data.readers.maps.layer import FeatureLayer
from data.readers.maps.opening import open_polygons
from data.readers.maps.polygons import polygonal
from data.readers.maps.region_index import RegionIndex

_SPARE_M = 50.0
_THIN_M = 1.0
"""How far round a point or a line its building is taken to reach."""


def load_buildings(
    path: Path, settings: Settings, area: Area, around: RegionIndex
) -> tuple[Buildings, list[Notice]]:
    """`area` has its terrain already."""
    layer = open_polygons(path, settings.area.buildings_layer, "area.buildings_layer", settings.area.encoding)
    notices = list(layer.notices)
    if layer.unread:
        text = f"these layers are not read: {listed(layer.unread, 20)}. Move any buildings out of them."
        notices.append(Notice("buildings-unread", f"{layer.place}: {text}"))
    if (blank := shapely.is_missing(layer.shapes) | shapely.is_empty(layer.shapes)).any():
        notices.append(buildings_notice(layer, blank, "building-shapes", "have no shape, and are left out"))
        layer = layer.where(~blank)
    if not len(layer.shapes):
        raise InputError(
            f"{layer.place}: there are no buildings in it. Export them, or remove area.buildings."
        )
    given = in_scenario_coordinates(layer, settings.area.crs)
    shapes = shapely.transform(
        given.shapes, lambda points: np.nan_to_num(area.projection.to_metres(points), posinf=1.27e7)
    )
    clearance_m = max(each.clearance_m for each in (settings.drone, *settings.drones))
    near = shapely.dwithin(area.flying_area, shapely.envelope(shapes), clearance_m + _SPARE_M)
    if not near.any():
        around.check_not_swapped(
            shapely.get_coordinates(given.shapes[0]), f"{layer.place}: its first building is"
        )
        raise InputError(
            f"{layer.place}: none of its {len(shapes):,} buildings is near the regions and depots. "
            "Check that it covers the same place, or remove area.buildings."
        )
    if not near.all():
        notices.append(
            buildings_notice(
                layer, ~near, "buildings-outside", "lie beyond the flying area, and are left out"
            )
        )
    layer = _footprints(replace(layer, shapes=shapes).where(near), notices)
    ground_m = area.ground_m(shapely.get_coordinates(shapely.centroid(layer.shapes)))
    heights_m, new_notices = building_heights_m(layer, ground_m if area.terrain else None)
    return Buildings(layer.shapes, heights_m, ground_m + heights_m), notices + new_notices


def _footprints(layer: FeatureLayer, notices: list[Notice]) -> FeatureLayer:
    """Every shape as a valid polygon that covers what was drawn."""
    shapes = layer.shapes.copy()
    kinds = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
    odd = ~np.isin(shapely.get_type_id(shapes), kinds) | ~shapely.is_valid(shapes)
    for row in np.flatnonzero(odd):
        drawn = polygonal(shapes[row]) or shapes[row]
        repaired = shapely.make_valid(drawn, method="structure")
        shapes[row] = (
            repaired if shapely.get_type_id(repaired) in kinds else repaired.buffer(_THIN_M, quad_segs=2)
        )
    if odd.any():
        text = f"are not valid polygons, and are mended. A point or a line is widened by {_THIN_M:g} m"
        notices.append(buildings_notice(layer, odd, "building-shapes", text))
    return replace(layer, shapes=shapes)
