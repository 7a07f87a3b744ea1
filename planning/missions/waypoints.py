"""A sortie's track as the places to fly to and the holds there, whatever the autopilot."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import hypot

import numpy as np

from data.model.area import Area
from planning.flights import Sortie
from planning.vehicles.energy import EnergyModel

# Stored positions are rounded, so a drone that stands still may seem to move this far.
_STILL_M = 0.02
# ArduPilot keeps a hold in whole seconds.
_LEAST_HOLD_S = 0.5001


@dataclass(frozen=True)
class Waypoint:
    place: list[float]
    """Latitude, longitude, and height above the launch point."""
    level_m: float
    rise_m: float
    seconds: float
    """These three are of the leg that leads here."""
    hold_s: int


@dataclass(frozen=True)
class Course:
    """A drone rises straight to the first waypoint, and comes straight down from the last."""

    sortie: Sortie
    home: list[float]
    waypoints: list[Waypoint]
    pad: list[float]


def courses(sorties: Sequence[Sortie], area: Area) -> Iterator[Course]:
    """The map must be geographic."""
    points = np.vstack([np.empty((0, 3)), *(each.track for each in sorties)])
    corners = area.projection.from_metres(points[:, :2])[:, ::-1].round(7)
    ends = np.cumsum([len(each.track) for each in sorties], dtype=int)
    for sortie, lat_lon in zip(sorties, np.split(corners, ends)[:-1], strict=True):
        heights_m = (sortie.track[:, 2] - sortie.track[0, 2]).round(2)
        places = np.column_stack([lat_lon, heights_m]).tolist()
        yield Course(sortie, places[0], _waypoints(sortie, places), places[-1])


def _waypoints(sortie: Sortie, places: list[list[float]]) -> list[Waypoint]:
    energy = EnergyModel(sortie.type)
    steps, seconds = np.diff(sortie.track, axis=0).tolist(), np.diff(sortie.elapsed_s).tolist()
    levels_m = [hypot(east_m, north_m) for east_m, north_m, _ in steps]
    landing = len(steps) - 1
    while levels_m[landing - 1] <= _STILL_M and steps[landing - 1][2] < -_STILL_M:
        landing -= 1
    moves = [at for at in range(1, landing) if max(map(abs, steps[at])) > _STILL_M]
    ramps_s = [0, *(energy.ramp_s(steps[at], seconds[at]) for at in moves), 0]
    # A wait in the track includes the time that stopping and starting lose, and a hold does not.
    holds_s = [
        sum(seconds[before + 1 : after]) - sum(ramps)
        for (before, after), ramps in zip(pairwise([0, *moves, landing]), pairwise(ramps_s), strict=True)
    ]
    return [
        Waypoint(
            places[at + 1], levels_m[at], steps[at][2], seconds[at], round(hold_s) * (hold_s >= _LEAST_HOLD_S)
        )
        for at, hold_s in zip([0, *moves], holds_s, strict=True)
    ]
