"""A scenario's service model, energy model and airspace, made once for all that asks them."""

from collections.abc import Hashable, Sequence
from copy import copy
from dataclasses import replace
from itertools import pairwise
from math import ceil

import numpy as np
import pandas as pd
import shapely

from data.model.area import Area, Region
from data.model.arrays import Array
from data.model.scenario import Scenario
from planning.airspace.airspace import Airspace
from planning.airspace.tether import Tether
from planning.moves import Mover
from planning.plan import Placement, fixed_at
from planning.radio.backhaul import Backhaul
from planning.radio.models import service_model
from planning.radio.service import Coverage, ServiceModel
from planning.radio.user_points import UserPoints
from planning.vehicles.air import MOST_WIND_OF_CRUISE, Air, too_windy, winds_of
from planning.vehicles.drone_type import drone_types
from planning.vehicles.energy import EnergyModel
from planning.vehicles.fixed import NO_STATIONS

# Of a usable charge. A station whose round trip took twice this could hardly be held.
_LONGEST_LEG_SHARE = 0.4
# The air is as thin as over the highest ground this near the area.
_HIGH_GROUND_M = 300


class World:
    """It has the zones that are always active, and the worst weather that is flown in.

    `during` gives the world of some hours. Its cold and its thin air are those of the whole plan.
    """

    def __init__(
        self,
        scenario: Scenario,
        tethered: Sequence[Tether] = (),
        service: ServiceModel | None = None,
        settled: Sequence[Placement] = (),
    ) -> None:
        self.area, settings, self._scenario = scenario.area, scenario.settings, scenario
        self.settled, self.fixed = settled, NO_STATIONS
        """In the world of a slot: those of the `settled` stations that are held, which the search
        cannot move."""
        if tethered:
            zones = (each.zone(settings.fleet.separation_m) for each in tethered)
            self.area = replace(self.area, zones=(*self.area.zones, *zones))
        self.types = drone_types(settings)
        drone, self._timing_s = self.types.battery.drone, settings.fleet.timing_s * settings.flights
        self._always = [each for each in self.area.zones if each.start is None and each.end is None]
        self._timed = [each for each in self.area.zones if each.start is not None or each.end is not None]
        self.service = service or service_model(scenario)
        self.propagation = self.service.propagation
        self.energy = EnergyModel(
            self.types.battery, Air.of(scenario.weather.rows, drone, _highest_ground_m(self.area))
        )
        self.airspace = Airspace(self.area, drone, self._always)
        self.backhaul = Backhaul(scenario, None, None) if settings.radio.backhaul_m else None
        self.grounded = all(too_windy([each], drone) for each in scenario.weather.rows)
        """Whether the wind is too much for a battery drone."""
        self.station_limits = self.types.battery.limits
        """The most users that a station serves, and the most power that it sends."""
        self.changes = bool(
            settled
            or self._timed
            or scenario.weather.times is not None
            or (self.backhaul and settings.outages)
        )
        """Whether `during` depends on the time."""
        leg_s = _LONGEST_LEG_SHARE * self.energy.usable_j / self.energy.hover_w * settings.flights
        self.leg_s = leg_s + self._timing_s
        """A leg that ends or starts at some moment is flown within this time of it, however late it runs."""
        self._air, self._over_terrain = self.energy.air, self.area.terrain
        self._airspaces: dict[tuple[int, ...], Airspace] = {(): self.airspace}
        self._worlds: dict[Hashable, World] = {}

    def during(self, start: pd.Timestamp, end: pd.Timestamp) -> "World":
        """With every zone that is active, and every wind that blows, at any moment in between."""
        return self._during(start, end, None)

    def of_slots(self, edges: pd.DatetimeIndex) -> list["World"]:
        """For each slot's stations, whose drones come before it and leave after it."""
        if not self.changes:
            return [self] * (len(edges) - 1)
        margin = pd.Timedelta(seconds=self.leg_s + 2 * self._timing_s)
        return [self._during(start - margin, end + margin, (start, end)) for start, end in pairwise(edges)]

    @property
    def conditions(self) -> Hashable:
        """The same for worlds that differ only in their fixed stations."""
        return self.airspace, self.energy.air.winds, self.grounded, self.backhaul and self.backhaul.key

    def without_fixed(self) -> "World":
        world = copy(self)
        world.fixed = NO_STATIONS
        return world

    def coverage(self, points: UserPoints, stations: Array) -> Coverage:
        """Of some battery drones' stations, beside the fixed ones."""
        return self.service.coverage(points, stations, self.fixed)

    def as_in_paper(self) -> "World":
        """With the energies of flat ground and still air, by which plans by regions are made."""
        world = copy(self)
        world.energy, world._over_terrain = EnergyModel(self.energy.type), None
        return world

    @property
    def mover(self) -> Mover:
        return Mover(self.energy, self.area.depot_points, self.airspace.solid.shortest, self._over_terrain)

    def highest_station_m(self, region: Region) -> float:
        """The altitude of one drone alone over a region."""
        ideal_m = self.propagation.link(region.environment).slope * np.sqrt(region.shape.area / np.pi)
        return float(np.clip(ideal_m, self.airspace.lowest_m, self.airspace.ceiling_m))

    def _during(
        self, start: pd.Timestamp, end: pd.Timestamp, slot: tuple[pd.Timestamp, pd.Timestamp] | None
    ) -> "World":
        drone, weather = self.energy.drone, self._scenario.weather
        active = tuple(at for at, zone in enumerate(self._timed) if zone.is_active(start, end))
        grounded = too_windy(rows := weather.during(start, end), drone)
        winds = () if grounded else winds_of(rows)
        if slot and winds and weather.times is not None:
            # A round trip depends little on the wind's direction, so that few worlds will do for placing.
            speed_mps = min(ceil(max(speed for speed, _ in winds)), MOST_WIND_OF_CRUISE * drone.cruise_mps)
            strongest = max(self._air.winds or winds, key=lambda each: each[0])
            winds = ((speed_mps, strongest[1]),)
        backhaul = Backhaul(self._scenario, *slot) if slot and self.backhaul else self.backhaul
        fixed = fixed_at(self.settled, slot[0]) if slot else NO_STATIONS
        if (key := (active, grounded, winds, backhaul and backhaul.key, fixed.key)) not in self._worlds:
            if active not in self._airspaces:
                zones = [*self._always, *(self._timed[at] for at in active)]
                self._airspaces[active] = Airspace(self.area, drone, zones)
            world = self._worlds[key] = copy(self)
            world.airspace, world.grounded, world.backhaul = self._airspaces[active], grounded, backhaul
            world.fixed = fixed
            world.energy = EnergyModel(self.energy.type, replace(self._air, winds=winds))
        return self._worlds[key]


def _highest_ground_m(area: Area) -> float:
    if not area.terrain:
        return 0.0
    near = area.hull.buffer(_HIGH_GROUND_M)
    west, south, east, north = near.bounds
    step_m = max(area.terrain.pixel_m / 2, np.sqrt((east - west) * (north - south) / 2e5))
    points = np.stack(np.meshgrid(np.arange(west, east, step_m), np.arange(south, north, step_m)), axis=-1)
    return float(area.terrain.at(points[shapely.contains_xy(near, points[..., 0], points[..., 1])]).max())
