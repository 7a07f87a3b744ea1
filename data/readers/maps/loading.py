"""Puts a scenario's map together."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from data.model.area import Area, Projection, Region, Site
from data.model.errors import InputError, Notice, listed, suggestion
from data.model.settings import Settings
from data.readers.maps.coordinates import in_scenario_coordinates, is_local
from data.readers.maps.layer import FeatureLayer, Shapes
from data.readers.maps.naming import KnownNames
from data.readers.maps.region_index import RegionIndex, check_depots_are_free, placed_depots
from data.readers.maps.regions import read_regions
from data.readers.sites.loading import containing_regions, named_sites, open_sites
from data.readers.sites.parking import load_parking, on_known_ground
from data.readers.sites.radios import with_radios
from data.readers.zones import load_zones


def load_area(
    settings: Settings, scenario_file: Path, traffic_names: KnownNames
) -> tuple[Area, tuple[Notice, ...]]:
    """The scenario's map in metres, and what was assumed or mended on the way.

    `traffic_names` helps to find the column that names the sites, or without sites the regions.
    """
    keys = settings.area

    def resolve(relative: str) -> Path:
        return scenario_file.parent / Path(relative).expanduser()

    venues = [event.region for event in settings.events]
    drawn = read_regions(resolve(keys.regions), keys, venues, tuple if keys.sites else traffic_names)
    centre = shapely.union_all(drawn.shapes).centroid
    projection = Projection(None if is_local(keys.crs) else (centre.x - 360 * (centre.x > 180), centre.y))
    regions = tuple(
        Region(name, shape, environment or keys.environment, pattern or None, float(priority or 0))
        for shape, name, environment, pattern, priority in zip(
            _in_metres(drawn, projection), *drawn.fields.values(), strict=True
        )
    )
    around, notices = RegionIndex(regions, projection, drawn.place), list(drawn.notices)
    depots = placed_depots(settings.depots, around, str(scenario_file))
    sites: tuple[Site, ...] = ()
    if keys.sites:
        listing = named_sites(
            open_sites(resolve(keys.sites), keys.encoding),
            keys.site_column,
            traffic_names,
            bool(settings.channels),
        )
        sites = _sites(in_scenario_coordinates(listing, keys.crs), regions, around, notices)
        if settings.channels:
            sites, new_notices = with_radios(sites, listing, settings)
            notices += new_notices
    ranked = [drawn.place] if any(each.priority for each in regions) else []
    if any(each.priority for each in sites):
        ranked.append(listing.place)
    if ranked:
        text = "higher priority numbers are served first. If yours are ranks, with 1 first, negate them"
        notices.append(Notice("priority-order", f"{' and '.join(ranked)}: {text} and leave none blank."))
    area = Area(regions, depots, (), sites, projection)
    if settings.tethered and settings.tethered.parking:
        parking, new_notices = load_parking(resolve(settings.tethered.parking), keys, around)
        area, notices = replace(area, parking=parking), notices + new_notices
    if keys.terrain:
        from data.readers.ground.terrain import load_terrain  # GDAL is slow to import

        terrain, new_notices = load_terrain(resolve(keys.terrain), keys, area)
        area, notices = replace(area, terrain=terrain), notices + new_notices
    if keys.buildings:
        from data.readers.ground.buildings import load_buildings

        buildings, new_notices = load_buildings(resolve(keys.buildings), settings, area, around)
        area, notices = replace(area, buildings=buildings), notices + new_notices
    if settings.users.density and settings.placing == "sites":
        from data.readers.ground.density import load_density

        density, new_notices = load_density(resolve(settings.users.density), keys, area)
        area, notices = replace(area, density=density), notices + new_notices
    if keys.no_fly:
        area, new_notices = load_zones(resolve(keys.no_fly), settings, area, around, resolve(keys.regions))
        notices += new_notices
    area, new_notices = on_known_ground(area, str(scenario_file))
    notices += new_notices
    check_depots_are_free(depots, area.zones, str(scenario_file))
    _check_outages(settings, area, scenario_file)
    return area, tuple(notices)


def _in_metres(layer: FeatureLayer, projection: Projection) -> Shapes:
    shapes = shapely.transform(layer.shapes, projection.to_metres)
    # A hole that touches its outline in degrees may cross it by a hair in metres.
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return shapes


def _sites(
    layer: FeatureLayer, regions: tuple[Region, ...], around: RegionIndex, notices: list[Notice]
) -> tuple[Site, ...]:
    given = shapely.get_coordinates(layer.shapes)
    points = np.nan_to_num(around.projection.to_metres(given), posinf=1.27e7)
    held = containing_regions(points, regions)
    if not any(held):
        around.check_not_swapped(given, f"{layer.place}: its first site is")
        raise InputError(
            f"{layer.place}: no site lies in a region of {around.place}; the nearest is "
            f"{around.distances_m(given).min() / 1000:,.1f} km away. Check that both cover the same place, "
            "and that longitude and latitude are not swapped."
        )
    if outside := [name for name, home in zip(layer.fields["name"], held, strict=True) if home is None]:
        text = f"{len(outside)} site(s) lie outside every region, and are left out: {listed(outside, 20)}."
        layer = layer.noting("sites-outside", text)
    notices += layer.notices
    return tuple(
        Site(
            name,
            x_m,
            y_m,
            home,
            mast or None,
            capacity_users=float(capacity) if capacity else None,
            azimuth_deg=float(azimuth) if azimuth else None,
            priority=float(priority or 0),
        )
        for (x_m, y_m), home, name, mast, capacity, azimuth, priority, *_ in zip(
            points.tolist(), held, *layer.fields.values(), strict=True
        )
    )


def _check_outages(settings: Settings, area: Area, scenario_file: Path) -> None:
    sites = [name for site in area.sites for name in (site.name, site.mast) if name]
    known = dict.fromkeys(sites or area.region_names)
    for number, outage in enumerate(settings.outages, 1):
        for name in outage.sites:
            if name not in known:
                what = "site or mast" if sites else "region (without area.sites, each is one site)"
                raise InputError(
                    f'{scenario_file}, outages.{number}: "{name}" is no {what}. {suggestion(name, known)}'
                )
