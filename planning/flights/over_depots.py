"""Warns of drones that hold a station over a depot, where the separation does not apply."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from data.model.area import Area
from data.model.errors import Notice, listed
from planning.airspace.airspace import DEPOT_AREA_M
from planning.flights.sorties import Sortie

_HOLDING_S = 120
"""Longer than a wait during a launch or a landing."""


def over_depots(sorties: Sequence[Sortie], area: Area) -> list[Notice]:
    held = [
        each.track[1:][~np.diff(each.track, axis=0).any(axis=1) & (np.diff(each.elapsed_s) > _HOLDING_S), :2]
        for each in sorties
    ]
    under = (cdist(np.concatenate([np.empty((0, 2)), *held]), area.depot_points[:, :2]) < DEPOT_AREA_M).any(
        axis=0
    )
    if len(sorties) < 2 or not under.any():
        return []
    names = listed(each.name for each, is_under in zip(area.depots, under, strict=True) if is_under)
    message = (
        f"A drone holds a station within {DEPOT_AREA_M:g} m of the depot {names}. Drones are not kept apart "
        "there, so a launch or a landing may pass close to it. Move the depot, or have the pilots keep clear."
    )
    return [Notice("station-over-depot", message)]
