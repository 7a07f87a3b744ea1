"""What the third coordinate (Z) of a building's corners says of its height."""

import numpy as np

from data.model.arrays import Array, Mask
from data.readers.maps.layer import FeatureLayer

TALLEST_M = 1000.0
_ON_GROUND_M = 10.0
"""How far a footprint that lies on the ground may be from the terrain, which is coarser."""
_SKYSCRAPER_M = 300.0
"""A greater Z that clears the terrain is taken to be above the sea, as few buildings are so tall."""


def corner_heights_m(layer: FeatureLayer, ground_m: Array | None, stated: Mask) -> tuple[Array, Mask, Array]:
    """The height (NaN where Z gives none), whether it is surely the roof's, and the highest Z.

    `ground_m` is the terrain under each building, and `stated` marks those whose fields give a height.
    """
    low_m, top_m, wall_m = np.full((3, len(stated)), np.nan) if layer.z_m is None else layer.z_m.T
    modes = np.array(layer.extras.get("altitudeMode", [""] * len(stated)))
    ground_m = np.full(len(stated), np.nan) if ground_m is None else ground_m
    relative, solid = modes == "relativeToGround", wall_m > 0
    above_sea = np.isfinite(ground_m) & (
        (modes == "absolute")
        | (abs(low_m - ground_m) <= _ON_GROUND_M)
        | (top_m > np.maximum(ground_m, _SKYSCRAPER_M))
    )
    # Where some solids start at 0, one that starts higher may be the upper part of a building.
    foot_m = np.fmin(low_m, np.where(np.isnan(ground_m) & (low_m[solid] == 0).any(), 0, ground_m))
    zero_m = np.select([relative, solid, above_sea, ~stated], [0, foot_m, ground_m, 0], np.nan)
    heights_m = top_m - zero_m
    heights_m[heights_m > TALLEST_M] = np.nan
    return heights_m, (relative | solid) & (heights_m > 0), top_m
