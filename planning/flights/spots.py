"""Where exactly drones hover: on their station, or beside it where another drone is too near."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from data.arrays import Array
from planning.flights.duties import Duty
from planning.flights.rules import ROUNDING_M
from planning.flights.sky import Sky, closest
from planning.flights.ways import Ways

_ANGLES = np.radians([90, 270, 120, 240, 60, 300, 150, 210, 180, 30, 330, 0])


@dataclass(frozen=True, eq=False)
class Post:
    """A duty with the spot that its drone hovers at. `index` owns the hovering in the sky."""

    index: int
    region: str
    station: Array
    spot: Array
    start_s: float
    due_s: float
    end_s: float


def take_posts(duties: Sequence[Duty], ways: Ways, sky: Sky, not_before_s: float) -> list[Post]:
    """Book a spot for each duty, from as soon as a drone can be there. Long duties choose first."""
    posts: list[Post] = []
    for duty in sorted(duties, key=lambda each: each.start_s - each.end_s):
        spot = _free_spot(duty, ways, sky)
        soonest_s = not_before_s + ways.trips(spot)[2, ways.nearest_depot(spot)]
        start_s, due_s = max(duty.start_s, soonest_s), max(duty.due_s, soonest_s)
        if start_s < duty.end_s:
            # A little longer at both ends, so that nobody else's way can trap the drone as it comes or goes.
            pad_s = ways.rules.step_s
            sky.book(ways.hover(spot, due_s - pad_s, duty.end_s + pad_s, len(posts)))
            posts.append(Post(len(posts), duty.region, duty.station, spot, start_s, due_s, duty.end_s))
    return posts


def beside(point: Array, station: Array, heading: float, ways: Ways) -> Array:
    """Points a step or so from `point` that still hold the station, those across the heading first."""
    rules = ways.rules
    level = np.column_stack([np.cos(heading + _ANGLES), np.sin(heading + _ANGLES), np.zeros(len(_ANGLES))])
    down = np.array([[0.0, 0.0, -1.0]])
    directions = np.vstack([level, down, -down, (level + down) / 2**0.5, (level - down) / 2**0.5])
    points = point + rules.spacing_m * np.vstack([directions, 1.5 * directions])
    heights_m = points[:, 2]
    lowest_m = max(rules.drone.min_altitude_m, min(point[2], rules.spacing_m))
    points = points[
        (np.linalg.norm(points - station, axis=1) <= rules.on_station_m - 4 * ROUNDING_M)
        & (heights_m >= lowest_m)
        & (heights_m <= rules.ceiling_m)
    ]
    points = points[ways.zones.outside(points) & ways.zones.in_sight(point, points)]
    return points[np.argsort(~ways.zones.roomy(points), kind="stable")]


def _free_spot(duty: Duty, ways: Ways, sky: Sky) -> Array:
    """The first spot with room for a relief to pass, or else the one farthest from other drones."""
    rules = ways.rules
    centre = duty.station.copy()
    centre[2] = np.clip(centre[2], rules.drone.min_altitude_m, rules.ceiling_m)
    if not rules.separation_m:
        return centre
    span_s = duty.due_s - rules.swap_s, duty.end_s + rules.swap_s
    others = sky.during(*span_s)
    if sky.apart(ways.hover(centre, *span_s), others):
        return centre
    spots = [centre, *beside(centre, duty.station, 0, ways)]
    room_m = [closest(ways.hover(spot, *span_s), others)[0] for spot in spots]
    return spots[int(np.minimum(room_m, rules.spacing_m - 1e-6).argmax())]
