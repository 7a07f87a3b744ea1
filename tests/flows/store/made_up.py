"""Hand-made sorties and zones, for what the crew is given."""

from dataclasses import replace

import numpy as np
import shapely

from planning.flights import Sortie
from tests.planning.flights.maps import battery_type, minute, scenario

CENTRE = (20.5, 47.2)


def sortie(*corners, name="S1", height_m=80.0, launch_min=0, **drone):
    """Up from the first of the (x, y), past the others at 10 m/s, and down at the last."""
    level = [(x, y, height_m) for x, y in corners]
    track = np.array([(*corners[0], 0), *level, (*corners[-1], 0)], dtype=float)
    elapsed_s = np.append(0, np.cumsum(np.linalg.norm(np.diff(track, axis=0), axis=1)) / 10)
    launch, flown = minute(launch_min), battery_type(**drone)
    return Sortie(name, "D1", "B1", "depot 1", "depot 1", launch, elapsed_s, track, 100.0, (), flown)


def with_zones(*zones, **keys):
    made = scenario(centre=CENTRE, **keys)
    return replace(made, area=replace(made.area, zones=zones))


def disc(x, y, radius_m):
    """Of 360 vertices."""
    return shapely.Point(x, y).buffer(radius_m, quad_segs=90)
