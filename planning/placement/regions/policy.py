"""A researcher's own method: what it is given, and the check of what it returns."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from data.model.arrays import Integers
from data.model.errors import InputError
from data.model.times import readable
from planning.placement.regions.problem import RegionProblem
from planning.placement.regions.sizing import MOST_PER_REGION


class Problem:
    """What a policy chooses from. Tables have a row for each slot and a column for each region.

    `counts`, `before` and `after` are one placement: a count for each region, in the columns' order.
    """

    def __init__(self, problem: RegionProblem, max_stations: int | None) -> None:
        self._problem = problem
        self.users: pd.DataFrame = problem.demand.users.copy()
        self.users_high: pd.DataFrame = problem.demand.users_high.copy()
        self.ideal_counts = pd.DataFrame(problem.ideal.copy(), self.users.index, self.users.columns)
        self.slot_s: float = problem.slot_s
        self.max_stations = max_stations

    def hold_wh(self, counts: ArrayLike, start: int = 0, stop: int | None = None) -> float:
        """The energy of holding a placement over the slots [start, stop)."""
        return float(self._problem.station_j(self._placement(counts))[start:stop].sum() / 3600)

    def move_wh(self, before: ArrayLike, after: ArrayLike) -> float:
        """The energy of the cheapest change from one placement to another."""
        return self._problem.move_j(self._placement(before), self._placement(after)) / 3600

    def capacity_users(self, counts: ArrayLike) -> pd.Series:
        """The most `users_high` that a placement serves in each region."""
        capacity = self._problem.sizing.capacity_users(self._problem.regions, self._placement(counts))
        return pd.Series(capacity, self.users.columns)

    def _placement(self, counts: ArrayLike) -> Integers:
        return _whole_counts(counts, self.users.shape[1:], "A placement", "one count for each region")


Policy = Callable[[Problem], ArrayLike | pd.DataFrame]


def run_policy(policy: Policy, name: str, problem: RegionProblem, most: int | None) -> Integers:
    """The policy's counts, checked against `most` stations. Too few are allowed, and become shortfalls."""
    answer, users = policy(Problem(problem, most)), problem.demand.users
    what = f'What the method "{name}" returned'
    if isinstance(answer, pd.DataFrame) and set(answer.columns) == set(users.columns):
        answer = answer[users.columns]
    counts = _whole_counts(answer, users.shape, what, "a row for each slot and a column for each region")
    held = counts.sum(axis=1)
    if most is not None and held.max() > most:
        raise InputError(
            f"{what} holds {held.max()} stations at {readable(users.index[held.argmax()])}, and "
            f"fleet.max_stations is {most}. Keep within problem.max_stations."
        )
    if problem.caps is not None:  # from the drones and batteries owned, which a policy cannot foresee
        for slot in np.flatnonzero(held > problem.caps):
            counts[slot] = problem.rationed(counts[slot], slice(slot, slot + 1), int(problem.caps[slot]))
    return counts


def _whole_counts(value: ArrayLike, shape: tuple[int, ...], what: str, layout: str) -> Integers:
    try:
        counts = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} is not a table of numbers. Give {layout}.") from None
    if counts.shape != shape:
        raise InputError(f"{what} has the shape {counts.shape}, not {shape}. Give {layout}.")
    bad = ~((counts >= 0) & (counts < MOST_PER_REGION) & (counts == np.round(counts)))
    if bad.any():
        place = tuple(np.argwhere(bad)[0].tolist())
        raise InputError(
            f"{what} has {counts[place]:g} at {list(place)}. Give whole numbers from 0 to "
            f"{MOST_PER_REGION - 1}."
        )
    return counts.astype(np.int64)
