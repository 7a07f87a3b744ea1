"""Works out the map's part of a starter scenario from whatever the user has."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from data.model.area import wrapped
from data.model.errors import InputError, listed
from data.model.settings.sources import AreaSettings
from data.readers.maps.coordinates import LOCAL, could_be_degrees, in_scenario_coordinates, unwrap_longitudes
from data.readers.maps.geojson import geojson_text
from data.readers.maps.layer import FeatureLayer
from data.readers.maps.naming import matching_field, name_field, with_joined
from data.readers.maps.opening import map_file
from data.readers.maps.regions import open_regions, read_regions
from data.readers.sites.loading import named_sites, open_sites
from data.readers.users.name_variants import spellings
from data.starter.channels import channels_in
from data.starter.drawing import depots_for, regions_holding, regions_round, squares
from data.starter.folder import Folder


@dataclass
class StarterMap:
    """The keys of `[area]`, what was guessed about each, and the depots in the user's coordinates."""

    keys: dict[str, str]
    guesses: dict[str, str] = field(default_factory=dict)
    depots: list[dict[str, float]] = field(default_factory=list)
    unplaced: list[str] = field(default_factory=list)
    """Names in the traffic that the map lacks."""
    a_region: str = ""
    sites_with_capacity: int = 0
    sites_without_capacity: int = 0
    channels: list[tuple[dict[str, str | float], list[str]]] = field(default_factory=list)
    """What `channels_in` finds."""
    channels_fault: str = ""
    """Why the radio columns cannot be read."""

    @property
    def gives_all_capacities(self) -> bool:
        return self.sites_with_capacity > 0 and self.sites_without_capacity == 0

    @property
    def local(self) -> bool:
        return self.keys.get("crs") == LOCAL


def draft_map(
    folder: Folder, names: Sequence[str], sites: Path | None, regions: Path | None, keys: dict[str, str]
) -> StarterMap:
    """A map for traffic with these `names`. `keys` are those of `[area]` that the user gave."""
    draft = StarterMap(dict(keys))
    own, listing = _read(draft, names, sites, regions)
    counted = _counted(draft, names, own, listing)
    if sites and listing:
        draft.keys["sites"] = folder.copy_in(map_file(sites))
        draft.sites_without_capacity = listing.fields["capacity_users"].count("")
        draft.sites_with_capacity = len(listing.shapes) - draft.sites_without_capacity
        listing = listing.where(
            np.isin(listing.fields["name"], counted) | np.isin(listing.fields["mast"], counted)
        )
    if regions and own:
        busy = np.isin(own.fields["name"], counted)
        drawn = own.where(busy | regions_holding(own, listing, draft.local) if listing else busy)
        if len(drawn.shapes) in (0, len(own.shapes)):  # with none left, loading the map will say why
            drawn, draft.keys["regions"] = own, folder.copy_in(map_file(regions))
        else:
            draft.guesses["regions"] = (
                f"the {len(drawn.shapes)} of the {len(own.shapes)} regions in {regions.name} that have "
                "traffic"
            )
    elif listing:
        drawn = regions_round(listing, draft.local)
        draft.guesses["regions"] = (
            "drawn round neighbouring sites; redraw them in a GIS to follow your districts"
        )
    else:
        drawn, draft.keys["crs"] = squares(names), LOCAL
        draft.guesses["regions"] = (
            "made-up squares, as no map was given; the plan means little until you replace them"
        )
    if "regions" in draft.guesses:
        plain = drawn if draft.local else replace(drawn, shapes=shapely.transform(drawn.shapes, wrapped))
        name = f"{folder.free_stem('regions', '.geojson')}.geojson"
        draft.keys["regions"] = folder.write(name, geojson_text(plain).encode()).name
        for key in ("name_field", "layer"):
            draft.keys.pop(key, None)
            draft.guesses.pop(key, None)
    draft.depots, draft.a_region = depots_for(drawn, draft.local), drawn.fields["name"][0]
    return draft


def _read(
    draft: StarterMap, names: Sequence[str], sites: Path | None, regions: Path | None
) -> tuple[FeatureLayer | None, FeatureLayer | None]:
    encoding = draft.keys.get("encoding")
    own = open_regions(regions, draft.keys.get("layer"), encoding) if regions else None
    listing = open_sites(sites, encoding) if sites else None
    _settle_crs(draft, own, listing)
    if listing:
        _settle_names(draft, "site_column", listing, names)
        named = partial(named_sites, listing, draft.keys.get("site_column"), lambda: names)
        listing = named()
        try:
            draft.channels = channels_in(named(radios=True))
        except InputError as error:
            draft.channels_fault = str(error)
        listing = in_scenario_coordinates(listing, draft.keys.get("crs"))
        listing = listing if draft.local else unwrap_longitudes(listing)
    if regions and own:
        _settle_names(draft, "name_field", own, () if listing else names)
        own = read_regions(
            regions, AreaSettings.model_validate(draft.keys | {"regions": str(regions)}), (), tuple
        )
    return own, listing


def _settle_crs(draft: StarterMap, own: FeatureLayer | None, listing: FeatureLayer | None) -> None:
    """Metres in a file that names no system are in the regions' system, or else local."""
    layers = [each for each in (own, listing) if each]
    unnamed = [
        each for each in layers if not each.crs and not could_be_degrees(shapely.get_coordinates(each.shapes))
    ]
    if "crs" in draft.keys or not unnamed:
        return
    if own and own.crs and not could_be_degrees(shapely.get_coordinates(own.shapes)):
        draft.keys["crs"], draft.guesses["crs"] = own.crs, "the sites are in the same system as the regions"
    elif not any(each.crs for each in layers):
        draft.keys["crs"] = LOCAL
        draft.guesses["crs"] = (
            'coordinates are metres; name their system, such as "EPSG:25832", to get missions'
        )


def _settle_names(draft: StarterMap, key: str, layer: FeatureLayer, names: Sequence[str]) -> None:
    if key not in draft.keys:
        chosen = (
            matching_field(layer, names) or name_field(layer, None, f"--{key.replace('_', '-')}", tuple)[1]
        )
        if chosen != layer.find("name"):
            draft.keys[key], draft.guesses[key] = (
                chosen,
                f"it gives names such as {listed(with_joined(layer, chosen).fields[chosen][:2])}",
            )


def _counted(
    draft: StarterMap, names: Sequence[str], own: FeatureLayer | None, listing: FeatureLayer | None
) -> list[str]:
    """The map's names that have traffic."""
    layers = [each for each in (listing, own) if each]
    if not layers:
        return list(names)
    spelt = spellings(
        names, {name for each in layers for key in ("name", "mast") for name in each.values(key)}
    )
    if not spelt:
        cure = "the list has a column of those names" if listing else "those are regions, or give --sites too"
        raise InputError(
            f"{layers[0].place}: none of its names, such as {listed(layers[0].fields['name'][:3])}, is in "
            f"the traffic, which has {listed(names, 3)}. Check --region-column, and that {cure}."
        )
    draft.unplaced = [name for name in names if name not in spelt]
    return list(spelt.values())
