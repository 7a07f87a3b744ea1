"""A scenario's channel, energy model and airspace, made once for all that asks them."""

from copy import copy
from itertools import pairwise

import numpy as np
import pandas as pd

from data.area import Region
from data.scenario import Scenario
from planning.physics.airspace import Airspace
from planning.physics.channel import Channel
from planning.physics.energy import EnergyModel
from planning.physics.moves import Mover

# Of a usable charge. A station whose round trip took twice this could hardly be held.
_LONGEST_LEG_SHARE = 0.4


class World:
    """It has the zones that are always active. `during` gives the world of some hours."""

    def __init__(self, scenario: Scenario) -> None:
        self.area, settings = scenario.area, scenario.settings
        self._drone, self._timing_s = settings.drone, settings.fleet.timing_s * settings.flights
        self._flights = settings.flights
        self._always = [each for each in self.area.zones if each.start is None and each.end is None]
        self._timed = [each for each in self.area.zones if each.start is not None or each.end is not None]
        self._worlds: dict[tuple[int, ...], World] = {(): self}
        self.channel = Channel(settings)
        self.energy = EnergyModel(settings.drone)
        self.airspace = Airspace(self.area, settings.drone, self._always)
        drone = settings.drone
        self.station_limits = np.array([drone.max_users or np.inf, drone.max_transmit_w or np.inf])
        """The most users that a station serves, and the most power that it sends."""
        self.typical_user_w = (drone.max_transmit_w or np.inf) / (drone.max_users or 1)

    @property
    def changes(self) -> bool:
        """Whether `during` depends on the time."""
        return bool(self._timed)

    @property
    def leg_s(self) -> float:
        """A leg that ends or starts at some moment is flown within this time of it, however late it runs."""
        return (
            _LONGEST_LEG_SHARE * self.energy.usable_j / self.energy.hover_w * self._flights + self._timing_s
        )

    def during(self, start: pd.Timestamp, end: pd.Timestamp) -> "World":
        """With every zone that is active at any moment in between."""
        active = tuple(at for at, zone in enumerate(self._timed) if zone.is_active(start, end))
        if active not in self._worlds:
            world = self._worlds[active] = copy(self)
            world.airspace = Airspace(
                self.area, self._drone, [*self._always, *(self._timed[at] for at in active)]
            )
        return self._worlds[active]

    def of_slots(self, edges: pd.DatetimeIndex) -> list["World"]:
        """For each slot's stations, whose drones come before it and leave after it."""
        if not self.changes:
            return [self] * (len(edges) - 1)
        margin = pd.Timedelta(seconds=self.leg_s + 2 * self._timing_s)
        return [self.during(start - margin, end + margin) for start, end in pairwise(edges)]

    @property
    def mover(self) -> Mover:
        return Mover(self.energy, self.area.depot_points, self.airspace.solid.shortest)

    def highest_station_m(self, region: Region) -> float:
        """The altitude of one drone alone over a region."""
        ideal_m = self.channel.link(region.environment).slope * np.sqrt(region.shape.area / np.pi)
        return float(np.clip(ideal_m, self.airspace.lowest_m, self.airspace.ceiling_m))
