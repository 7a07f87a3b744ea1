"""The problem by sites. A plan is the number, in the pool, of each slot's placement."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from data.model.arrays import Array, Integers
from planning.moves import least_move_j
from planning.placement.sites.limits import MOST_STATIONS
from planning.placement.sites.pool import EMPTY, Pool


class SiteProblem:
    """`caps` is the most stations in each slot. `previous` is the placement that the plan starts from.
    The first slots may hold only their `pinned` placement, or as much of it as their cap allows.

    With flights, every energy here counts the trips to the charger.
    """

    def __init__(
        self,
        pool: Pool,
        slot_s: float,
        caps: Integers | None = None,
        previous: int | None = None,
        pinned: Sequence[int] = (),
    ) -> None:
        self.pool, self.slot_s, self.previous, self.slots = pool, slot_s, previous, pool.slots
        self.caps = np.full(pool.slots, MOST_STATIONS) if caps is None else np.minimum(caps, MOST_STATIONS)
        self.pinned = [pool.busiest(number, slot, self.caps[slot]) for slot, number in enumerate(pinned)]

    @cached_property
    def ideal(self) -> Integers:
        """A placement that was found for one slot may be the best for another, so all are searched first."""
        pool = self.pool
        self.searched_alone()
        pool.search_again()
        found = [pool.ranked(slot, cap)[0][0] for slot, cap in enumerate(self.caps.tolist())]
        return np.array([*self.pinned, *found[len(self.pinned) :]])

    def searched_alone(self) -> list[int]:
        """What the search finds for each slot, starting from what it found for the one before."""
        found = [self._kept]
        for slot, cap in enumerate(self.caps.tolist()):
            found.append(self.pool.search(slot, cap, found[-1]))
        return found[1:]

    @cached_property
    def least_unserved(self) -> Array:
        return np.array([self.pool.at(number, slot)[0] for slot, number in enumerate(self.ideal.tolist())])

    @property
    def peak_stations(self) -> int:
        return max(len(self.pool.stations[number]) for number in self.ideal)

    def enlarged(self) -> Integers:
        cap = int(self.caps.min())
        for slot in (0, int(self.pool.high.total.argmax())):
            self.pool.search(slot, cap, self._kept)
        return np.array(self.pool.fixed(cap))

    def holding_j(self, start: int) -> Array:
        number, stop = int(self.ideal[start]), start + 1
        while stop < self.slots and self._may_hold(number, stop):
            stop += 1
        return np.cumsum(self.pool.figures(number, start, stop)[1]) * self.slot_s

    def move_j(self, before: Integers | int, after: Integers | int) -> float:
        return 0.0 if before == after else self.pool.assignment(int(before), int(after)).total_j

    def least_update_j(self, start: int, stop: int) -> Array:
        return least_move_j(*self._depot_energies_j, start, slice(start + 1, stop))

    def first_move_j(self, placement: Integers | int) -> float:
        return 0.0 if self.previous is None else self.move_j(self.previous, placement)

    def searched(self) -> list[Integers]:
        """A beam search: each slot keeps a placement of the slot before, or takes one of its own best."""
        pool, width, least = self.pool, self.pool.params.beam, self.least_unserved
        beam: list[tuple[float, int]] = []
        came_from: list[dict[int, int]] = []
        for slot, cap in enumerate(self.caps.tolist()):
            numbers, unserved = pool.ranked(slot, cap)
            own = numbers[unserved <= least[slot] + pool.slack[slot]][
                : width * (slot >= len(self.pinned))
            ].tolist()
            held = [number for _, number in beam] or [self._kept]
            ways = {}
            for number in {
                int(self.ideal[slot]),
                *own,
                *(each for each in held if self._may_hold(each, slot)),
            }:
                so_far_j, before = self._cheapest_way(beam, number)
                ways[number] = so_far_j + pool.at(number, slot)[1] * self.slot_s, before
            beam = sorted((energy_j, number) for number, (energy_j, _) in ways.items())[: 2 * width]
            came_from.append({number: before for number, (_, before) in ways.items()})
        plan = [beam[0][1]]
        for befores in came_from[:0:-1]:
            plan.append(befores[plan[-1]])
        return [np.array(plan[::-1])]

    def improved(self, plan: Integers) -> Integers:
        return plan

    def serves_enough(self, plan: Integers) -> bool:
        return all(self._may_hold(number, slot) for slot, number in enumerate(plan.tolist()))

    def energy_j(self, plan: Integers, give_up_at_j: float = np.inf) -> float:
        held_j = sum(self.pool.at(number, slot)[1] for slot, number in enumerate(plan.tolist())) * self.slot_s
        return float(held_j + sum(self.move_j(before, after) for _, before, after in self.updates(plan)))

    def updates(self, plan: Integers) -> list[tuple[int, int, int]]:
        """(slot, placement before, placement after) wherever it changes."""
        before = np.append(plan[0] if self.previous is None else self.previous, plan[:-1])
        return [
            (slot, int(before[slot]), int(plan[slot])) for slot in np.flatnonzero(before != plan).tolist()
        ]

    @cached_property
    def _kept(self) -> int:
        """The earlier plan's stations that are still allowed."""
        stations = self.pool.coverages[self.previous or EMPTY].stations
        return self.pool.add_stations(stations[self.pool.spaces[0].allows(stations)])

    @cached_property
    def _depot_energies_j(self) -> tuple[Array, Array]:
        each = [self.pool.stations[number] for number in self.ideal]
        return np.array([one.launch_j.sum() for one in each]), np.array([one.landing_j.sum() for one in each])

    def _may_hold(self, number: int, slot: int) -> bool:
        """Whether it serves as many users as the slot's ideal placement, within the cap."""
        if slot < len(self.pinned):
            return number == self.pinned[slot]
        within = self.pool.counts[number] <= self.caps[slot]
        return bool(
            within and self.pool.at(number, slot)[0] <= self.least_unserved[slot] + self.pool.slack[slot]
        )

    def _cheapest_way(self, beam: list[tuple[float, int]], number: int) -> tuple[float, int]:
        """The least energy with which a placement is reached, and from which. The beam is sorted."""
        if not beam:
            return self.first_move_j(number), number
        best = next((each for each in beam if each[1] == number), (np.inf, number))
        for energy_j, before in beam:
            if energy_j >= best[0]:
                break
            best = min(best, (energy_j + self.move_j(before, number), before))
        return best
