"""What a drone would cross if its autopilot gave up the mission and flew straight home.

ArduPilot and PX4 both climb to their return height if they are below it, fly level to the launch
point, and come down there. Neither knows of a zone on the way.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from data.area import Area
from data.arrays import Array
from data.settings.hardware import Drone
from planning.flights.sorties import Sortie

# Over most trees and houses. A higher one would take a returning drone up through the others' tracks.
_RETURN_HEIGHT_M = 30.0


def return_height_m(drone: Drone) -> float:
    """The least height of a way home, within the allowed altitudes."""
    return min(max(_RETURN_HEIGHT_M, drone.min_altitude_m), drone.max_altitude_m or np.inf)


def swept(*corners: Array) -> NDArray[np.object_]:
    """For each row, the ground between its corners: a triangle, a line or a point."""
    points = np.stack(np.broadcast_arrays(*(each[..., :2] for each in corners)), axis=1)
    return shapely.convex_hull(shapely.linestrings(points))


def blocked_ways_home(
    sorties: Sequence[Sortie], area: Area, drone: Drone, timing_s: float = 0.0
) -> dict[str, tuple[str, ...]]:
    """By sortie, the zones that its way home crosses from some point of its track. Others are left out.

    Each sortie may run `timing_s` early or late. A leg counts whole, with all its heights and times.
    """
    if not sorties or not area.zones:
        return {}
    zero, zones = sorties[0].launch, area.zones
    owner = np.repeat(np.arange(len(sorties)), [len(each.track) - 1 for each in sorties])
    home = np.array([each.track[0] for each in sorties])[owner]
    corners = [np.column_stack([each.track[:, :3], each.clock_s(zero)]) for each in sorties]
    first, last = np.vstack([each[:-1] for each in corners]), np.vstack([each[1:] for each in corners])

    low_m, high_m = np.sort([first[:, 2], last[:, 2]], axis=0)
    level_low_m, level_high_m = np.maximum([low_m, high_m], return_height_m(drone))
    away_m = np.maximum(*(np.hypot(*(each[:, :2] - home[:, :2]).T) for each in (first, last)))
    home_s = (level_low_m - low_m) / drone.climb_mps + away_m / drone.cruise_mps
    from_s, until_s = first[:, 3] - timing_s, last[:, 3] + home_s + timing_s
    stages = (
        (swept(first, last), low_m, level_low_m, until_s),
        (swept(first, last, home), level_low_m, level_high_m, until_s),
        (swept(home, home), np.zeros(len(home)), level_high_m, until_s + level_high_m / drone.descent_mps),
    )

    def clock_s(time: pd.Timestamp | None, unlimited: float) -> float:
        return unlimited if time is None else (time - zero).total_seconds()

    floor_m, ceiling_m, start_s, end_s = np.array(
        [
            (each.floor_m, each.ceiling_m, clock_s(each.start, -np.inf), clock_s(each.end, np.inf))
            for each in zones
        ]
    ).T
    crossed = np.zeros((len(sorties), len(zones)), dtype=bool)
    for ground, bottom_m, top_m, done_s in stages:
        zone, leg = shapely.STRtree(ground).query([each.shape for each in zones], "intersects")
        barred = (floor_m[zone] < top_m[leg]) & (bottom_m[leg] < ceiling_m[zone])
        barred &= (start_s[zone] < done_s[leg]) & (from_s[leg] < end_s[zone])
        crossed[owner[leg[barred]], zone[barred]] = True
    return {
        sortie.id: tuple(dict.fromkeys(zones[at].name for at in np.flatnonzero(row)))
        for sortie, row in zip(sorties, crossed, strict=True)
        if row.any()
    }
