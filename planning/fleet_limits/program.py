"""When sorties arrive on station and leave it, chosen by a linear program.

The unknowns are the arrivals, departures and charges begun up to each step. Each rule bounds the difference
of two of them, so the optimum is in whole numbers. All stations are taken to be equally far from one depot.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from data.model.arrays import Array, Integers, Mask

# In the mean worth of a station's step. It only breaks ties, toward few sorties.
_SORTIE_COST = 0.01
# Each further station counts for a little less, so that a steady service wins a tie.
_STEADIER = 0.99
_MOST_ROUNDS = 6
_FEW_STEPS, _MOST_NODES, _GAP = 48, 20, 0.03
_ARRIVED, _LEFT, _CHARGING, _GRACED = range(4)
_Rule = tuple[sparse.csr_array, Array | float]


@dataclass(frozen=True)
class SortieTimes:
    """Of a typical sortie."""

    out_s: float
    hold_s: float
    back_s: float
    turnaround_s: float
    charge_s: float
    grace_s: float
    """How late the first drone may come to a new station."""
    early_s: float
    """How early a relief comes."""


@dataclass(frozen=True, eq=False)
class Solution:
    held: Integers
    """The stations in each step."""
    worth: float
    reliefs: Mask
    """The steps whose arrivals were given no grace."""


def best_sorties(
    worth: Array, step_s: float, times: SortieTimes, limits: Array, reliefs: Mask | None = None
) -> Solution:
    """`worth` is shaped (step, station), and never rises along a row. `limits` is shaped (limit, step).

    A drone that arrives as another leaves is its relief, and has no grace. Where that happens is not known
    beforehand, so the program is solved again until each such step is among `reliefs`.
    """
    program = _Program(worth, step_s, times, limits)
    reliefs = np.zeros(len(worth), dtype=bool) if reliefs is None else reliefs
    for done in range(_MOST_ROUNDS + 1):
        found = program.given(reliefs := reliefs | (done == _MOST_ROUNDS))
        if not (found.reliefs & ~reliefs).any():
            break
        reliefs = reliefs | found.reliefs
    return replace(found, reliefs=reliefs)


def best_few_sorties(
    worth: Array, step_s: float, times: SortieTimes, limits: Array, found: Solution | None = None
) -> Solution:
    """The same, but in a short plan an integer program also chooses where the reliefs are."""
    found = found or best_sorties(worth, step_s, times, limits)
    if len(worth) > _FEW_STEPS or not found.reliefs.any():
        return found
    return max(found, _Program(worth, step_s, times, limits).free() or found, key=lambda each: each.worth)


class _Program:
    """After the three running counts come whether each step's arrivals have grace, and the stations held."""

    def __init__(self, worth: Array, step_s: float, times: SortieTimes, limits: Array) -> None:
        self.worth, self.step_s, self.times, self.limits = worth, step_s, times, limits
        self.now, (self.steps, self.levels) = np.arange(len(worth)), np.nonzero(worth > 0)
        self.width, self.grace_s = 4 * len(worth) + len(self.steps), min(times.grace_s, 0.6 * step_s)

    def given(self, reliefs: Mask) -> Solution:
        found = self._solved(self._timed(np.where(reliefs, -self.times.early_s, self.grace_s)), False)
        assert found, "no sortie at all keeps every rule"
        return found

    def free(self) -> Solution | None:
        """None if the search finds nothing within its nodes."""
        graced, most = self._upto(_GRACED, self.now), self.worth.shape[1]
        late, early = (
            self._timed(np.full(len(self.now), each)) for each in (self.grace_s, -self.times.early_s)
        )
        leaving = self._upto(_LEFT, self.now) - self._upto(_LEFT, self.now - 1)
        unless_graced = [(rows - most * graced, limit) for rows, limit in early]
        return self._solved([*late, *unless_graced, (leaving + most * graced, most)], True)

    def _upto(self, kind: int, steps: Array | Integers) -> sparse.csr_array:
        """A row for each step. Nothing has happened before the first."""
        rows = np.flatnonzero(steps >= 0)
        columns = kind * len(self.now) + np.floor(steps[rows]).astype(int)
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), (len(self.now), self.width))

    def _timed(self, late_s: Array) -> list[_Rule]:
        """The rules that hang on how long after each step's start its drones arrive."""
        times, now, upto, step_s = self.times, self.now, self._upto, self.step_s
        # In steps: when a drone must have left its station to be down by the launch for each arrival.
        down = np.minimum(now + (late_s - times.out_s - times.back_s) / step_s, now)
        due, arrived = now + (late_s + times.hold_s) / step_s, upto(_ARRIVED, now)
        return [
            (upto(_ARRIVED, np.where(due < len(now), now, -1)) - upto(_LEFT, due.clip(0, now[-1])), 0),
            (arrived - upto(_LEFT, down - times.turnaround_s / step_s), self.limits[0]),
            (arrived - upto(_CHARGING, down - times.charge_s / step_s), self.limits[1]),
            (arrived - upto(_LEFT, down), self.limits[2]),
        ]

    def _solved(self, timed: list[_Rule], whole: bool) -> Solution | None:
        now, upto, count, columns = self.now, self._upto, len(self.now), np.arange(self.width)
        arrived, left, charging = (upto(kind, now) for kind in (_ARRIVED, _LEFT, _CHARGING))
        ones = np.ones(len(self.steps))
        stations = sparse.csr_array((ones, (self.steps, columns[4 * count :])), (count, self.width))
        rules: list[_Rule] = [
            *timed,
            *((upto(kind, now - 1) - upto(kind, now), 0) for kind in (_ARRIVED, _LEFT, _CHARGING)),
            (charging - left, 0),
            (charging - upto(_CHARGING, np.asarray(now - self.times.charge_s / self.step_s)), self.limits[3]),
            (stations - arrived + left, 0),
        ]
        worth = self.worth[self.steps, self.levels]
        costs = np.append(
            np.zeros(4 * count), -worth * _STEADIER**self.levels * len(worth) / (worth.sum() or 1)
        )
        costs[count - 1] = _SORTIE_COST
        solved = milp(
            costs,
            constraints=[LinearConstraint(rows, ub=most) for rows, most in rules if np.isfinite(most).any()],
            bounds=Bounds(0, np.where(columns < 3 * count, np.inf, 1)),
            integrality=whole & (columns < 4 * count),
            options={"node_limit": _MOST_NODES, "mip_rel_gap": _GAP} if whole else {},
        )
        if solved.x is None:
            return None
        counts = solved.x[: 2 * count].round().astype(np.int64).reshape(2, count)
        held = np.minimum(counts[_ARRIVED] - counts[_LEFT], np.bincount(self.steps, minlength=count))
        meet = (np.diff(counts, prepend=0) > 0).all(axis=0)
        return Solution(held, float(worth[self.levels < held[self.steps]].sum()), meet)
