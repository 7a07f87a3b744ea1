"""One link, from the antenna's pattern to the bits that it carries. docs/channels.md has the sources."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from data.model.arrays import Array
from planning.radio.link import ENVIRONMENTS

USER_M = 1.5
NEAREST_M = 10.0
"""No link counts as shorter."""
SHADOW_DB = 4.0, 6.0
"""The deviation in sight, and blocked. Half of its variance is the user's own, toward every transmitter."""
LEAST_SINR = 0.1
_STREET_M = 20.0
_ROOFS_M = {"suburban": 10.0, "urban": 20.0, "dense-urban": 30.0, "high-rise": 50.0}
TOWNS = np.array([(each.a, each.b, each.clear_db, _ROOFS_M[name]) for name, each in ENVIRONMENTS.items()])
"""A row for each environment: a and b of eq. (3), the excess loss in sight, and the height of its roofs."""


def in_sight_db(distance_m: ArrayLike, carrier_mhz: float, excess_db: ArrayLike) -> Array:
    """Free space, plus the environment's η_LOS."""
    return 32.45 + 20 * np.log10(np.multiply(distance_m, carrier_mhz / 1000)) + np.asarray(excess_db)


def rma_terms_db(height_m: Any, roof_m: Any) -> tuple[Any, Any]:
    """3GPP TR 38.901's RMa loss without line of sight, at 1 km and 1 GHz; and its rise for each decade."""
    height_m = np.minimum(np.maximum(height_m, 10.0), 150.0)
    town_db = 161.04 - 7.1 * np.log10(_STREET_M) + 7.5 * np.log10(roof_m)
    height_gain_db = (24.37 - 3.7 * (roof_m / height_m) ** 2) * np.log10(height_m)
    return town_db - height_gain_db, 43.42 - 3.1 * np.log10(height_m)


def blocked_db(
    distance_m: ArrayLike, carrier_mhz: float, excess_db: ArrayLike, height_m: ArrayLike, roof_m: ArrayLike
) -> Array:
    """RMa from an antenna `height_m` above its ground, but never less than in sight."""
    at_km_db, decade_db = rma_terms_db(height_m, roof_m)
    rma_db = at_km_db + decade_db * np.log10(np.divide(distance_m, 1000)) + 20 * np.log10(carrier_mhz / 1000)
    return np.maximum(rma_db, in_sight_db(distance_m, carrier_mhz, excess_db))


def sector_pattern_db(off_azimuth_deg: ArrayLike, off_tilt_deg: ArrayLike) -> Array:
    """What a mast's antenna loses off its axis (3GPP TR 36.814, table A.2.1.1-2)."""
    vertical_db = np.minimum(12 * np.square(np.divide(off_tilt_deg, 10)), 20)
    return np.minimum(12 * np.square(np.divide(off_azimuth_deg, 70)) + vertical_db, 25)


def downward_pattern_db(elevation_deg: ArrayLike, beamwidth_deg: float | None) -> Array:
    """What a station's antenna loses toward a user who sees it at this elevation."""
    return np.minimum(12 * np.square(np.subtract(90, elevation_deg) / (beamwidth_deg or np.inf)), 20)


def spectral_efficiency(sinr: Any) -> Any:
    """Bits a second for each hertz (3GPP TR 36.942, A.2). It is kept above zero, to divide by."""
    return np.minimum(np.maximum(0.6 * np.log2(1 + sinr), 1e-9), 4.4)
