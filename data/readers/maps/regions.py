"""Reads the regions as they were drawn: named, valid and apart."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import get_args

from data.model.errors import InputError, listed, suggestion
from data.model.settings.sources import AreaSettings, Environment
from data.readers.limits import MOST_REGIONS
from data.readers.maps.coordinates import check_width, in_scenario_coordinates, is_local, unwrap_longitudes
from data.readers.maps.field_values import as_field, priorities
from data.readers.maps.layer import FeatureLayer
from data.readers.maps.naming import KnownNames, name_field
from data.readers.maps.opening import open_polygons
from data.readers.maps.overlaps import without_overlaps
from data.readers.maps.polygons import only_polygons, valid_polygons


def open_regions(path: Path, layer: str | None, encoding: str | None) -> FeatureLayer:
    """The file's polygons, unchecked and in its own coordinates."""
    found = only_polygons(open_polygons(path, layer, "area.layer", encoding))
    if not len(found.shapes):
        raise InputError(f"{found.place}: there are no polygons in it. Draw each region as one.")
    if len(found.shapes) > MOST_REGIONS:
        raise InputError(
            f"{found.place}: it has {len(found.shapes):,} regions, and the limit is {MOST_REGIONS:,}. "
            "Merge some, or keep only those to plan for."
        )
    return found


def read_regions(path: Path, keys: AreaSettings, venues: Collection[str], known: KnownNames) -> FeatureLayer:
    """The regions in the scenario's coordinates, with the fields name, environment, pattern and priority."""
    layer = open_regions(path, keys.layer, keys.encoding)
    layer, field = name_field(layer, keys.name_field, "area.name_field", known)
    names = layer.fields[field]
    _check_names(layer, names)
    layer = in_scenario_coordinates(layer, keys.crs)
    layer = valid_polygons(layer if is_local(keys.crs) else unwrap_longitudes(layer), names)
    check_width(layer, is_local(keys.crs))
    for venue in venues:
        if venue not in names:
            raise InputError(
                f'{layer.place}: there is no region "{venue}", which an event names. '
                f"{suggestion(venue, names)}"
            )
    layer = without_overlaps(layer, names, venues, is_local(keys.crs))
    # A shapefile cuts its fields' names to ten letters.
    given = layer.values("environment" if layer.find("environment") else "environmen")
    environments = [
        text and _environment(text, f'{layer.place}, region "{name}"')
        for text, name in zip(given, names, strict=True)
    ]
    fields = {"name": names, "environment": environments, "pattern": layer.values("pattern")}
    layer, ranked = priorities(layer, field)
    return replace(layer, fields=fields | {"priority": as_field(ranked)})


def _check_names(layer: FeatureLayer, names: list[str]) -> None:
    first: dict[str, str] = {}
    for name, label in zip(names, layer.labels, strict=True):
        if not name:
            raise InputError(f"{layer.place}, {label}: this region has no name. Give it one.")
        if first.setdefault(name, label) != label:
            raise InputError(
                f'{layer.place}, {first[name]} and {label}: two regions are called "{name}". Rename one, '
                "merge them into one multipolygon, or pick another field with area.name_field."
            )


def _environment(text: str, place: str) -> str:
    by_letters = {each.replace("-", ""): each for each in get_args(Environment)}
    found = by_letters.get(re.sub(r"[\s_-]", "", text.lower()))
    if found is None:
        raise InputError(
            f'{place}: "{text}" is not an environment. Use one of {listed(by_letters.values())}.'
        )
    return found
