"""Reads the ground sites, and finds the region that holds each."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from data.model.area import Region
from data.model.arrays import Array
from data.model.errors import InputError, listed
from data.readers.limits import MOST_NAMES
from data.readers.maps.layer import FeatureLayer
from data.readers.maps.naming import KnownNames, name_field, with_joined
from data.readers.maps.opening import open_points
from data.readers.sites.columns import capacity_errors, is_mast_field, with_our_columns
from data.readers.traffic import vocabulary
from data.readers.users.name_variants import spellings

# A site on a border belongs to the first region, however either was rounded; one in a crack, to a neighbour.
_ON_BORDER_M, _IN_CRACK_M = 0.05, 1.0
_MOST_LISTED = 10


def open_sites(path: Path, encoding: str | None) -> FeatureLayer:
    """The list's points, unchecked and in its own coordinates."""
    layer = open_points(path, encoding)
    if len(layer.shapes) > MOST_NAMES:
        raise InputError(
            f"{layer.place}: it has {len(layer.shapes):,} sites, and the limit is {MOST_NAMES:,}. "
            "Keep only those near the regions."
        )
    return replace(
        layer, shapes=np.where(shapely.is_empty(layer.shapes), np.array(None), shapely.centroid(layer.shapes))
    )


def named_sites(
    layer: FeatureLayer, column: str | None, known: KnownNames, radios: bool = False
) -> FeatureLayer:
    """Each site that has a position, once, with the fields that `with_our_columns` gives.

    A flawed row is left out if it has no traffic. The others' flaws are all refused in one error.
    """
    placed = ~shapely.is_missing(layer.shapes)
    if not placed.any():
        layer.raise_row_errors()
        raise InputError(f"{layer.place}: no site has a position. Fill in their longitude and latitude.")
    chosen, field = name_field(layer.where(placed), column, "area.site_column", known)
    layer = with_joined(layer, field)
    row_errors = layer.row_errors | capacity_errors(chosen)
    rows = zip(layer.fields[field], layer.labels, placed, strict=True)
    lost = [name for name, label, has in rows if name and not has and label not in row_errors]
    if lost := [name for name in lost if not vocabulary.is_footer(name) and name not in chosen.fields[field]]:
        chosen = chosen.noting("sites-without-position", f"left out for having no position: {listed(lost)}.")
    chosen = _without_conflicting_azimuths(with_our_columns(_without(chosen, row_errors), field, radios))
    row_errors |= _name_errors(chosen)
    if row_errors:
        _refuse_with_traffic(replace(layer, row_errors=row_errors), field, known())
        causes = "; ".join(
            f"{label}: {row_errors[label].partition(';')[0]}" for label in list(row_errors)[:_MOST_LISTED]
        )
        text = f"{len(row_errors)} row(s) with flaws and no traffic are left out ({causes})."
        chosen = _without(chosen, row_errors).noting("flawed-sites", text)
    return _once_each(chosen)


def containing_regions(points: Array, regions: Sequence[Region]) -> list[str | None]:
    """The region that holds each point, all in metres."""
    tree, sites = shapely.STRtree([each.shape for each in regions]), shapely.points(points)
    found = np.full(len(points), len(regions))
    for distance_m in (_ON_BORDER_M, _IN_CRACK_M):
        rows = np.flatnonzero(found == len(regions))
        site, region = tree.query(sites[rows], "dwithin", distance_m)
        np.minimum.at(found, rows[site], region)
    names = [*(each.name for each in regions), None]
    return [names[each] for each in found.tolist()]


def _without_conflicting_azimuths(layer: FeatureLayer) -> FeatureLayer:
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


def _without(layer: FeatureLayer, labels: Collection[str]) -> FeatureLayer:
    return layer.where(np.array([each not in labels for each in layer.labels], dtype=bool))


def _name_errors(layer: FeatureLayer) -> dict[str, str]:
    rows = zip(
        *layer.fields.values(), map(tuple, shapely.get_coordinates(layer.shapes).tolist()), strict=True
    )
    by_name: dict[str, dict[str, tuple]] = defaultdict(dict)
    for label, row in zip(layer.labels, rows, strict=True):
        by_name[row[0]][label] = row
    row_errors = dict.fromkeys(by_name.pop("", ()), "this site has no name; give it one")
    for name, own in by_name.items():
        if len(set(own.values())) > 1:
            cure = "rename or delete one, or pick another column with area.site_column"
            row_errors |= dict.fromkeys(own, f'two different sites are called "{name}"; {cure}')
    return row_errors


def _refuse_with_traffic(layer: FeatureLayer, field: str, names: Collection[str]) -> None:
    """A row has traffic under its own name or its mast's. Where the traffic is not by site, all count."""
    columns = [layer.fields[field], *(layer.fields[each] for each in layer.fields if is_mast_field(each))]
    counted = set(spellings(list(names), {name for column in columns for name in column}).values())
    rows = zip(layer.labels, *columns, strict=True)
    busy = {label for label, *own in rows if not counted or counted.intersection(own)}
    replace(
        layer, row_errors={label: text for label, text in layer.row_errors.items() if label in busy}
    ).raise_row_errors()


def _once_each(layer: FeatureLayer) -> FeatureLayer:
    first = ~pd.Index(layer.fields["name"]).duplicated()
    if first.all():
        return layer
    return layer.where(first).noting("repeated-sites", f"{(~first).sum()} repeated site(s) count once.")
