"""A researcher's own path loss, in place of eq. (4)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from data.model.arrays import Array
from data.model.errors import InputError, Notice
from data.model.scenario import Scenario

OWN_LOSS = Notice(
    "own-path-loss",
    "This plan uses your own path loss, with terrain and buildings added to it. The function is not "
    "stored, and "
    "Theorem 3's figures keep the paper's loss.",
)


def with_own_loss(scenario: Scenario, function: Callable[[Array, Array], ArrayLike] | None) -> Scenario:
    """It is planned by sites, since the layouts by regions rest on the paper's closed forms."""
    if function is None:
        return scenario
    if not callable(function):
        raise InputError(f"path_loss: {function!r} is not a function. Give one of distance_m and height_m.")
    if scenario.settings.channels or scenario.settings.plan.demand == "regions":
        cause, cure = (
            ("channels have a link of their own, with line of sight and shadows by chance", "[[channels]]")
            if scenario.settings.channels
            else ("a plan by regions rests on the paper's loss", 'plan.demand = "regions"')
        )
        raise InputError(
            f"path_loss: it cannot be used, because {cause}. Remove {cure} from {scenario.path}."
        )
    if scenario.settings.radio.own_environment:
        raise InputError(
            f"path_loss: {scenario.path} gives a loss of its own too. Remove radio.los_a, los_b, eta_los_db "
            "and eta_nlos_db, or leave path_loss out."
        )
    own_loss(function, np.array([[0.0, 100.0]]), np.array([[100.0]]))
    return replace(
        scenario.with_keys("plan", demand="sites"), path_loss=function, notices=(*scenario.notices, OWN_LOSS)
    )


def own_loss(function: Callable[[Array, Array], ArrayLike], level_m: Array, height_m: Array) -> Array:
    """As a factor. The function gets two arrays of one shape."""
    level_m, height_m = (each.copy() for each in np.broadcast_arrays(np.maximum(level_m, 1e-3), height_m))
    loss_db = np.asarray(function(level_m, height_m), dtype=float)
    if loss_db.shape != level_m.shape or not (loss_db < 400).all() or not (loss_db > -100).all():
        raise InputError(
            "path_loss: it must return an array of the shape that it is given, with a loss in dB "
            "under 400 for "
            "each link. Check that it gives dB, and no factor or NaN."
        )
    return 10 ** (loss_db / 10)
