"""Reads the ground sites, and finds the region that holds each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from data.area import Region
from data.arrays import Array
from data.errors import InputError, listed
from data.limits import MOST_NAMES
from data.maps.layer import Layer
from data.maps.naming import KnownNames, name_field
from data.maps.opening import open_points
from data.maps.site_columns import with_our_columns
from data.traffic_reader import vocabulary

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
    """Each site that has a position, once, with the fields that `with_our_columns` gives."""
    placed = ~shapely.is_missing(layer.shapes)
    if not placed.any():
        raise InputError(f"{layer.place}: no site has a position. Fill in their longitude and latitude.")
    chosen, field = name_field(layer.where(placed), column, "area.site_column", known)
    lost = [name for name, has in zip(layer.fields[field], placed, strict=True) if name and not has]
    if lost := [name for name in lost if not vocabulary.is_footer(name) and name not in chosen.fields[field]]:
        chosen = chosen.noting("sites-without-position", f"left out for having no position: {listed(lost)}.")
    return _once_each(_without_rival_azimuths(with_our_columns(chosen, field)))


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


def _without_rival_azimuths(layer: Layer) -> Layer:
    """A name with a row for each of its antennas counts their traffic together, so it faces no one way."""
    names, azimuths = layer.fields["name"], layer.fields["azimuth_deg"]
    counts = Counter(name for name, _ in dict.fromkeys(zip(names, azimuths, strict=True)))
    several = [name for name, count in counts.items() if count > 1]
    if not several:
        return layer
    kept = ["" if counts[name] > 1 else azimuth for name, azimuth in zip(names, azimuths, strict=True)]
    capacity = ", and the capacity of one row" if any(layer.fields["capacity_users"]) else ""
    return replace(layer, fields=layer.fields | {"azimuth_deg": kept}).noting(
        "several-azimuths",
        f"{len(several)} site(s) have rows with different azimuths: {listed(several)}. Each is one site with "
        f"no azimuth{capacity}. To plan by sector, give each sector its own name and traffic.",
    )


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
