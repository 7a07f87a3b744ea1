"""A model of drone. Stations and sorties carry theirs, and everything asks it for a figure or a limit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from data.model.arrays import Array
from data.model.settings import Settings
from data.model.settings.fleet import TETHERED, TypeSettings
from data.model.settings.hardware import Drone
from data.model.weather import Conditions
from planning.vehicles.air import strongest_mps, too_windy

UNNAMED = "battery"
"""The one type of a scenario without `[[drones]]`."""


@dataclass(frozen=True)
class DroneType:
    """`drone` has its figures, as the scenario's keys give them."""

    name: str
    drone: Drone
    tethered: bool = False
    """It is fed from a truck, and so needs no sorties and empties no battery."""

    @cached_property
    def limits(self) -> Array:
        """The most users that one station serves, and the most power that it sends."""
        return np.array([self.drone.max_users or np.inf, self.drone.max_transmit_w or np.inf])

    @property
    def prefix(self) -> str:
        """What the names of its drones and batteries start with."""
        return f"{self.drone.tag}-" if isinstance(self.drone, TypeSettings) else ""

    @property
    def table(self) -> str:
        """What its keys start with."""
        return f"drones.{self.name}" if self.prefix else "drone"

    def item_name(self, kind: str, number: int) -> str:
        """Of a "drone" or a "battery", such as D01, or heavy-B02 with `[[drones]]`."""
        return f"{self.prefix}{kind[0].upper()}{number:02}"

    def flies_in(self, weather: Sequence[Conditions]) -> bool:
        """In all of these conditions. Only a battery drone must also make headway against the wind."""
        if self.tethered:
            return strongest_mps(weather) <= self.drone.max_wind_mps
        return not too_windy(weather, self.drone)


@dataclass(frozen=True)
class DroneTypes:
    """A scenario's types. The one on batteries has stand-in figures where the fleet has only tethered
    drones."""

    batteries: tuple[DroneType, ...]
    tethered: DroneType | None = None

    @property
    def battery(self) -> DroneType:
        """The first. Placing and flying take one type at a time, through `Scenario.of_type`."""
        return self.batteries[0]

    def __iter__(self) -> Iterator[DroneType]:
        return filter(None, (*self.batteries, self.tethered))

    def named(self, name: object) -> DroneType:
        """A table that names no type has the first."""
        return next((each for each in self if each.name == name), self.battery)


def drone_types(settings: Settings) -> DroneTypes:
    """The one place where the scenario's keys become types."""
    named = tuple(DroneType(each.name, each) for each in settings.drones)
    batteries, keys = named or (DroneType(UNNAMED, settings.drone),), settings.tethered
    if keys is None:
        return DroneTypes(batteries)
    own = keys.model_dump(include=set(Drone.model_fields), exclude_none=True)
    own["max_altitude_m"] = min(keys.tether_m, settings.drone.max_altitude_m or np.inf)
    return DroneTypes(batteries, DroneType(TETHERED, settings.drone.model_copy(update=own), tethered=True))
