"""Zones as a file draws them, before any is checked or projected."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from data.model.arrays import Array
from data.model.errors import InputError, Notice
from data.readers.maps.layer import field_text
from data.readers.maps.nested import KeyPath, leaves
from data.readers.tables.cells import MISSING, folded, words


@dataclass(frozen=True, eq=False)
class RawGeometry:
    """`rings` have rows of (x, y). A polygon's first is its outline; Esri's come in any order."""

    kind: Literal["polygon", "esri-rings", "line", "point"]
    rings: list[Array]
    radius_m: float = 0.0
    """Makes circles of points."""


@dataclass(frozen=True)
class Height:
    """A floor or a ceiling in the file's own words."""

    value: object
    unit: object = "m"
    reference: object = "AGL"


Limits = tuple[Height, Height]


@dataclass(frozen=True, eq=False)
class Volume:
    """One layer of a zone."""

    figures: list[RawGeometry]
    limits: Limits | None = None


@dataclass(frozen=True, eq=False)
class RawZone:
    place: str
    label: str
    """What messages call it, such as "feature 3"."""
    properties: dict[str, Any]
    crs: str | None = None
    volumes: list[Volume] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    """What had to be assumed. It is told only if the zone matters."""

    def get(self, *keys: str) -> Any:
        """The first of these properties that is filled in. Keys are in lower case, with no gaps."""
        return next((self.given[key][1] for key in keys if key in self.given), None)

    @cached_property
    def given(self) -> dict[str, tuple[str, Any]]:
        """The spelling and the value of each property that is filled in."""
        pairs = reversed(self.properties.items())
        return {"".join(words(key)): (key, value) for key, value in pairs if is_given(value)}

    @cached_property
    def leaves(self) -> dict[KeyPath, object]:
        """Each plain value that is filled in, at any depth of the properties."""
        return {path: value for path, value in leaves(self.properties) if is_given(value)}

    @cached_property
    def name(self) -> str:
        names = [value for key, value in self.properties.items() if words(key) == ("name",)]
        return next(filter(None, map(_in_english, [*names, self.get("identifier")])), self.label)

    @property
    def figures(self) -> list[RawGeometry]:
        return [figure for volume in self.volumes for figure in volume.figures]

    @property
    def where(self) -> str:
        return f"{self.place}, {self.label}" + ("" if self.name == self.label else f' ("{self.name}")')

    def warn(self, code: str, text: str) -> None:
        self.warnings.append(Notice(code, text))


def is_given(value: object) -> bool:
    if isinstance(value, str):
        return folded(value) not in MISSING - {"?"}
    return value is not None and not (isinstance(value, float) and np.isnan(value))


def positions(given: Any) -> Array:
    """Rows of (x, y), from a list of positions that may have heights too."""
    try:
        if not isinstance(given, np.ndarray):
            given = np.array([each[:2] for each in given], dtype=float)
        if given.ndim == 2 and given.shape[1] > 1 and len(given) and np.isfinite(given[:, :2]).all():
            return np.asarray(given[:, :2])
    except (TypeError, ValueError, KeyError, OverflowError):
        pass
    raise InputError(
        "some coordinates are missing or are not numbers. Give each corner as a longitude and a latitude."
    )


def _in_english(name: object) -> str:
    """ED-318 gives a name in several languages. Without an English one, the first."""
    if not isinstance(name, list | dict):
        return field_text(name)
    entries = name if isinstance(name, list) else [name] if "text" in name else []
    pairs = [(e.get("lang"), e.get("text")) if isinstance(e, dict) else (None, e) for e in entries]
    if isinstance(name, dict) and not entries:
        pairs = list(name.items())
    pairs.sort(key=lambda pair: not str(pair[0]).lower().startswith("en"))
    return next(filter(None, (field_text(text) for _, text in pairs)), "")
