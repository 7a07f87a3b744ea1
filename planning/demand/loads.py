"""The users on each footprint, and those of them whom the ground network cannot carry."""

from dataclasses import dataclass

import numpy as np

from data.model.arrays import Array, Integers, Mask


@dataclass(frozen=True, eq=False)
class Load:
    """`users` is shaped (slot, part of the network), and the others (slot, sector)."""

    users: Array
    overflow: Array
    spare: Array
    down: Mask
    working: Mask
    """Shaped (slot, site of the network): whether it works throughout."""

    def of_slots(self, slots: Integers | Mask | slice) -> "Load":
        return Load(**{name: table[slots] for name, table in vars(self).items()})

    @staticmethod
    def joined(loads: list["Load"]) -> "Load":
        return Load(**{name: np.vstack([vars(each)[name] for each in loads]) for name in vars(loads[0])})
