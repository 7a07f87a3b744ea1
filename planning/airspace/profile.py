"""The heights of a flight over hills and roofs, with few corners."""

import numpy as np

from data.model.arrays import Array
from planning.airspace.airspace import Airspace

# A profile may be out by this much, where the allowed altitudes leave it no room.
TOLERANCE_M = 0.75
_MOST_MARGIN_M, _LEAST_WIDTH_M, _WIDEST_M = 8.0, 20.0, 120.0


def over_ground(airspace: Airspace, corners: Array, band_m: tuple[float, float]) -> Array | None:
    """Corners in elevation that follow a route and stay within a band of altitudes; None if none do.

    `corners` has the route with the altitudes that are wished for. It starts straight from end to end,
    and gets one more corner wherever it is farthest out of the band, until it is nowhere.
    """
    covered_m = np.append(0, np.cumsum(np.hypot(*np.diff(corners[:, :2], axis=0).T) + 1e-6))
    along_m = np.union1d(np.linspace(0, covered_m[-1], int(covered_m[-1] / airspace.step_m) + 2), covered_m)
    points = np.column_stack([np.interp(along_m, covered_m, axis) for axis in corners[:, :2].T])
    ground_m = airspace.area.ground_m(points)
    high_m = ground_m + band_m[1]
    roofs_m = airspace.over_roofs_m(points, high_m)
    if (roofs_m > high_m).any():
        return None
    # Half of the band is used, so that flights that wish for other heights run parallel and keep apart.
    width_m = max(min(band_m[1] - band_m[0], _WIDEST_M) / 2, min(band_m[1] - band_m[0], _LEAST_WIDTH_M))
    wished_m = min(corners[0, 2], corners[-1, 2], band_m[1] - width_m)
    low_m = np.maximum(ground_m + wished_m, roofs_m)
    high_m = np.minimum(high_m, low_m + width_m) if airspace.area.terrain else high_m
    margin_m = np.minimum((high_m - low_m) / 3, _MOST_MARGIN_M)
    loose_m = np.where(margin_m < TOLERANCE_M, TOLERANCE_M, 0)
    low_m, high_m, aims_m = (
        np.maximum(low_m - loose_m, roofs_m),
        high_m + loose_m,
        (low_m + margin_m, high_m - margin_m),
    )
    heights_m = np.full(len(points), np.nan)
    heights_m[[0, -1]] = np.clip(ground_m[[0, -1]] + corners[[0, -1], 2], low_m[[0, -1]], high_m[[0, -1]])
    while True:
        fixed = np.isfinite(heights_m)
        line_m = np.interp(along_m, along_m[fixed], heights_m[fixed])
        out_m = np.where(fixed, 0, np.maximum(low_m - line_m, line_m - high_m))
        if out_m[worst := out_m.argmax()] <= 1e-6:
            return np.column_stack([points, line_m])[fixed | np.isin(along_m, covered_m)]
        heights_m[worst] = aims_m[int(line_m[worst] > high_m[worst])][worst]
