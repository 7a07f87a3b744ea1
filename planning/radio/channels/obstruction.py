"""What stands between users and transmitters."""

import numpy as np

from data.model.area import Area
from data.model.arrays import Array
from planning.airspace.obstacles import ground_surface, roof_surface
from planning.radio.diffraction import knife_edge
from planning.radio.link import LIGHT_MPS


def obstruction(area: Area, users: Array, tops: Array, carrier_mhz: float) -> Array:
    """For each pair of rows of (x, y, elevation): the terrain's loss as a factor, negative behind a
    building."""
    factors, wavelength_m = np.ones(len(users)), LIGHT_MPS / (carrier_mhz * 1e6)
    if area.terrain:
        factors = knife_edge(ground_surface(area.terrain).worst_edge(users, tops, wavelength_m))
    if area.buildings:
        factors[roof_surface(area.buildings).worst_edge(users, tops, wavelength_m) > 0] *= -1
    return factors
