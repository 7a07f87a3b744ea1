"""Knows an azimuth by one word of a longer header, such as AER_NB_AZIMUT, together with its cells."""

import shapely

from data.readers.maps.field_values import angle_deg, is_given
from data.readers.maps.layer import FeatureLayer
from data.readers.sites.headers import AZIMUTH_WORD, DIRECTION_WORD, OTHER_ANGLE, OTHER_ANGLE_UNIT, letters
from data.readers.tables.cells import words

# Sectors face all round a mast. Tilts, beamwidths, codes and radians lie closer together than this.
_LEAST_SPREAD_DEG = 90


def is_plainly_azimuth(layer: FeatureLayer, field: str) -> bool:
    """A word that only says "direction" also needs angles that differ among the sites of one position."""
    said = [letters(word) for word in words(field)]
    sure = any(map(AZIMUTH_WORD.fullmatch, said))
    if not (sure or any(map(DIRECTION_WORD.fullmatch, said))) or OTHER_ANGLE.search(" ".join(said)):
        return False
    if OTHER_ANGLE_UNIT.fullmatch(letters(layer.units.get(field, ""))):
        return False
    given = [
        (shape, angle_deg(cell))
        for shape, cell in zip(layer.shapes, layer.fields[field], strict=True)
        if is_given(cell)
    ]
    angles = [(shape, angle) for shape, angle in given if angle is not None and abs(angle) <= 360]
    together: dict[bytes | None, list[float]] = {}
    for shape, angle in angles:
        together.setdefault(None if sure else shapely.to_wkb(shape), []).append(angle)
    spread = any(max(each) - min(each) >= _LEAST_SPREAD_DEG for each in together.values())
    return spread and len(angles) >= 0.75 * len(given)
