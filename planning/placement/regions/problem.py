"""The paper's problem: a count of stations for each slot (row) and region (column)."""

from functools import cached_property

import numpy as np

from data.model.arrays import Array, Integers
from planning.demand.demand import Demand
from planning.moves import least_move_j
from planning.placement.regions.move_bounds import MoveBounds
from planning.placement.regions.move_costs import MoveCosts, change_between
from planning.placement.regions.rationing import ration
from planning.placement.regions.sizing import SAME_USERS, Sizing


class RegionProblem:
    """`caps` is the most stations in each slot. `previous` is the counts that the plan starts from."""

    def __init__(
        self,
        demand: Demand,
        sizing: Sizing,
        move_costs: MoveCosts,
        caps: Integers | None = None,
        previous: Integers | None = None,
    ) -> None:
        self.demand, self.sizing, self.move_costs = demand, sizing, move_costs
        self.caps, self.previous = caps, previous
        self.users, self.users_high = demand.users.to_numpy(), demand.users_high.to_numpy()
        self.slot_s = demand.slot.total_seconds()
        self.slots = len(self.users)
        self.regions = np.arange(self.users.shape[1])

    @cached_property
    def ideal(self) -> Integers:
        """Each slot's own best placement."""
        cap = None if self.caps is None else int(self.caps.max())
        counts = self.sizing.suited_counts(self.users, self.users_high, cap)
        if self.caps is not None:
            for slot in np.flatnonzero(counts.sum(axis=1) > self.caps):
                counts[slot] = self.rationed(counts[slot], slice(slot, slot + 1), int(self.caps[slot]))
        return counts

    @cached_property
    def least_unserved(self) -> Array:
        """The users that even the ideal placement leaves out, in each slot."""
        return self.unserved_users(self.ideal).sum(axis=1)

    @cached_property
    def ideal_depot_energies_j(self) -> tuple[Array, Array]:
        return self.move_costs.depot_energies_j(self.ideal)

    @cached_property
    def _ideal_move_bounds(self) -> MoveBounds:
        return MoveBounds(self.move_costs, self.ideal)

    @property
    def peak_stations(self) -> int:
        return int(self.ideal.sum(axis=1).max())

    def enlarged(self) -> Integers:
        cap = None if self.caps is None else int(self.caps.min())
        peak = self.users_high.max(axis=0, keepdims=True)
        # With no users to send to, the count that draws least is the smallest.
        counts = self.sizing.suited_counts(np.zeros_like(peak), peak, cap, least=self.ideal[0])[0]
        return counts if cap is None or counts.sum() <= cap else self.rationed(counts, slice(None), cap)

    def serves_enough(self, counts: Integers) -> bool:
        # Rationing rounds each region's unserved users, so a plan may be that much better or worse.
        rounding = SAME_USERS * self.users.size * self.least_unserved.any()
        return bool(self.unserved_users(counts).sum() <= self.least_unserved.sum() + rounding)

    def unserved_by_cap(self, wanted: Integers, most: int) -> Array:
        """Shaped (slot, cap up to `most`): the fewest users left out, with up to `wanted` in each region."""
        fewest = np.zeros((self.slots, most + 1))
        for region, count in enumerate(np.minimum(wanted, most)):
            own = self.sizing.unserved_users(region, np.arange(count + 1), self.users_high[:, region, None])
            others, fewest = fewest, fewest + own[:, :1]
            for taken in range(1, count + 1):
                fewest[:, taken:] = np.minimum(fewest[:, taken:], others[:, :-taken] + own[:, taken, None])
        return fewest

    def rationed(self, wanted: Integers, slots: slice, cap: int) -> Integers:
        """The best placement of at most `cap` stations to hold through some slots."""
        unserved, energy = [], []
        for region, most in enumerate(wanted):
            options = np.arange(min(most, cap) + 1)
            users, users_high = self.users[slots, region, None], self.users_high[slots, region, None]
            unserved.append(self.sizing.unserved_users(region, options, users_high).sum(axis=0))
            energy.append(self.sizing.power_w(region, options, users).sum(axis=0))
        return ration(unserved, energy, cap)

    def unserved_users(self, counts: Integers) -> Array:
        return self.sizing.unserved_users(self.regions, counts, self.users_high)

    def station_j(self, counts: Integers) -> Array:
        """The energy drawn on station in each slot and region."""
        return self.sizing.power_w(self.regions, counts, self.users) * self.slot_s

    def holding_j(self, start: int) -> Array:
        """The energy of holding a slot's ideal placement for one slot, two, and so on while it may be held.

        That is while it serves as many users as each slot's own ideal placement, within the caps.
        """
        counts = self.ideal[start]
        short = (
            (self.users_high[start:] - self.sizing.capacity_users(self.regions, counts)).clip(0).sum(axis=1)
        )
        least = self.least_unserved[start:]
        barred = short > least + np.where(least > 0, SAME_USERS * len(counts), 1e-9)
        if not counts.all():
            barred |= (least == 0) & (self.users_high[start:, counts == 0] > 0).any(axis=1)
        if self.caps is not None:
            barred |= counts.sum() > self.caps[start:]
        barred[0] = False
        stop = start + (barred.argmax() if barred.any() else len(barred))
        sent_w = self.users[start:stop] @ self.sizing.per_user_w[self.regions, counts]
        return np.cumsum(counts.sum() * self.sizing.hover_w + sent_w) * self.slot_s

    def least_update_j(self, start: int, stop: int) -> Array:
        later = slice(start + 1, stop)
        by_depots_j = least_move_j(*self.ideal_depot_energies_j, start, later)
        return np.maximum(by_depots_j, self._ideal_move_bounds.least_j(start, later))

    def move_j(self, before: Integers, after: Integers) -> float:
        return self.move_costs.energy_j(change_between(before, after))

    def first_move_j(self, counts: Integers) -> float:
        return 0.0 if self.previous is None else self.move_j(self.previous, counts)

    def updates(self, counts: Integers) -> list[tuple[int, Integers, Integers]]:
        """(slot, counts before, counts after) wherever the placement changes."""
        before = np.vstack([counts[0] if self.previous is None else self.previous, counts[:-1]])
        return [
            (slot, before[slot], counts[slot])
            for slot in np.flatnonzero((before != counts).any(axis=1)).tolist()
        ]

    def energy_j(self, counts: Integers, give_up_at_j: float = np.inf) -> float:
        """Stations and moves. Stops early, with a lower bound, once that reaches `give_up_at_j`."""
        slots = np.arange(1, self.slots)
        bounds_j = np.append(0, least_move_j(*self.move_costs.depot_energies_j(counts), slots - 1, slots))
        total_j = self.station_j(counts).sum() + bounds_j.sum()
        for slot, before, after in self.updates(counts):
            if total_j >= give_up_at_j:
                break
            total_j += self.move_j(before, after) - bounds_j[slot]
        return float(total_j)
