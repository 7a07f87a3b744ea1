"""What is left for drones, once working sectors have taken what they can reach of those that are down."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from data.model.arrays import Array, Integers, Mask
from data.model.network import Network
from planning.demand.loads import Load
from planning.radio.user_points import UserPoints


@dataclass(frozen=True, eq=False)
class Need:
    """Tables have a row for each slot. Drones may serve any `overflow` of a sector's `users`."""

    points: UserPoints
    users: Array
    """By group."""
    overflow: Array
    """By sector of `points`."""
    help_users: Array
    """By pair of group and helper: the helper's whole spare capacity, or zero while the group's is up."""
    helped: Array
    """By group: those whom a helper is taken to serve, who are in neither `users` nor `overflow`."""

    @cached_property
    def wanted(self) -> Array:
        """By group: each sector's overflow, spread over its users."""
        totals = self.points.by_sector(self.users)
        share = np.divide(self.overflow, totals, out=np.zeros_like(totals), where=totals > 0)
        return self.users * share[:, self.points.sector]

    @cached_property
    def total(self) -> Array:
        return self.overflow.sum(axis=1)

    @cached_property
    def is_partial(self) -> Mask:
        """By sector: whether some of its users overflow, but not all."""
        return (self.overflow > 0) & (self.overflow < self.points.by_sector(self.users) - 1e-5)

    def of_slots(self, slots: slice | Integers | list[int]) -> "Need":
        tables = self.users, self.overflow, self.help_users, self.helped
        return Need(self.points, *(table[slots] for table in tables))

    def of_sectors(self, kept: Mask, points: UserPoints) -> "Need":
        """`points` are those of the `kept` sectors."""
        groups = kept[self.points.sector]
        pairs = groups[self.points.helped]
        return Need(
            points,
            self.users[:, groups],
            self.overflow[:, kept],
            self.help_users[:, pairs],
            self.helped[:, groups],
        )

    def only(self, groups: Mask) -> "Need":
        """Without the users of the other groups."""
        users = self.users * groups
        overflow = np.minimum(self.overflow, self.points.by_sector(users))
        return replace(self, users=users, overflow=overflow, helped=self.helped * groups)

    def peaks(self, scale: float) -> "Need":
        """One slot with every sector's worst, scaled."""
        users, overflow = (table.max(axis=0, keepdims=True) * scale for table in (self.users, self.overflow))
        return Need(self.points, users, overflow, 0 * self.help_users[:1], 0 * users)


def need_of(load: Load, points: UserPoints, network: Network) -> Need:
    """Helpers take as many users as they can, and the nearest, which leaves drones a compact hole."""
    users = load.users[:, points.part] * points.share
    help_users = load.spare[:, points.helper] * load.down[:, points.sectors[points.sector[points.helped]]]
    helped = np.zeros_like(users)
    if help_users.any():
        masts = np.array([network.sectors[each].position for each in points.helper])
        distances_m = np.hypot(*(points.centres[points.helped] - masts).T)
        worth = points.weights[points.helped] - 0.01 * distances_m / (distances_m.max() + 1)
        helpers, row = np.unique(points.helper, return_inverse=True)
        matrix = sparse.vstack([one_hot(points.helped, users.shape[1]), one_hot(row, len(helpers))])
        for slot in np.flatnonzero(help_users.any(axis=1)):
            limits = np.append(users[slot], load.spare[slot, helpers])
            helped[slot] = np.bincount(
                points.helped, maximize(worth, matrix, limits, help_users[slot]), users.shape[1]
            )
    users = np.where(users - helped > 1e-7 * users, users - helped, 0)
    overflow = np.minimum(load.overflow[:, points.sectors], points.by_sector(users))
    return Need(points, users, overflow, help_users, helped)


def one_hot(rows: Integers, count: int, values: Array | float = 1.0) -> sparse.csr_array:
    """A matrix with a column for each of `rows`, which has its value in that row."""
    return sparse.csr_array((np.ones(len(rows)) * values, (rows, np.arange(len(rows)))), (count, len(rows)))


def maximize(worth: Array, matrix: sparse.sparray, limits: Array, bounds: Array) -> Array:
    """The x from zero to `bounds` with the most `worth @ x` for which `matrix @ x` keeps the `limits`."""
    rules = LinearConstraint(matrix, ub=limits)
    # Presolving takes longer than so small a program does, but without it HiGHS fails now and then.
    for presolve in (False, True):
        found = milp(-worth, constraints=rules, bounds=(0, bounds), options={"presolve": presolve})
        if found.x is not None:
            return np.clip(found.x, 0, bounds)
    raise RuntimeError(f"HiGHS did not solve a linear program for which zero is feasible: {found.message}")
