"""Puts the zones that could matter on the scenario's map, and tells what was assumed of them."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data.model.area import Area, Zone, ZoneListing
from data.model.arrays import Array
from data.model.errors import InputError, Notice, listed
from data.model.settings import Settings
from data.model.zone_selection import zones_notice
from data.readers.maps.coordinates import in_scenario_coordinates, source_crs
from data.readers.maps.datums import datum_notices, to_lon_lat
from data.readers.maps.region_index import NEAR_M, RegionIndex
from data.readers.zones.files import raw_zones
from data.readers.zones.geojson import add_nested_volumes
from data.readers.zones.heights import heights_m
from data.readers.zones.hours import periods
from data.readers.zones.outlines import ON_OUTLINE_M, Outline, Plane, joined, outline
from data.readers.zones.proximity import bounds_layer, could_reach, flying_bounds
from data.readers.zones.radii import add_radius
from data.readers.zones.raw import RawZone

_SPARE_M = 100.0
_NOT_PROHIBITED = {"REQ_AUTHORISATION", "REQ_AUTHORIZATION", "CONDITIONAL", "NO_RESTRICTION", "USPACE"}
_MOST_NAMED = 20

_Outlines = dict[RawZone, list[Outline]]


def load_zones(
    path: Path, settings: Settings, area: Area, around: RegionIndex, regions_file: Path
) -> tuple[Area, list[Notice]]:
    """`area` with the zones that touch its flying area below the drone's ceiling, whatever their hours."""
    notices: list[Notice] = []
    drawn = raw_zones(path, settings.area, regions_file, notices)
    outlines = {
        zone: [outline(zone, volume, plane) for volume in zone.volumes]
        for zone, plane in _near(drawn, settings.area.crs, area, around, notices)
    }
    labels = _labels(outlines, area)
    kept: dict[RawZone, list[Zone]] = {}
    above: list[RawZone] = []
    for number, (zone, layers) in enumerate(outlines.items()):
        shapes = {
            heights: shape
            for heights, shape in _layers(zone, layers, area)
            if shape.intersects(area.flying_area)
        }
        low = {pair: each for pair, each in shapes.items() if pair[0] < (settings.ceiling_m or np.inf)}
        if low:
            _warn_of_kind(zone)
            kept[zone] = [
                Zone(zone.name, shape, start, end, floor_m, ceiling_m, timetable, number)
                for start, end, timetable in periods(zone, settings.timezone)
                for (floor_m, ceiling_m), shape in low.items()
            ]
        elif shapes:
            above.append(zone)
    read = len(drawn) - len(labels)
    listing = ZoneListing(str(path), read, outside=read - len(kept) - len(above), above=len(above))
    area = replace(area, zones=tuple(each for zones in kept.values() for each in zones), zone_listing=listing)
    return area, [*zones_notice(area), *notices, *_warnings([*kept, *above, *labels])]


def _near(
    drawn: list[RawZone], crs: str | None, area: Area, around: RegionIndex, notices: list[Notice]
) -> Iterator[tuple[RawZone, Plane]]:
    groups: dict[tuple[str, str | None], list[RawZone]] = {}
    for zone in drawn:
        add_nested_volumes(zone)
        add_radius(zone)
        groups.setdefault((zone.place, zone.crs), []).append(zone)
    bounds = flying_bounds(area)
    for zones in groups.values():
        given = bounds_layer(zones)
        source, boxes = source_crs(given, crs), in_scenario_coordinates(given, crs)
        centres = shapely.get_coordinates(shapely.centroid(boxes.shapes))
        if not could_reach(zones, boxes, area, NEAR_M).any():
            around.check_not_swapped(centres, f"{given.place}: its first zone is")
        if source:
            nearest = given.shapes[around.distances_m(centres).argmin()].centroid
            notices += datum_notices(source, (nearest.x, nearest.y), given.place)

        def to_scenario(points: Array, source: str | None = source) -> Array:
            return to_lon_lat(source, points) if source else points

        plane = Plane(to_scenario, area.projection, bounds)
        yield from ((zones[row], plane) for row in np.flatnonzero(could_reach(zones, boxes, area, _SPARE_M)))


def _labels(outlines: _Outlines, area: Area) -> list[RawZone]:
    """The features that only mark a zone. Any other point or line may be a hazard, and is refused."""
    tree = shapely.STRtree(
        [each for layers in outlines.values() for part in layers for each in part.polygons]
    )
    labels = []
    for zone, layers in outlines.items():
        has_ground = any(part.polygons for part in layers)
        loose = [each for part in layers for each in part.loose if each.intersects(area.flying_area)]
        for each in loose:
            beside = tree.geometries[tree.query(each, "dwithin", ON_OUTLINE_M)]
            if shapely.union_all(beside).buffer(ON_OUTLINE_M).covers(each):
                if not has_ground:
                    zone.warn("not-polygons", "left out, as only a point or a line within another zone.")
            elif has_ground and each.geom_type == "MultiPoint":
                zone.warn("not-polygons", "a point beside the polygon is taken for its label, and left out.")
            else:
                raise InputError(
                    f'{zone.place}, {zone.label}: not a polygon: {"a line in " * has_ground}"{zone.name}". '
                    "Draw it as the area that drones must keep out of, give a point a radius_m, or delete it."
                )
        if loose and not has_ground:
            labels.append(zone)
    return labels


def _layers(
    zone: RawZone, outlines: list[Outline], area: Area
) -> list[tuple[tuple[float, float], BaseGeometry]]:
    """One shape for each pair of floor and ceiling."""
    polygons: dict[tuple[float, float], list[BaseGeometry]] = {}
    for volume, each in zip(zone.volumes, outlines, strict=True):
        if each.polygons:
            heights = heights_m(zone, volume, _ground_m(each, area))
            polygons.setdefault(heights, []).extend(each.polygons)
        elif not volume.figures:
            zone.warn("zone-shapes", "one of the parts has no coordinates. Check that none went missing.")
    return [(heights, joined(each)) for heights, each in polygons.items()]


def _ground_m(part: Outline, area: Area) -> tuple[float, float] | None:
    """The lowest and highest terrain where a drone could meet it."""
    if area.terrain is None:
        return None
    within = joined(part.polygons) & area.flying_area
    return None if within.is_empty else area.terrain.extremes_m(within)


def _warn_of_kind(zone: RawZone) -> None:
    if (kind := str(zone.get("restriction", "type")).upper()) in _NOT_PROHIBITED:
        zone.warn("zone-kinds", f"marked {kind}, yet kept out of like any zone. Delete those you may fly in.")


def _warnings(zones: list[RawZone]) -> list[Notice]:
    """One notice for all the zones of a file that share a doubt."""
    names: dict[tuple[str, Notice], dict[str, None]] = {}
    for zone in zones:
        for warn in zone.warnings:
            names.setdefault((zone.place, warn), {})[zone.name] = None
    return [
        Notice(warn.code, f"{place}, {listed(each, _MOST_NAMED)}: {warn.message}")
        for (place, warn), each in names.items()
    ]
