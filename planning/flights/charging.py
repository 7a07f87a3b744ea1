"""When batteries are full again, at a depot whose chargers take them first come, first served."""

from collections.abc import Sequence
from heapq import heapify, heapreplace

import numpy as np

from data.model.arrays import Array


def charged_s(
    landings_s: Array, charge_s: float | Array, chargers: float, busy_s: Sequence[float] | Array = ()
) -> Array:
    """For each landing. `chargers` may be infinite, and `busy_s` says when earlier batteries are full."""
    if chargers >= len(landings_s) + len(busy_s) or not np.any(charge_s):
        return landings_s + charge_s
    free_s = sorted([-np.inf] * int(chargers) + list(busy_s))[len(busy_s) :]
    heapify(free_s)
    full_s, charges_s = np.full(len(landings_s), np.inf), np.broadcast_to(charge_s, len(landings_s))
    for at in np.argsort(landings_s, kind="stable") if free_s else ():
        full_s[at] = max(landings_s[at], free_s[0]) + charges_s[at]
        heapreplace(free_s, full_s[at])
    return full_s
