"""Shapes and their fields, whatever file they came from."""

import json
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from data.model.arrays import Array, Mask
from data.model.errors import InputError, Notice
from data.readers.tables.cells import clean_name, words

Shapes = NDArray[np.object_]
LON_LAT = "OGC:CRS84"
_MOST_ERRORS = 50


@dataclass(frozen=True, eq=False)
class FeatureLayer:
    """One shape for each feature, or None where it has none, and each field's values as text."""

    place: str
    shapes: Shapes
    fields: dict[str, list[str]]
    labels: list[str]
    """What messages call each feature, such as "feature 3" or "line 12"."""
    crs: str | None = None
    """None where the file does not say."""
    notices: tuple[Notice, ...] = ()
    separator: str = ""
    """That of the text table which the fields came from, if any. It hints at their decimal mark."""
    numbers: tuple[str, ...] = ()
    """Positions as that table wrote them, which may show the mark."""
    units: dict[str, str] = field(default_factory=dict)
    """What that table's row of units says of each field."""
    unread: tuple[str, ...] = ()
    """The names of the file's other layers."""
    row_errors: dict[str, str] = field(default_factory=dict)
    """Why a feature has no shape, by its label. Whoever uses the layer refuses or excuses each."""
    extras: dict[str, list[str]] = field(default_factory=dict)
    """What the file says of each feature outside its fields, such as KML's altitudeMode."""
    z_m: Array | None = None
    """The `z_extents_m` of the shapes as they were drawn. `shapes` are flat."""

    def raise_row_errors(self) -> None:
        if self.row_errors:
            found = [
                f"{label}: {self.row_errors[label]}." for label in self.labels if label in self.row_errors
            ]
            rest = f" And {len(found) - _MOST_ERRORS} more." if len(found) > _MOST_ERRORS else ""
            raise InputError(f"{self.place}, " + "\n".join(found[:_MOST_ERRORS]) + rest)

    def where(self, kept: Mask) -> "FeatureLayer":
        rows = np.flatnonzero(kept).tolist()
        fields = {name: [values[row] for row in rows] for name, values in self.fields.items()}
        return replace(
            self,
            shapes=self.shapes[kept],
            fields=fields,
            labels=[self.labels[row] for row in rows],
            extras={name: [values[row] for row in rows] for name, values in self.extras.items()},
            z_m=None if self.z_m is None else self.z_m[kept],
        )

    def noting(self, code: str, text: str) -> "FeatureLayer":
        return replace(self, notices=(*self.notices, Notice(code, f"{self.place}: {text}")))

    def find(self, name: str) -> str | None:
        """The field that a user means by `name`, in whatever letter case and spacing."""
        alike = (each for each in self.fields if words(each) == words(name) and words(name))
        return name if name in self.fields else next(alike, None)

    def rows(self) -> list[dict[str, str]]:
        return [dict(zip(self.fields, row, strict=True)) for row in zip(*self.fields.values(), strict=True)]

    def values(self, name: str) -> list[str]:
        """A field's values, all blank if there is no such field."""
        found = self.find(name)
        return [""] * len(self.shapes) if found is None else self.fields[found]


def field_text(value: object) -> str:
    """A field's value as a name: the numbers 7 and 7.0 are both "7"."""
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False, default=str)
    return clean_name(str(value))


def z_extents_m(shapes: Shapes) -> Array:
    """For each shape, its lowest Z, its highest Z and its tallest upright edge. NaN where it has no Z."""
    found = np.full((len(shapes), 3), np.nan)
    raised = np.flatnonzero(shapely.has_z(shapes))
    corners, owners = shapely.get_coordinates(shapes[raised], include_z=True, return_index=True)
    order = np.lexsort((*corners.T[::-1], owners))
    corners, rows = corners[order], raised[owners[order]]
    steps = np.diff(corners, axis=0)
    upright = (np.diff(rows) == 0) & ~steps[:, :2].any(axis=1)
    np.fmin.at(found[:, 0], rows, corners[:, 2])
    np.fmax.at(found[:, 1], rows, corners[:, 2])
    np.fmax.at(found[:, 2], rows[1:][upright], steps[upright, 2])
    return found


def numbered(count: int) -> list[str]:
    return [f"feature {number}" for number in range(1, count + 1)]
