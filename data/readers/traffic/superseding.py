"""Lets a later export fill in the end of an earlier one, where the two would otherwise conflict."""

from collections.abc import Callable, Sequence

import numpy as np

from data.model.arrays import Integers, Mask
from data.readers.traffic.readings import Readings


def superseded(parts: Sequence[Readings], cells_of: Callable[[Readings], Integers], size: int) -> list[Mask]:
    """For each file, the readings at its end that another file has counted higher.

    `cells_of` gives the readings' places in a flat table of `size` values.
    """
    if len(parts) == 1:
        return [np.zeros(len(parts[0].values), dtype=bool)]
    highest, owners = np.zeros(size), np.full(size, -1, dtype=np.int32)
    for number, part in enumerate(parts):
        cells = cells_of(part)
        higher = part.values > highest[cells]
        highest[cells[higher]], owners[cells[higher]] = part.values[higher], number
    found = []
    for number, part in enumerate(parts):
        cells = cells_of(part)
        lower = (part.values < highest[cells] * (1 - 1e-9)) & (owners[cells] != number)
        found.append(lower & _still_open(part) if lower.any() else lower)
    return found


def _still_open(part: Readings) -> Mask:
    """Each name's last reading with traffic, and the zeros after it. A file's first count is never open."""
    counted = part.values > 0
    last_s = np.full(part.name_codes.max() + 1, part.seconds.min())
    np.maximum.at(last_s, part.name_codes[counted], part.seconds[counted])
    return (part.seconds >= last_s[part.name_codes]) & ~(counted & (part.seconds == part.seconds.min()))
