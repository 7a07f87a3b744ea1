"""The placements that the search has found for one demand, and how each does in each slot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from data.model.arrays import Array, Integers, Mask
from data.model.work import Work
from planning.moves import Assignment, StationTrips
from planning.placement.sites.districts import districts
from planning.placement.sites.limits import MOST_STATIONS
from planning.placement.sites.params import SiteSearchParams
from planning.placement.sites.searches import slot_search
from planning.placement.sites.solution import NEAR_MISS, ranked_w
from planning.placement.sites.station_space import StationSpace
from planning.radio.need import Need
from planning.radio.service import SAME_USERS, Coverage
from planning.world import World

EMPTY = 0
"""The placement with no station."""
_AS_WELL_SHARE = 0.005
_UNSERVED, _POWER_W, _DOUBTFUL = range(3)


@dataclass(eq=False)
class _Block:
    figures: Array
    rows: dict[int, int] = field(default_factory=dict)
    """Each placement's row in `figures`."""


class Pool:
    """Placements go by their number. `high` sets who is unserved, and `mean` the power.

    `spaces` has one for each slot. Where a placement is not allowed, it leaves infinitely many unserved.
    With `work`, a large network is cut into districts, which it may search side by side.
    """

    def __init__(
        self,
        world: World,
        spaces: Sequence[StationSpace],
        params: SiteSearchParams,
        high: Need,
        mean: Need,
        work: Work | None = None,
    ) -> None:
        self.world, self.spaces, self.params, self.high, self.mean = world, spaces, params, high, mean
        self.slots, self._work = len(high.users), work
        self.parts = 1
        """So many slots in a row have the same users, so one search does for those in the same space."""
        self._size, self.slack = params.block_slots, params.slack_users + params.slack_share * high.total
        self._by_slot = params.block_slots == 1
        """Whether a count is so dear that placements are tried only where they are asked for."""
        self._toll = world.service.least_gain_users
        """Each station counts as so many users unserved, so that it flies only if it serves more."""
        self.coverages: list[Coverage] = []
        self.stations: list[StationTrips] = []
        self.counts: Integers = np.empty(0, dtype=np.int64)
        self._numbers: dict[bytes, int] = {}
        self._blocks = [_Block(np.empty((0, 3, self._size))) for _ in range(0, self.slots, self._size)]
        self._assignments: dict[tuple[int, int], Assignment] = {}
        self._searched: dict[tuple[int, int], int] = {}
        self._searched_again, self._servable = False, np.zeros(self.slots, dtype=bool)
        self._thorough: list[tuple[int, int, int]] = []
        self._fixed: dict[int, int] = {}
        self.add_stations(np.empty((0, 3)))
        self._by_district: list[Array] | None = None
        """Each slot's stations, as the districts found them."""

    @cached_property
    def _districts(self) -> list[Mask]:
        return districts(self.high) if self._work else []

    def _in_districts(self, search: "_Search", start: int) -> list[Array]:
        """What a search gives in each district, from the district's part of a placement, joined."""
        assert self._work
        points, stations = self.high.points, self.coverages[start].stations
        district = np.argmax(self._districts, axis=0)[points.sector]
        owner = district[KDTree(points.centres).query(stations[:, :2])[1]]
        jobs = [
            (self.high.of_sectors(kept, points.of_sectors(kept)), stations[owner == at])
            for at, kept in enumerate(self._districts)
        ]
        task = partial(_search_district, search, self.world, self.spaces, self.params)
        found = self._work.map(task, jobs, "Searching the districts")
        return [np.vstack(each) for each in zip(*found, strict=True)]

    def add_stations(self, stations: Array) -> int:
        return self.add(self.spaces[0].world.coverage(self.high.points, stations))

    def covering(self, number: int, slot: int) -> Coverage:
        return self.coverages[number].beside(self.spaces[slot].world.fixed)

    def add(self, coverage: Coverage) -> int:
        number = self._numbers.setdefault(coverage.stations.tobytes(), len(self.coverages))
        if number == len(self.coverages):
            self.coverages.append(coverage)
            self.stations.append(self.world.mover.stations(coverage.stations))
            self.counts = np.append(self.counts, len(coverage.stations))
        return number

    def assignment(self, before: int, after: int) -> Assignment:
        if (before, after) not in self._assignments:
            self._assignments[before, after] = self.world.mover.assign(
                self.stations[before], self.stations[after]
            )
        return self._assignments[before, after]

    def figures(self, number: int, start: int, stop: int) -> tuple[Array, Array]:
        """In each of some slots: the ranked users unserved, and the power with the trips."""
        first, last = start // self._size, (stop - 1) // self._size
        rows = np.hstack([self._row(number, block) for block in range(first, last + 1)])
        unserved, power_w, _ = rows[:, start - first * self._size : stop - first * self._size]
        return unserved, power_w

    def at(self, number: int, slot: int) -> tuple[float, float]:
        """The same in one slot, with any doubt about a near miss settled."""
        block, column = divmod(slot, self._size)
        own = self._row(number, block)[:, column]
        if own[_DOUBTFUL]:
            tolerance = 0 if self._servable[slot] else np.inf
            service = self.covering(number, slot).exactly(self.high.of_slots([slot]), tolerance)
            own[_UNSERVED], own[_DOUBTFUL] = (
                service.ranked_unserved[0] + self._toll * self.counts[number],
                False,
            )
        self._servable[slot] |= not own[_UNSERVED]
        return own[_UNSERVED], own[_POWER_W]

    def ranked(self, slot: int, cap: int) -> tuple[Integers, Array]:
        """The placements of at most `cap` stations that are known near a slot, best first; their unserved."""
        self._row(EMPTY, slot // self._size)
        block = self._blocks[slot // self._size]
        numbers = np.fromiter(block.rows, dtype=np.int64)
        within = self.counts[numbers] <= cap
        unserved, power_w, _ = block.figures[within, :, slot % self._size].T
        order = np.lexsort((power_w, np.maximum(unserved, unserved.min() + self.slack[slot])))
        return numbers[within][order], unserved[order]

    def search(self, slot: int, cap: int, before: int) -> int:
        """Search a slot, unless that has been done, starting from `before` or a better known placement."""
        if (
            slot % self.parts
            and self.spaces[slot] is self.spaces[slot - 1]
            and (slot, cap) not in self._searched
        ):
            self._searched[slot, cap] = self.search(slot - 1, cap, before)
            self.at(self._searched[slot, cap], slot)
        if (slot, cap) not in self._searched:
            may_do = self.high.total[slot] / self.world.station_limits[0] <= cap < MOST_STATIONS
            found = self.search(slot, MOST_STATIONS, before) if may_do else None
            if found is None or self.counts[found] > cap:
                found = self._search(slot, cap, before)
            self._searched[slot, cap] = found
        return self._searched[slot, cap]

    def search_again(self) -> None:
        """Passes back and forth over the slots that were searched with no cap, each with another seed."""
        if self._searched_again or self._districts or (self.world.propagation.shaded and not self._by_slot):
            return
        self._searched_again, found = True, self._searched
        slots = [slot for slot in range(self.slots) if found.get((slot, MOST_STATIONS), EMPTY) != EMPTY]
        size = sum(self.counts[found[slot, MOST_STATIONS]] for slot in slots)
        for turn in range(1, min(self.params.passes, self.params.pass_station_slots // max(size, 1)) + 1):
            params, slots = self.params.of_pass(turn), slots[::-1]
            for before, slot in pairwise(slots):
                search = slot_search(self.spaces[slot], params, self.high.of_slots([slot]))
                best = int(self.ranked(slot, MOST_STATIONS)[0][0])
                if self._by_slot and self._are_alike(slot, before):
                    self.at(found[before, MOST_STATIONS], slot)
                    best = int(self.ranked(slot, MOST_STATIONS)[0][0])
                elif self._by_slot or (self.counts[best] > search.fewest and not self.at(best, slot)[0]):
                    start = self._allowed(found[before, MOST_STATIONS], self.spaces[slot])
                    self.at(self.add(search.serving_all(start, MOST_STATIONS).coverage), slot)
                    best = int(self.ranked(slot, MOST_STATIONS)[0][0])
                found[slot, MOST_STATIONS] = best

    def busiest(self, number: int, slot: int, cap: int) -> int:
        """A placement without its idlest stations beyond the cap."""
        coverage = self.covering(number, slot)
        users = coverage.quickly(self.high.of_slots([slot])).users[0]
        return self.add_stations(coverage.stations[np.sort(np.argsort(-users, kind="stable")[:cap])])

    def unlimited(self, slot: int) -> int | None:
        """What the search found with no cap, if it has looked."""
        return self._searched.get((slot, MOST_STATIONS))

    def fixed(self, cap: int) -> int:
        """The best placement of at most `cap` stations to hold through every slot."""
        if cap not in self._fixed:
            worst = self.high.total.argmax()
            offers = [int(self.ranked(int(each), cap)[0][0]) for each in (0, worst)]

            def rank(number: int) -> tuple[float, float]:
                unserved, power_w = self.figures(number, 0, self.slots)
                return np.round(unserved.sum() / self.params.slack_users), power_w.sum()

            strictest = max(
                dict.fromkeys(self.spaces),
                key=lambda each: (
                    not each.world.grounded,
                    -len(each.world.fixed),
                    len(each.world.airspace.zones),
                ),
            )
            if cap == MOST_STATIONS and self._districts and rank(min(offers, key=rank))[0]:
                search = slot_search(strictest, self.params, self.high.of_slots([int(worst)]))
                found = self._in_districts(_throughout, offers[-1])
                offers.append(self.add(search.joined(found[0]).coverage))
            # Sectors peak at different times, so less than all their peaks at once may do.
            least = self.high.total[worst] / max(self.high.peaks(1).total[0], SAME_USERS)
            for scale in np.unique([(1 + least) / 2, 1]):
                if rank(min(offers, key=rank))[0]:
                    search = slot_search(strictest, self.params, self.high.peaks(scale))
                    if cap == MOST_STATIONS and self._districts:
                        offers.append(self.add(search.joined(self.coverages[offers[-1]].stations).coverage))
                        continue
                    solve = search.serving_all if cap == MOST_STATIONS else search.serving_most
                    offers.append(self.add(solve(self._allowed(offers[-1], strictest), cap).coverage))
            self._fixed[cap] = offers[0] if not rank(offers[0])[0] else min([*offers, EMPTY], key=rank)
        return self._fixed[cap]

    def _search(self, slot: int, cap: int, before: int) -> int:
        if not cap or not self.high.total[slot]:
            return EMPTY
        if len(self.spaces[slot].world.fixed) and not self.at(EMPTY, slot)[0]:
            return EMPTY
        if (number := self._of_like_slot(slot, cap)) is not None:
            return number
        if cap == MOST_STATIONS and self._districts:
            if self._by_district is None:
                self._by_district = self._in_districts(_each_slot, before)
            search = slot_search(self.spaces[slot], self.params, self.high.of_slots([slot]))
            number = self.add(search.joined(self._by_district[slot]).coverage)
            self.at(number, slot)
            return number
        before = before if self.counts[before] <= cap else EMPTY
        own = self.at(before, slot)[0]
        numbers, unserved = self.ranked(slot, cap)
        # What is held already is the better start unless another serves more with no more stations.
        fewer = self.counts[numbers[0]] < self.counts[before] + (unserved[0] < own - SAME_USERS)
        first = int(numbers[0]) if fewer or cap < MOST_STATIONS or before == EMPTY else before
        search = slot_search(self.spaces[slot], self.params, self.high.of_slots([slot]))
        solve = search.serving_all if cap == MOST_STATIONS else search.serving_most
        return self._found(solve(self._allowed(first, self.spaces[slot]), cap).coverage, slot, cap)

    def _found(self, coverage: Coverage, slot: int, cap: int) -> int:
        number = self.add(coverage)
        self.at(number, slot)
        self._thorough.append((slot, cap, number))
        return number

    def _of_like_slot(self, slot: int, cap: int) -> int | None:
        """Where a search is slow, a slot takes what does as well for it as for a like one."""
        need = self.high
        for other, own_cap, number in (
            self._thorough if self.world.propagation.shaded or self._by_slot else ()
        ):
            if own_cap == cap and self._are_alike(slot, other):
                more = max(need.total[slot] - need.total[other], 0) * (cap < MOST_STATIONS)
                if (
                    self.at(number, slot)[0]
                    <= self.at(number, other)[0] + more + _AS_WELL_SHARE * need.total[slot]
                ):
                    return number
        return None

    def _are_alike(self, slot: int, other: int) -> bool:
        differing = np.abs(self.high.wanted[slot] - self.high.wanted[other]).sum()
        return (
            self.spaces[other] is self.spaces[slot]
            and differing <= self.params.like_share * self.high.total[other]
        )

    def _allowed(self, number: int, space: StationSpace) -> Coverage:
        stations = self.coverages[number].stations
        kept = self.add_stations(stations[space.allows(stations)]) if space.world.changes else number
        return self.coverages[kept].beside(space.world.fixed)

    def _row(self, number: int, index: int) -> Array:
        block = self._blocks[index]
        if number not in block.rows:
            first, row = index * self._size, np.zeros((3, self._size))
            spaces = self.spaces[first : first + self._size]
            for space in dict.fromkeys(spaces):
                own = np.flatnonzero([each is space for each in spaces])
                row[:, own] = self._tried(
                    self.coverages[number].beside(space.world.fixed), space, first + own
                )
            block.rows[number], block.figures = len(block.rows), np.vstack([block.figures, row[None]])
        return block.figures[block.rows[number]]

    def _tried(self, coverage: Coverage, space: StationSpace, slots: Integers) -> list[Array]:
        high = self.high.of_slots(slots)
        service = coverage.quickly(high)
        sent_w = service.sent_w if self.mean is self.high else coverage.sent_w(self.mean.of_slots(slots))
        power_w = ranked_w(space.world, space.trip_shares(coverage.stations), sent_w)
        if space.world.changes and not space.allows(coverage.stations).all():
            return [np.full(len(slots), np.inf), power_w, np.zeros(len(slots))]
        doubtful = ~service.proven & (service.unserved.sum(axis=1) < NEAR_MISS * high.total)
        return [service.ranked_unserved + self._toll * len(coverage.stations), power_w, doubtful]


_Search = Callable[[Pool, int], list[int]]


def _search_district(
    search: _Search,
    world: World,
    spaces: Sequence[StationSpace],
    params: SiteSearchParams,
    job: tuple[Need, Array],
) -> list[Array]:
    pool = Pool(world, spaces, params, job[0], job[0])
    return [pool.coverages[number].stations for number in search(pool, pool.add_stations(job[1]))]


def _each_slot(pool: Pool, before: int) -> list[int]:
    for slot in range(pool.slots):
        before = pool.search(slot, MOST_STATIONS, before)
    pool.search_again()
    return [pool.search(slot, MOST_STATIONS, EMPTY) for slot in range(pool.slots)]


def _throughout(pool: Pool, busiest: int) -> list[int]:
    pool.figures(busiest, 0, pool.slots)
    return [pool.fixed(MOST_STATIONS)]
