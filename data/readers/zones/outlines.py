"""Turns a zone's figures into the ground that it covers, in metres."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data.model.area import Projection
from data.model.arrays import Array
from data.model.errors import InputError
from data.readers.maps.layer import FeatureLayer
from data.readers.maps.polygons import valid_polygons
from data.readers.zones.circles import circle
from data.readers.zones.esri import esri_polygons
from data.readers.zones.raw import RawGeometry, RawZone, Volume

ON_OUTLINE_M = 0.5
"""How near a polygon a line must keep to be only its outline or its wall."""
_LONGEST_SIDE_M = 2000.0
"""A side that is straight in the file bends on the plane: by 8 cm at this length and latitude 45°."""
_SHORT_SIDE_DEG = 0.009
_WIDEST_DEG = 10.0
"""A wider zone is cut down to the area's surroundings, as no one plane holds the globe."""


@dataclass(frozen=True)
class Plane:
    """From one file's coordinates to the scenario's metres."""

    to_scenario: Callable[[Array], Array]
    projection: Projection
    bounds: Array
    """Of the flying area, in the scenario's coordinates."""

    def metres(self, points: Array) -> Array:
        return self.projection.to_metres(self.to_scenario(points))


@dataclass
class Outline:
    """The ground under one volume, and its points and lines that are no part of that."""

    polygons: list[BaseGeometry] = field(default_factory=list)
    loose: list[BaseGeometry] = field(default_factory=list)


def outline(zone: RawZone, volume: Volume, plane: Plane) -> Outline:
    found = Outline()
    lines: list[BaseGeometry] = []
    walls: list[BaseGeometry] = []
    polygons: list[BaseGeometry] = []
    for figure in volume.figures:
        corners = figure.rings[0]
        if figure.radius_m:
            centres = plane.to_scenario(corners)
            found.polygons += [circle(each, figure.radius_m, plane.projection) for each in centres]
        elif figure.kind == "point" or (figure.kind == "line" and len(corners) < 2):
            found.loose.append(shapely.multipoints(plane.metres(corners)))
        elif figure.kind == "line":
            lines.append(shapely.LineString(corners))
        elif len(volume.figures) > 1 and _is_flat(figure):
            walls.append(shapely.LineString(corners))
        else:
            polygons += _polygons(figure, zone)
    found.polygons += _in_metres(polygons, zone, plane)
    if bare := _uncovered(lines + walls, found.polygons, plane):
        enclosed = shapely.polygonize(shapely.get_parts(shapely.union_all(lines + walls)))
        found.polygons += _in_metres(list(enclosed.geoms), zone, plane)
        bare = _uncovered(lines if found.polygons else bare, found.polygons, plane)
        found.loose += [_line_in_metres(each, plane) for each in bare]
        if found.polygons and _uncovered(walls, found.polygons, plane):
            zone.warn("mended-polygons", "a part that has no area is left out.")
    return found


def joined(polygons: list[BaseGeometry]) -> BaseGeometry:
    """As one shape. Corners keep their order where nothing overlaps, so that a stored copy reads back."""
    whole = polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)
    return whole if whole.is_valid else shapely.union_all(polygons)


def _is_flat(figure: RawGeometry) -> bool:
    """A wall of a solid, seen from above."""
    return (
        len(figure.rings) == 1 and shapely.multipoints(figure.rings[0]).convex_hull.geom_type == "LineString"
    )


def _polygons(figure: RawGeometry, zone: RawZone) -> list[shapely.Polygon]:
    if any(len(each) < 3 for each in figure.rings):
        raise InputError(f"{zone.where}: a ring has fewer than three corners. Draw it again.")
    rings = [shapely.LinearRing(each) for each in figure.rings]
    return (
        esri_polygons(rings, zone) if figure.kind == "esri-rings" else [shapely.Polygon(rings[0], rings[1:])]
    )


def _uncovered(lines: list[BaseGeometry], polygons: list[BaseGeometry], plane: Plane) -> list[BaseGeometry]:
    if not lines or not polygons:
        return lines
    cover = shapely.union_all(polygons).buffer(ON_OUTLINE_M)
    shapely.prepare(cover)
    return [each for each in lines if not cover.covers(_line_in_metres(each, plane))]


def _line_in_metres(line: BaseGeometry, plane: Plane) -> BaseGeometry:
    line = shapely.transform(_divided(line, plane), plane.to_scenario)
    if plane.projection.geographic and line.length:
        line = line.segmentize(_SHORT_SIDE_DEG)
    return shapely.transform(line if line.length else line.centroid, plane.projection.to_metres)


def _divided(shape: BaseGeometry, plane: Plane) -> BaseGeometry:
    """With no long sides, if it is on another plane than ours."""
    projected = plane.projection.geographic and np.abs(shape.bounds).max() > 360
    return shape.segmentize(_LONGEST_SIDE_M) if projected and shape.is_valid else shape


def _in_metres(polygons: list[BaseGeometry], zone: RawZone, plane: Plane) -> list[BaseGeometry]:
    shapes = [_in_scenario(each, plane) for each in polygons]
    try:
        valid = _valid(shapes, zone)
    except InputError:  # a slip that is large for a small part may be tiny for the whole
        valid = _valid([shapely.MultiPolygon(shapes)], zone)
    return [part for each in valid for part in _projected(each, plane)]


def _in_scenario(polygon: shapely.Polygon, plane: Plane) -> shapely.Polygon:
    shape = shapely.transform(_divided(polygon, plane), plane.to_scenario)
    if (centre := plane.projection.centre) is None:
        return shape
    rings = [_beside(shapely.get_coordinates(each), centre[0]) for each in shapely.get_rings(shape)]
    return shapely.Polygon(rings[0], rings[1:])


def _valid(shapes: list[BaseGeometry], zone: RawZone) -> list[BaseGeometry]:
    layer = FeatureLayer(zone.place, np.array(shapes, dtype=object), {}, [zone.label] * len(shapes))
    layer = valid_polygons(layer, [zone.name] * len(shapes))
    if layer.notices:
        zone.warn("mended-polygons", "tiny faults in the outline were mended.")
    return list(layer.shapes)


def _projected(shape: BaseGeometry, plane: Plane) -> list[BaseGeometry]:
    if plane.projection.geographic:
        west, south, east, north = shape.bounds
        if max(east - west, north - south) > _WIDEST_DEG:
            shape = shape.intersection(shapely.box(*(plane.bounds + np.array([-1, -1, 1, 1]))))
        if _longest_side_m(shapely.transform(shape, plane.projection.to_metres)) > _LONGEST_SIDE_M:
            shape = shape.segmentize(_SHORT_SIDE_DEG)
        shape = shapely.transform(shape, plane.projection.to_metres)
    if not shape.is_valid:  # a hole that touches its outline in degrees may cross it by a hair in metres
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    return [each for each in shapely.get_parts(shape) if each.area]


def _beside(ring: Array, longitude: float) -> Array:
    """With no jump at the 180th meridian, and on the turn of the globe that is nearest `longitude`."""
    steps = abs(np.diff(ring[:, 0]))
    if ((steps > 300) & (steps < 360)).any():
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    ring[:, 0] += 360 * round((longitude - (ring[:, 0].min() + ring[:, 0].max()) / 2) / 360)
    return ring


def _longest_side_m(shape: BaseGeometry) -> float:
    corners, rings = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shape)), return_index=True)
    return float(np.hypot(*np.diff(corners, axis=0)[np.diff(rings) == 0].T).max(initial=0))
