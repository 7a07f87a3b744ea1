"""The shapes and coordinate systems of Esri JSON, which ArcGIS servers give.

GDAL takes a clockwise ring inside another for a hole, which would let drones into a zone.
"""

from typing import Any

import numpy as np
import shapely

from data.model.errors import InputError
from data.readers.maps.layer import LON_LAT
from data.readers.zones.raw import RawGeometry, RawZone, Volume, positions

_SHAPE_KEYS = {"rings", "curveRings", "paths", "curvePaths", "points", "x", "xmin"}
_LAST_EPSG_CODE = 32767


def is_esri(geometry: object) -> bool:
    return (
        isinstance(geometry, dict) and "coordinates" not in geometry and bool(_SHAPE_KEYS & geometry.keys())
    )


def esri_crs(holder: object) -> str | None:
    reference = holder.get("spatialReference") if isinstance(holder, dict) else None
    if not isinstance(reference, dict):
        return None
    code = str(reference.get("latestWkid") or reference.get("wkid") or "")
    if not code.isdecimal():
        return str(reference.get("wkt") or reference.get("wkt2") or code) or None
    return LON_LAT if code == "4326" else f"{'EPSG' if int(code) <= _LAST_EPSG_CODE else 'ESRI'}:{code}"


def esri_volume(geometry: dict[str, Any]) -> Volume:
    if geometry.get("curveRings") or geometry.get("curvePaths"):
        raise InputError("its outline has true curves. Ask the server again with returnTrueCurves=false.")
    try:
        if "rings" in geometry:
            rings = [positions(each) for each in geometry["rings"]]
            return Volume([RawGeometry("esri-rings", rings)] if rings else [])
        if "paths" in geometry:
            return Volume([RawGeometry("line", [positions(each)]) for each in geometry["paths"]])
        if "xmin" in geometry:
            corners = [("xmin", "ymin"), ("xmax", "ymin"), ("xmax", "ymax"), ("xmin", "ymax")]
            return Volume(
                [RawGeometry("polygon", [positions([[geometry[x], geometry[y]] for x, y in corners])])]
            )
        points = geometry["points"] if "points" in geometry else [[geometry["x"], geometry["y"]]]
        return Volume([RawGeometry("point", [positions(points)])])
    except (KeyError, TypeError):
        raise InputError('this is not an Esri JSON shape. A polygon has a list of "rings".') from None


def esri_polygons(rings: list[shapely.LinearRing], zone: RawZone) -> list[shapely.Polygon]:
    """Outlines run clockwise and holes the other way. A hole in no outline is taken for an outline."""
    filled = shapely.make_valid(shapely.polygons(rings), method="structure")
    clockwise = ~shapely.is_ccw(rings)
    holes: dict[int, list[shapely.LinearRing]] = {row: [] for row in np.flatnonzero(clockwise).tolist()}
    for row in np.flatnonzero(~clockwise).tolist():
        around = np.flatnonzero(clockwise & shapely.covers(filled, filled[row]))
        around = around[~shapely.equals(filled[around], filled[row])]
        if len(around):
            holes[around[shapely.area(filled[around]).argmin()]].append(rings[row])
        else:
            holes[row] = []
    if len(rings) > 1 and not clockwise[list(holes)].all():
        zone.warn("zone-shapes", "a ring runs like a hole but lies in no outline, so all of it is barred.")
    return [shapely.Polygon(rings[row], inner) for row, inner in holes.items()]
