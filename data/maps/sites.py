"""Reads the ground sites, and finds the region that holds each."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import shapely

from data.area import Region
from data.arrays import Array
from data.errors import InputError, listed
from data.limits import MOST_NAMES
from data.maps.layer import Layer
from data.maps.naming import KnownNames, name_field
from data.maps.opening import open_points
from data.table_reader.cells import MISSING, words
from data.table_reader.numbers import NumberStyle, parse_numbers
from data.traffic_reader import vocabulary

_MAST = re.compile(r"(mast|tower|site|enodeb|enb|gnodeb|gnb|nodeb|bts|standort|基站)(id|name|code|名称)?")
# A site on a border belongs to the first region, however either was rounded; one in a crack, to a neighbour.
_ON_BORDER_M, _IN_CRACK_M = 0.05, 1.0


def open_sites(path: Path) -> Layer:
    """The list's points, unchecked and in its own coordinates."""
    layer = open_points(path)
    if len(layer.shapes) > MOST_NAMES:
        raise InputError(
            f"{layer.place}: it has {len(layer.shapes):,} sites, and the limit is {MOST_NAMES:,}. "
            "Keep only those near the regions."
        )
    return replace(
        layer, shapes=np.where(shapely.is_empty(layer.shapes), np.array(None), shapely.centroid(layer.shapes))
    )


def named_sites(layer: Layer, column: str | None, known: KnownNames) -> Layer:
    """Each site that has a position, once, with the fields name, mast and capacity_users."""
    placed = ~shapely.is_missing(layer.shapes)
    if not placed.any():
        raise InputError(f"{layer.place}: no site has a position. Fill in their longitude and latitude.")
    chosen, field = name_field(layer.where(placed), column, "area.site_column", known)
    lost = [name for name, has in zip(layer.fields[field], placed, strict=True) if name and not has]
    if lost := [name for name in lost if not vocabulary.is_footer(name) and name not in chosen.fields[field]]:
        chosen = chosen.noting("sites-without-position", f"left out for having no position: {listed(lost)}.")
    layer, masts = _masts(chosen, field)
    layer, capacities = _capacities(layer)
    return _once_each(
        replace(layer, fields={"name": layer.fields[field], "mast": masts, "capacity_users": capacities})
    )


def homes(points: Array, regions: Sequence[Region]) -> list[str | None]:
    """The region that holds each point, all in metres."""
    tree, sites = shapely.STRtree([each.shape for each in regions]), shapely.points(points)
    found = np.full(len(points), len(regions))
    for distance_m in (_ON_BORDER_M, _IN_CRACK_M):
        rows = np.flatnonzero(found == len(regions))
        site, region = tree.query(sites[rows], "dwithin", distance_m)
        np.minimum.at(found, rows[site], region)
    names = [*(each.name for each in regions), None]
    return [names[each] for each in found.tolist()]


def _masts(layer: Layer, name: str) -> tuple[Layer, list[str]]:
    field = layer.find("mast")
    if field is None:
        fields = [each for each in layer.fields if each != name and _MAST.fullmatch("".join(words(each)))]
        field = next((each for each in fields if len(set(layer.fields[each])) < len(layer.shapes)), None)
        layer = layer.noting("mast-field", f'masts come from "{field}".') if field else layer
    masts = layer.values(field or "mast")
    return layer, ["" if each.lower() in MISSING - {"na"} else each for each in masts]


def _capacities(layer: Layer) -> tuple[Layer, list[str]]:
    # A shapefile cuts its fields' names to ten letters.
    field = layer.find("capacity_users") or layer.find("capacity_u")
    if field is None:
        for other in (each for each in layer.fields if "capacity" in words(each)):
            layer = layer.noting(
                "capacity-field", f'"{other}" is not used. If it counts users, call it capacity_users.'
            )
        return layer, layer.values("capacity_users")

    def at(row: int) -> str:
        return f"{layer.place}, {layer.labels[row]}, {field}"

    style = NumberStyle(layer.separator, "Write it without a thousands separator.", neighbours=layer.numbers)
    numbers = parse_numbers(pa.chunked_array([layer.fields[field]], pa.string()), style, at)
    words_given = [each for each in numbers.blanks if each.lower() not in MISSING]
    wrong = (numbers.values < 0) | np.isinf(numbers.values) | np.isin(layer.fields[field], words_given)
    if wrong.any():
        row = int(np.argmax(wrong))
        raise InputError(
            f'{at(row)}: "{layer.fields[field][row]}" is not a number of users. Give one, or empty the cell.'
        )
    return layer, ["" if np.isnan(each) else repr(each) for each in numbers.values.tolist()]


def _once_each(layer: Layer) -> Layer:
    rows = list(zip(*layer.fields.values(), shapely.get_coordinates(layer.shapes).tolist(), strict=True))
    first: dict[str, int] = {}
    for number, (name, *_) in enumerate(rows):
        if not name:
            raise InputError(f"{layer.place}, {layer.labels[number]}: this site has no name. Give it one.")
        if rows[first.setdefault(name, number)] != rows[number]:
            raise InputError(
                f"{layer.place}, {layer.labels[first[name]]} and {layer.labels[number]}: two different "
                f'sites are called "{name}". Rename or delete one, or pick another column with '
                "area.site_column."
            )
    if len(first) == len(rows):
        return layer
    kept = np.isin(np.arange(len(rows)), list(first.values()))
    return layer.where(kept).noting(
        "repeated-sites", f"{len(rows) - len(first)} repeated site(s) count once."
    )
