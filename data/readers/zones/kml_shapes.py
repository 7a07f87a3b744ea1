"""A KML placemark's shapes, and the heights between which they enclose a volume."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from data.model.arrays import Array
from data.model.errors import InputError
from data.readers.zones.raw import Height, Limits, RawGeometry, RawZone, Volume, positions

_SHAPES = ("Polygon", "LinearRing", "LineString", "Point", "Track", "Model")
_REFERENCES = {"relativeToGround": "AGL", "absolute": "AMSL", "relativeToSeaFloor": "sea floor"}


def kml_volume(placemark: Element, zone: RawZone) -> Volume:
    figures, corners, references = [], [], set()
    for shape in _shapes(placemark):
        outlines, holes = _rings(shape)
        if shape.tag in ("Point", "Model"):
            figures += [RawGeometry("point", [positions(each)]) for each in outlines]
            continue
        reference = _REFERENCES.get((shape.findtext("altitudeMode") or "").strip())
        extruded = (shape.findtext("extrude") or "").strip() in ("1", "true")
        for outline in outlines:
            if shape.tag in ("LineString", "Track") or _is_wall(outline):
                figures.append(RawGeometry("line", [positions(outline)]))
            else:
                figures.append(RawGeometry("polygon", [positions(each) for each in (outline, *holes)]))
            if reference:
                references.add(reference)
                corners.append(outline)
            if extruded or not reference:
                corners.append(outline * (1, 1, 0))
    return Volume(figures, _limits(np.vstack(corners), references, zone) if references else None)


def _shapes(parent: Element) -> Iterator[Element]:
    for element in parent:
        if element.tag in _SHAPES:
            yield element
        elif element.tag != "Placemark":
            yield from _shapes(element)


def _rings(shape: Element) -> tuple[list[Array], list[Array]]:
    """Outlines and holes, as rows of (longitude, latitude, height)."""
    holes = shape.findall("innerBoundaryIs//coordinates")
    outlines = [each.text or "" for each in shape.iter("coordinates") if each not in holes]
    if shape.tag == "Track":
        outlines = [" ".join(",".join((each.text or "").split()) for each in shape.iter("coord"))]
    if shape.tag == "Model":
        outlines = [",".join(shape.findtext(f"Location/{each}") or "" for each in ("longitude", "latitude"))]
    inner = [text for each in holes if (text := (each.text or "").strip())]
    return [_corners(each) for each in outlines or [""]], [_corners(each) for each in inner]


def _corners(text: str) -> Array:
    if ", " in text or " ," in text or ",\n" in text:
        text = re.sub(r"\s*,\s*", ",", text)
    tuples, values = text.split(), text.replace(",", " ").split()
    try:
        if len(values) == 2 * len(tuples) == 2 * text.count(","):
            flat = np.array(values, dtype=float).reshape(-1, 2)
            corners = np.column_stack([flat, np.zeros(len(flat))])
        elif len(values) == 3 * len(tuples) or (len(tuples) == 1 and len(values) > 3):
            corners = np.array(values, dtype=float).reshape(-1, 3)
        else:
            rows = [each.rstrip(",").split(",") for each in tuples]
            corners = np.array([[*row, "0"] if len(row) == 2 else row for row in rows], dtype=float)
        if len(corners) and corners.shape[1] == 3:
            return corners
    except ValueError:
        pass
    raise InputError(
        "some coordinates are missing or are not numbers. Write each corner as longitude,latitude,height, "
        "with spaces between corners."
    )


def _is_wall(outline: Array) -> bool:
    """Upright, so that seen from above it is a line."""
    if not np.ptp(outline[:, 2]):
        return False
    x, y = (outline[:, :2] - outline[0, :2]).T
    return bool(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) <= 1e-9 * (np.ptp(x) + np.ptp(y)) ** 2)


def _limits(corners: Array, references: set[str], zone: RawZone) -> Limits | None:
    """A volume has a top and a bottom at every corner. A lone sheet could be either."""
    places, owners = np.unique(corners[:, 0] + 1j * corners[:, 1], return_inverse=True)
    low, high = np.full(len(places), np.inf), np.full(len(places), -np.inf)
    np.minimum.at(low, owners, corners[:, 2])
    np.maximum.at(high, owners, corners[:, 2])
    if (high > low).all():
        reference = "AGL" if references == {"AGL"} else max(references - {"AGL"})
        return Height(low.min(), "m", reference), Height(high.max(), "m", reference)
    if corners[:, 2].any() and zone.get("floorm", "ceilingm") is None:
        zone.warn(
            "zone-heights",
            "the shape is drawn in the air but encloses no volume, so every height is barred. Extrude it, or "
            "give floor_m and ceiling_m.",
        )
    return None
