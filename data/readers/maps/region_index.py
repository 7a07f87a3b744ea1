"""Checks that depots, sites and zones lie with the regions. Where they do not, it says what went wrong."""

import numpy as np
import shapely

from data.model.area import Depot, Projection, Region, Zone
from data.model.arrays import Array
from data.model.errors import InputError
from data.model.settings.hardware import DepotSettings
from data.readers.limits import FARTHEST_DEPOT_M

NEAR_M = 10_000


class RegionIndex:
    """How far things are from the regions."""

    def __init__(self, regions: tuple[Region, ...], projection: Projection, place: str) -> None:
        self.tree = shapely.STRtree([each.shape for each in regions])
        self.projection = projection
        self.place = place

    def distances_m(self, points: Array) -> Array:
        """From rows of users' coordinates to the nearest region."""
        metres = self.projection.to_metres(points)
        real = np.isfinite(metres).all(axis=1)
        distances = np.full(len(metres), np.inf)
        distances[real] = self.tree.query_nearest(
            shapely.points(metres[real]), return_distance=True, all_matches=False
        )[1]
        return distances

    def check_not_swapped(self, points: Array, what: str) -> None:
        """Refuse points that would be at the regions if their two coordinates changed places."""
        distance_m = self.distances_m(points).min()
        if distance_m > NEAR_M and self.distances_m(points[:, ::-1]).min() < min(distance_m / 10, NEAR_M):
            first, second = self.projection.columns
            raise InputError(
                f"{what} at {first} {points[0, 0]:.8g}, {second} {points[0, 1]:.8g}, far from the regions, "
                f"but among them if the two are swapped. Swap {first} and {second} there or in "
                f"{self.place}, whichever is wrong: GeoJSON and KML put longitude first."
            )


def placed_depots(given: tuple[DepotSettings, ...], around: RegionIndex, place: str) -> tuple[Depot, ...]:
    """The depots in metres, each within reach of the map."""
    projection, depots = around.projection, {}
    for each in given:
        where = f'{place}, depot "{each.name}"'
        if each.name in depots:
            raise InputError(f"{where}: two depots have this name. Rename one.")
        if getattr(each, projection.columns[0]) is None:
            raise InputError(
                f"{where}: it has x_m and y_m, but {around.place} was read as a geographic map. Give it lon "
                'and lat, or set area.crs = "local" if the map is in metres.'
                if projection.geographic
                else f'{where}: it has lon and lat, but area.crs is "local". Give it x_m and y_m, or '
                "remove area.crs."
            )
        point = np.array([[getattr(each, column) for column in projection.columns]], dtype=float)
        around.check_not_swapped(point, f"{where}: it is")
        if projection.geographic and (abs(point) > (180, 90)).any():
            raise InputError(
                f"{where}: {each.lon:.10g}, {each.lat:.10g} is not a longitude and latitude. Give degrees."
            )
        if (distance_m := around.distances_m(point)[0]) > FARTHEST_DEPOT_M:
            raise InputError(
                f"{where}: it is {min(distance_m, 2e7) / 1000:,.0f} km from the nearest region of "
                f"{around.place}, and the limit is {FARTHEST_DEPOT_M / 1000:g} km. Check its position, and "
                "the map's coordinates."
            )
        depots[each.name] = Depot(each.name, *projection.to_metres(point)[0].tolist())
    return tuple(depots.values())


def check_depots_are_free(depots: tuple[Depot, ...], zones: tuple[Zone, ...], place: str) -> None:
    """A zone with hours or a floor leaves a depot under it some time or some room."""
    lasting = [each for each in zones if each.floor_m <= 0 and not (each.start or each.end or each.timetable)]
    for depot in depots:
        for zone in lasting:
            if shapely.intersects_xy(zone.shape, depot.x_m, depot.y_m):
                depth_m = zone.shape.boundary.distance(shapely.Point(depot.x_m, depot.y_m))
                raise InputError(
                    f'{place}, depot "{depot.name}": it lies {depth_m:,.0f} m inside the no-fly zone '
                    f'"{zone.name}", so no drone can launch. Move the depot, or redraw the zone.'
                )
