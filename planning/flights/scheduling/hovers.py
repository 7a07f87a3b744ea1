"""Where exactly drones hover: on their station, or beside it where another drone is too near."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from data.arrays import Array
from planning.flights.legs import LegBuilder
from planning.flights.reservations import Reservations, closest
from planning.flights.rules import ROUNDING_M
from planning.flights.scheduling.holds import Hold

_ANGLES = np.radians([90, 270, 120, 240, 60, 300, 150, 210, 180, 30, 330, 0])


@dataclass(frozen=True, eq=False)
class Hover:
    """A hold with the point that its drone hovers at. `index` owns the hovering in the reservations."""

    index: int
    region: str
    station: Array
    point: Array
    start_s: float
    due_s: float
    end_s: float


def book_hovers(
    holds: Sequence[Hold], legs: LegBuilder, reserved: Reservations, not_before_s: float
) -> list[Hover]:
    """Book a point for each hold, from as soon as a drone can be there. Long holds choose first."""
    hovers: list[Hover] = []
    for hold in sorted(holds, key=lambda each: each.start_s - each.end_s):
        point = _free_point(hold, legs, reserved)
        soonest_s = not_before_s + legs.trips(point)[2, legs.nearest_depot(point)]
        start_s, due_s = max(hold.start_s, soonest_s), max(hold.due_s, soonest_s)
        if start_s < hold.end_s:
            # A little longer at both ends, so that nobody else's way can trap the drone as it comes or goes.
            pad_s = legs.rules.step_s
            reserved.book(legs.hover(point, due_s - pad_s, hold.end_s + pad_s, len(hovers)))
            hovers.append(Hover(len(hovers), hold.region, hold.station, point, start_s, due_s, hold.end_s))
    return hovers


def beside(point: Array, station: Array, heading: float, legs: LegBuilder) -> Array:
    """Points a step or so from `point` that still hold the station, those across the heading first."""
    rules = legs.rules
    level = np.column_stack([np.cos(heading + _ANGLES), np.sin(heading + _ANGLES), np.zeros(len(_ANGLES))])
    down = np.array([[0.0, 0.0, -1.0]])
    directions = np.vstack([level, down, -down, (level + down) / 2**0.5, (level - down) / 2**0.5])
    points = point + rules.spacing_m * np.vstack([directions, 1.5 * directions])
    heights_m = points[:, 2]
    lowest_m = max(legs.airspace.lowest_m, min(point[2], rules.spacing_m))
    points = points[
        (np.linalg.norm(points - station, axis=1) <= rules.on_station_m - 4 * ROUNDING_M)
        & (heights_m >= lowest_m)
        & (heights_m <= legs.airspace.ceiling_m)
    ]
    points = points[legs.airspace.outside(points) & legs.airspace.in_sight(point, points)]
    return points[np.argsort(~legs.airspace.has_clearance(points), kind="stable")]


def _free_point(hold: Hold, legs: LegBuilder, reserved: Reservations) -> Array:
    """The first point with room for a relief to pass, or else the one farthest from other drones."""
    rules = legs.rules
    centre = hold.station.copy()
    centre[2] = np.clip(centre[2], legs.airspace.lowest_m, legs.airspace.ceiling_m)
    if not rules.separation_m:
        return centre
    span_s = hold.due_s - rules.swap_s, hold.end_s + rules.swap_s
    others = reserved.during(*span_s)
    if reserved.apart(legs.hover(centre, *span_s), others):
        return centre
    points = [centre, *beside(centre, hold.station, 0, legs)]
    room_m = [closest(legs.hover(point, *span_s), others)[0] for point in points]
    return points[int(np.minimum(room_m, rules.spacing_m - 1e-6).argmax())]
