"""Cuts the trucks' hours to those that the people can tend."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from data.model.arrays import Array, Mask
from data.model.scenario import Scenario
from planning.people.roster import Staffing
from planning.plan import Placement

_SHARES_GIVEN_UP = np.arange(10) / 10


def least_worths(worths: Array) -> Array:
    """Thresholds to try. People who are spared the hours below one are rested for those above it."""
    return np.unique(np.quantile(worths, _SHARES_GIVEN_UP, method="lower"))


def tended_slots(
    scenario: Scenario,
    names: Sequence[str],
    edges: pd.DatetimeIndex,
    gains: Array,
    placements: Callable[[Mask], Sequence[Placement]],
) -> Mask:
    """Shaped (truck, slot) as `gains` is, which is negative where a truck is down anyway."""

    def tended(out: Mask) -> Mask:
        while True:
            before = out.copy()
            for start, end, truck in Staffing(scenario, placements(out), scenario.roster).untended:
                if truck not in names:  # it is pinned, so the others make way
                    out[:, (edges[1:] > start) & (edges[:-1] < end)] = False
                    continue
                row = out[names.index(truck)]
                # One that is untended as it moves does not arrive.
                later = np.flatnonzero(row & (edges[1:] > start))
                row[later[:1]] = row[later[edges[later] < end]] = False
            if np.array_equal(out, before):
                return out

    if np.array_equal(whole := tended(gains >= 0), gains >= 0):
        return whole
    tried = [whole, *(tended(gains >= least) for least in least_worths(gains[gains >= 0])[1:])]
    return max(tried, key=lambda out: gains[out].sum())
