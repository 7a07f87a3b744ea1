"""Every region's layouts, made when they are first needed and never twice."""

from collections.abc import Iterable

import numpy as np
import shapely

from data.model.arrays import Array
from data.model.errors import InputError
from data.model.scenario import Scenario
from data.model.work import IN_TURN, Work
from planning.airspace.layer import Layer
from planning.placement.regions.layouts.allowed_areas import allowed_areas
from planning.placement.regions.layouts.balance import Limits
from planning.placement.regions.layouts.layout import Layout, LayoutSpec, lay_out
from planning.world import World

_NO_STATIONS = Layout(np.empty((0, 3)), 0.0)


class Catalogue:
    """Regions are given by their position in the map."""

    def __init__(self, scenario: Scenario, world: World, work: Work = IN_TURN) -> None:
        self._scenario, self._work = scenario, work
        self._world = world
        regions = scenario.area.regions
        self.centres = shapely.get_coordinates(shapely.centroid([region.shape for region in regions]))
        self.specs = [self._spec(at, world.highest_station_m(each)) for at, each in enumerate(regions)]
        """Each region's for one station. Those for more differ only where a zone has a floor or a ceiling."""
        self._by_layer = {(at, self._layer(at, 1)): spec for at, spec in enumerate(self.specs)}
        self._made: dict[LayoutSpec, dict[int, Layout]] = {}
        self._layouts: list[dict[int, Layout]] = [{0: _NO_STATIONS} for _ in regions]

    def prepare(self, wanted: Iterable[tuple[int, int]]) -> None:
        """Make the layouts of many (region, count) pairs in one go, which a cluster can share."""
        missing = sorted(
            {(region, int(count)) for region, count in wanted if count not in self._layouts[region]}
        )
        pairs = {pair: (self._spec_for(*pair), pair[1]) for pair in missing}
        # Regions of one shape share their layouts.
        jobs = [
            (spec, count) for spec, count in dict.fromkeys(pairs.values()) if count not in self._made[spec]
        ]
        layouts = (
            self._work.map(lay_out, jobs, "Laying out stations") if len(jobs) > 1 else map(lay_out, jobs)
        )
        for (spec, count), layout in zip(jobs, layouts, strict=True):
            self._made[spec][count] = layout
        for (region, count), (spec, _) in pairs.items():
            self._layouts[region][count] = self._made[spec][count]

    def stations(self, region: int, count: int) -> Array:
        """Rows of (x, y, altitude) on the map."""
        return self._layout(region, count).stations + np.append(self.centres[region], 0)

    def capacity_users(self, region: int, count: int) -> float:
        return self._layout(region, count).capacity_users

    def _layout(self, region: int, count: int) -> Layout:
        if count not in self._layouts[region]:
            self.prepare([(region, count)])
        return self._layouts[region][count]

    def _layer(self, region: int, count: int) -> Layer:
        return self._world.airspace.layer(float(self.specs[region].altitude_m(count)))

    def _spec_for(self, region: int, count: int) -> LayoutSpec:
        if (key := (region, self._layer(region, count))) not in self._by_layer:
            self._by_layer[key] = self._spec(region, float(self.specs[region].altitude_m(count)))
        spec = self._by_layer[key]
        if not spec.allowed_areas:
            raise InputError(
                f"{self._scenario.path}: no-fly zones cut every depot off from the region "
                f'"{self._scenario.area.regions[region].name}". Add a depot on its side, or correct '
                "area.no_fly."
            )
        if spec not in self._made:
            self._made[spec] = self._work.memory(spec)
        return spec

    def _spec(self, index: int, altitude_m: float) -> LayoutSpec:
        region, centre = self._scenario.area.regions[index], self.centres[index]
        settings, world, reach = self._scenario.settings, self._world, None
        drone, airspace, link = world.energy.drone, world.airspace, world.propagation.link(region.environment)
        if settings.flights:
            range_m = world.energy.useful_range_m(world.highest_station_m(region))
            reach = shapely.multipoints(world.area.depot_points[:, :2]).buffer(min(range_m, 1e7))
        options = allowed_areas(region.shape, airspace, altitude_m, settings.fleet.separation_m / 2, reach)
        shape, *centred = shapely.transform([region.shape, *options], lambda points: points - centre)
        limits = Limits(drone.max_users, drone.max_transmit_w)
        return LayoutSpec(shape, tuple(centred), link, limits, airspace.lowest_m, airspace.ceiling_m)
