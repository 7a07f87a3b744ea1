"""What a drone would cross if its autopilot gave up the mission and flew straight home.

ArduPilot and PX4 both climb to their return height if they are below it, fly level to the launch
point, and come down there. Neither knows of a zone on the way.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from data.model.area import Area
from data.model.arrays import Array
from data.model.settings.hardware import Drone
from planning.flights.sorties import Sortie

# Over most trees and houses. A higher one would take a returning drone up through the others' tracks.
_RETURN_HEIGHT_M = 30.0
_SPARE_M = 5.0


def return_height_m(drone: Drone) -> float:
    """The least height of a way home, within the allowed altitudes."""
    return min(max(_RETURN_HEIGHT_M, drone.min_altitude_m), drone.max_altitude_m or np.inf)


def swept(*corners: Array) -> NDArray[np.object_]:
    """For each row, the ground between its corners: a triangle, a line or a point."""
    points = np.stack(np.broadcast_arrays(*(each[..., :2] for each in corners)), axis=1)
    return shapely.convex_hull(shapely.linestrings(points))


def blocked_ways_home(
    sorties: Sequence[Sortie], area: Area, timing_s: float = 0.0
) -> dict[str, tuple[str, ...]]:
    """By sortie, what its way home crosses from some point of its track. Others are left out.

    Each sortie may run `timing_s` early or late. A leg counts whole, with all its heights and times.
    """
    zones: dict[str, tuple[str, ...]] = {}
    for drone_type in dict.fromkeys(each.type for each in sorties):
        alike = [each for each in sorties if each.type == drone_type]
        zones |= _zones_crossed(alike, area, drone_type.drone, timing_s)
    found = {each.id: (*zones.get(each.id, ()), *_ground_met(each, area)) for each in sorties}
    return {name: each for name, each in found.items() if each}


def _ground_met(sortie: Sortie, area: Area) -> list[str]:
    """A way home is level, so it runs into whatever is higher than where it starts."""
    if not (area.terrain or area.buildings):
        return []
    home, corners = sortie.track[0], np.unique(sortie.track, axis=0)
    starts = np.vstack([corners, (sortie.track[1:] + sortie.track[:-1]) / 2])
    starts[:, 2] = np.maximum(starts[:, 2], home[2] + return_height_m(sortie.type.drone))
    found = []
    if area.terrain:
        count = int(np.hypot(*(starts - home)[:, :2].T).max() / area.terrain.pixel_m) + 2
        found += ["a hill"] * bool(
            (area.ground_m(np.linspace(home, starts, count)) + _SPARE_M > starts[:, 2]).any()
        )
    if area.buildings:
        line, building = area.buildings.tree.query(swept(starts, home), "intersects")
        found += ["a building"] * bool((area.buildings.roofs_m[building] + _SPARE_M > starts[line, 2]).any())
    return found


def _zones_crossed(
    sorties: Sequence[Sortie], area: Area, drone: Drone, timing_s: float
) -> dict[str, tuple[str, ...]]:
    if not area.zones:
        return {}
    zero, zones = sorties[0].launch, area.zones
    owner = np.repeat(np.arange(len(sorties)), [len(each.track) - 1 for each in sorties])
    home = np.array([each.track[0] for each in sorties])[owner]
    corners = [np.column_stack([area.with_altitude(each.track), each.clock_s(zero)]) for each in sorties]
    first, last = np.vstack([each[:-1] for each in corners]), np.vstack([each[1:] for each in corners])

    low_m, high_m = np.sort([first[:, 2], last[:, 2]], axis=0)
    level_low_m, level_high_m = np.maximum([low_m, high_m], return_height_m(drone))
    if area.terrain:  # the ground falls and rises under a level way
        level_low_m, level_high_m = np.zeros(len(home)), level_high_m + np.ptp(area.terrain.heights_m)
    away_m = np.maximum(*(np.hypot(*(each[:, :2] - home[:, :2]).T) for each in (first, last)))
    home_s = (level_low_m - low_m).clip(0) / drone.climb_mps + away_m / drone.cruise_mps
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
