"""The cheapest path through states over time.

`holding` is (slot, state), infinite where a state is barred. `moving` is (slot, from, to), for the
move into that slot; its first slot is not used.
"""

import numpy as np

from data.model.arrays import Array, Integers


def cheapest_so_far(holding: Array, moving: Array) -> Array:
    """For each slot and state, the least cost of any path that ends there."""
    totals = holding.copy()
    for slot in range(1, len(holding)):
        totals[slot] += (totals[slot - 1, :, None] + moving[slot]).min(axis=0)
    return totals


def cheapest_path(so_far: Array, moving: Array) -> Integers:
    """The state in each slot, traced back from `cheapest_so_far`."""
    path = [int(so_far[-1].argmin())]
    for slot in range(len(so_far) - 1, 0, -1):
        path.append(int((so_far[slot - 1] + moving[slot, :, path[-1]]).argmin()))
    return np.array(path[::-1])


def cheapest_paths(holding: Array, moving: Array) -> Integers:
    """Many problems side by side, on the last axis of both. `moving` is the same in every slot."""
    so_far = cheapest_so_far(holding, np.broadcast_to(moving, (len(holding), *moving.shape)))
    problems, paths = np.arange(holding.shape[-1]), [so_far[-1].argmin(axis=0)]
    for totals in so_far[-2::-1]:
        paths.append((totals + moving[:, paths[-1], problems]).argmin(axis=0))
    return np.array(paths[::-1])


def regrets(so_far: Array, holding: Array, moving: Array) -> Array:
    """For each (slot from the second, from, to): how much dearer the best path is through that move."""
    from_here = holding.copy()
    for slot in range(len(holding) - 2, -1, -1):
        from_here[slot] += (moving[slot + 1] + from_here[slot + 1]).min(axis=1)
    return so_far[:-1, :, None] + moving[1:] + from_here[1:, None, :] - so_far[-1].min()
