"""Reads the places where a tethered drone's truck may stand."""

from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import shapely

from data.model.area import Area, Depot
from data.model.errors import InputError, Notice, listed
from data.model.settings.sources import AreaSettings
from data.readers.limits import FARTHEST_DEPOT_M
from data.readers.maps.coordinates import in_scenario_coordinates
from data.readers.maps.layer import FeatureLayer
from data.readers.maps.naming import name_field
from data.readers.maps.region_index import RegionIndex
from data.readers.sites.loading import open_sites


def load_parking(
    path: Path, keys: AreaSettings, around: RegionIndex
) -> tuple[tuple[Depot, ...], list[Notice]]:
    """The places in metres, each with a name of its own."""
    layer = open_sites(path, keys.encoding)
    layer.raise_row_errors()
    placed = ~shapely.is_missing(layer.shapes)
    if not placed.any():
        raise InputError(
            f"{layer.place}: no parking place has a position. Fill in their longitude and latitude, or "
            "remove tethered.parking to allow any open ground."
        )
    if not placed.all():
        lost = listed(layer.labels[row] for row in np.flatnonzero(~placed))
        layer = layer.where(placed).noting("parking-left-out", f"left out for having no position: {lost}.")
    layer = in_scenario_coordinates(layer, keys.crs)
    names, given = _names(layer), shapely.get_coordinates(layer.shapes)
    around.check_not_swapped(given, f"{layer.place}: its first parking place is")
    near = around.distances_m(given) <= FARTHEST_DEPOT_M
    limit = f"{FARTHEST_DEPOT_M / 1000:g} km"
    if not near.any():
        raise InputError(
            f"{layer.place}: no parking place is within {limit} of a region of {around.place}. Check that "
            "both cover the same place, in the same coordinates."
        )
    if not near.all():
        far = listed(names[row] for row in np.flatnonzero(~near))
        layer = layer.noting("parking-left-out", f"left out for being over {limit} from the regions: {far}.")
    points, places = around.projection.to_metres(given), dict[str, Depot]()
    for row in np.flatnonzero(near):
        place = Depot(names[row], *points[row].tolist())
        if places.setdefault(place.name, place) != place:
            raise InputError(
                f'{layer.place}, {layer.labels[row]}: two different parking places are called "{place.name}".'
                " Rename or delete one."
            )
    return tuple(places.values()), list(layer.notices)


def on_known_ground(area: Area, place: str) -> tuple[Area, list[Notice]]:
    """Without the places beyond the flying area, where neither terrain nor zones have been read."""
    kept = tuple(each for each in area.parking if shapely.intersects_xy(area.flying_area, each.x_m, each.y_m))
    if len(kept) == len(area.parking):
        return area, []
    where, cause = f"{place}, tethered.parking", "too far from the regions, or off the terrain"
    if not kept:
        raise InputError(f"{where}: every place is {cause}. Add one among the regions.")
    names = listed(each.name for each in area.parking if each not in kept)
    return replace(area, parking=kept), [
        Notice("parking-left-out", f"{where}: left out as {cause}: {names}.")
    ]


def _names(layer: FeatureLayer) -> list[str]:
    """A place without one is called P1, P2 and so on."""
    try:
        field = name_field(layer, None, "", tuple)[1]
        names = layer.fields[field]
    except InputError:
        field, names = "", []
    if not names or (field != layer.find("name") and len(set(names)) < len(names)):
        names = [""] * len(layer.shapes)
    taken = set(names)
    free = (name for number in count(1) if (name := f"P{number}") not in taken)
    return [name or next(free) for name in names]
