"""Keeps a layer's polygons, and checks that each is valid."""

import re
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data.model.errors import InputError, listed
from data.readers.maps.layer import FeatureLayer

_MOST_REPAIRED_SHARE = 0.1


def polygonal(shape: BaseGeometry | None) -> BaseGeometry | None:
    """The part of a shape that has an inside. A line that ends where it began was meant as a polygon."""
    if shape is None or shape.is_empty:
        return None
    if shape.geom_type in ("Polygon", "MultiPolygon"):
        return shape
    parts = shapely.get_parts(shapely.get_parts(shape)).tolist()
    found = [each for each in parts if each.geom_type == "Polygon"] or [
        shapely.Polygon(each) for each in parts if each.is_closed and len(each.coords) > 3
    ]
    return found[0] if len(found) == 1 else shapely.MultiPolygon(found) if found else None


def only_polygons(layer: FeatureLayer) -> FeatureLayer:
    """Without points and lines."""
    polygons = np.array([polygonal(each) for each in layer.shapes], dtype=object)
    others = shapely.is_missing(polygons)
    names = [name or label for name, label in zip(layer.values("name"), layer.labels, strict=True)]
    layer = replace(layer, shapes=polygons)
    if others.any():
        left_out = listed(names[row] for row in np.flatnonzero(others))
        layer = layer.where(~others).noting("not-polygons", f"left out, as not polygons: {left_out}.")
    return layer


def valid_polygons(layer: FeatureLayer, names: list[str]) -> FeatureLayer:
    """Parts that overlap, stray holes and small loops are mended. An outline that is a large 8 is refused."""
    shapes = layer.shapes.copy()
    invalid = np.flatnonzero(~shapely.is_valid(shapes)).tolist()
    for row in invalid:
        drawn = shapes[row]
        repaired = _repaired(drawn)
        # Where a ring crosses itself, the part that runs backward counts against the area that it encloses.
        rings = shapely.polygons(shapely.get_rings(shapely.get_parts(drawn)))
        changed = sum(abs(_repaired(each).area - each.area) for each in rings)
        if not repaired.area or changed > _MOST_REPAIRED_SHARE * repaired.area:
            reason = re.sub(r"\[(\S+) (\S+)\]", r" near \1, \2", shapely.is_valid_reason(drawn)).lower()
            raise InputError(
                f'{layer.place}: "{names[row]}" is not a valid polygon ({reason}). Draw it again, so that '
                "its outline encloses an area and never crosses itself."
            )
        shapes[row] = repaired
    if not invalid:
        return layer
    text = f"faults in the outline of {listed(names[row] for row in invalid)} were mended."
    return replace(layer, shapes=shapes).noting("mended-polygons", text)


def _repaired(shape: BaseGeometry) -> BaseGeometry:
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)
