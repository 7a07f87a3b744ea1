"""A scenario's channel, energy model and airspace, made once for all that asks them."""

from functools import cached_property

import numpy as np

from data.area import Region
from data.scenario import Scenario
from planning.physics.airspace import Airspace
from planning.physics.channel import Channel
from planning.physics.energy import EnergyModel
from planning.physics.moves import Mover


class World:
    def __init__(self, scenario: Scenario) -> None:
        self.area, settings = scenario.area, scenario.settings
        self.channel = Channel(settings)
        self.energy = EnergyModel(settings.drone)
        self.airspace = Airspace(self.area, settings.drone)
        drone = settings.drone
        self.station_limits = np.array([drone.max_users or np.inf, drone.max_transmit_w or np.inf])
        """The most users that a station serves, and the most power that it sends."""
        self.typical_user_w = (drone.max_transmit_w or np.inf) / (drone.max_users or 1)

    @cached_property
    def mover(self) -> Mover:
        return Mover(self.energy, self.area.depot_points, self.airspace.shortest)

    def highest_station_m(self, region: Region) -> float:
        """The altitude of one drone alone over a region."""
        ideal_m = self.channel.link(region.environment).slope * np.sqrt(region.shape.area / np.pi)
        return float(np.clip(ideal_m, self.airspace.lowest_m, self.airspace.ceiling_m))
