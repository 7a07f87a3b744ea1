"""Every region's layouts, made when they are first needed and never twice."""

from collections.abc import Iterable

import numpy as np
import shapely

from data.area import Region
from data.arrays import Array
from data.errors import InputError
from data.scenario import Scenario
from data.work import IN_TURN, Work
from planning.physics.world import World
from planning.regions.layouts.allowed_areas import allowed_areas
from planning.regions.layouts.balance import Limits
from planning.regions.layouts.layout import Layout, LayoutSpec, lay_out

_NO_STATIONS = Layout(np.empty((0, 3)), 0.0)


class Catalogue:
    """Regions are given by their position in the map."""

    def __init__(self, scenario: Scenario, world: World, work: Work = IN_TURN) -> None:
        self._scenario, self._work = scenario, work
        self._world = world
        regions = scenario.area.regions
        self.centres = shapely.get_coordinates(shapely.centroid([region.shape for region in regions]))
        self.specs = [self._spec(*pair) for pair in zip(regions, self.centres, strict=True)]
        shared = {spec: work.memory(spec) for spec in self.specs}
        self._layouts: list[dict[int, Layout]] = [shared[spec] for spec in self.specs]
        for layouts in self._layouts:
            layouts[0] = _NO_STATIONS

    def prepare(self, wanted: Iterable[tuple[int, int]]) -> None:
        """Make the layouts of many (region, count) pairs in one go, which a cluster can share."""
        missing = sorted(
            {(region, int(count)) for region, count in wanted if count not in self._layouts[region]}
        )
        for region, _ in missing:
            if not self.specs[region].allowed_areas:
                raise InputError(
                    f"{self._scenario.path}: no-fly zones cut every depot off from the region "
                    f'"{self._scenario.area.regions[region].name}". Add a depot on its side, or '
                    "correct area.no_fly."
                )
        # Regions of one shape share their layouts.
        missing = list({(id(self._layouts[pair[0]]), pair[1]): pair for pair in missing}.values())
        jobs = [(self.specs[region], count) for region, count in missing]
        layouts = (
            self._work.map(lay_out, jobs, "Laying out stations") if len(jobs) > 1 else map(lay_out, jobs)
        )
        for (region, count), layout in zip(missing, layouts, strict=True):
            self._layouts[region][count] = layout

    def stations(self, region: int, count: int) -> Array:
        """Rows of (x, y, altitude) on the map."""
        return self._layout(region, count).stations + np.append(self.centres[region], 0)

    def capacity_users(self, region: int, count: int) -> float:
        return self._layout(region, count).capacity_users

    def _layout(self, region: int, count: int) -> Layout:
        if count not in self._layouts[region]:
            self.prepare([(region, count)])
        return self._layouts[region][count]

    def _spec(self, region: Region, centre: Array) -> LayoutSpec:
        settings, world, reach = self._scenario.settings, self._world, None
        drone, airspace, link = settings.drone, world.airspace, world.channel.link(region.environment)
        if settings.flights:
            range_m = world.energy.useful_range_m(world.highest_station_m(region))
            reach = shapely.multipoints(world.area.depot_points[:, :2]).buffer(min(range_m, 1e7))
        options = allowed_areas(region.shape, airspace, settings.fleet.separation_m / 2, reach)
        shape, *centred = shapely.transform([region.shape, *options], lambda points: points - centre)
        limits = Limits(drone.max_users, drone.max_transmit_w)
        return LayoutSpec(shape, tuple(centred), link, limits, airspace.lowest_m, airspace.ceiling_m)
