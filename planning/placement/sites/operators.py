"""The moves of the local search. Each gives a neighbour of a solution, or None if it has given up."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from data.model.arrays import Array, Integers, Mask
from planning.placement.sites.candidates import greedy_additions, k_means
from planning.placement.sites.solution import Slot, Solution, better
from planning.radio.service import SAME_USERS

SERVE_ALL, SERVE_MOST = 30.0, 1.15
"""The two aims of a move, as the overloads of `Positioner.improved`."""


@dataclass(frozen=True)
class Relocate:
    """Moves the `free` stations, or all, downhill and then to allowed places."""

    slot: Slot
    aim: float = SERVE_ALL
    may_abort: bool = False
    """Whether to give up on stations that are clearly overloaded."""

    def __call__(self, stations: Array, free: Mask | None = None) -> Solution | None:
        slot, free = self.slot, np.ones(len(stations), dtype=bool) if free is None else free
        if (moved := slot.positioner.improved(stations, free, self.aim, self.may_abort)) is None:
            return None
        settled = slot.space.settled(moved, free)
        if (
            len(settled) == len(moved)
            and (pushed := np.abs(settled - moved).max(axis=1, initial=0) > 1).any()
        ):
            again = slot.positioner.improved(settled, free & ~pushed, self.aim)
            settled = settled if again is None else slot.space.settled(again, free & ~pushed)
        return slot.solution(settled)


@dataclass(frozen=True)
class Recluster:
    """Starts afresh with so many stations, from k-means."""

    slot: Slot
    may_abort: bool = False

    def __call__(self, count: int) -> Solution | None:
        return Relocate(self.slot, SERVE_ALL, self.may_abort)(k_means(self.slot, count))


@dataclass(frozen=True)
class Rebalance:
    """Relocates the stations round those that are full, or else round those nearest to unserved users."""

    slot: Slot

    def __call__(self, solution: Solution) -> Solution | None:
        service, points = solution.service, self.slot.need.points
        loads = np.array([service.users[0], service.sent_w[0]]) / self.slot.world.station_limits[:, None]
        if not len(strained := np.flatnonzero(loads.max(axis=0) > 1 - 1e-6)):
            short = points.centres[service.unserved[0, points.sector] > 0]
            strained = np.unique(cdist(short, solution.stations[:, :2]).argmin(axis=1))
        return _repaired(Relocate(self.slot, may_abort=True), solution, solution.stations, strained)


@dataclass(frozen=True)
class Add:
    """Adds stations where they gain most, and relocates their neighbours."""

    slot: Slot
    aim: float = SERVE_ALL

    def __call__(self, solution: Solution, count: int = 1) -> Solution:
        slot, relocate = self.slot, Relocate(self.slot, self.aim)
        new = greedy_additions(slot, self._left(solution), solution.stations, count)
        stations = np.vstack([solution.stations, new])
        added = np.arange(len(solution.stations), len(stations))
        if self.aim == SERVE_ALL:
            return _repaired(relocate, solution, stations, added) or solution
        as_added = slot.solution(slot.space.settled(stations, _among(added, len(stations))))
        return better(as_added, relocate(stations, _neighbourhood(slot, stations, added, 0 * stations[:, 0])))

    def _left(self, solution: Solution) -> Array:
        """By group: the users who are unserved, or all who need a drone if none is."""
        need, service = self.slot.need, solution.service
        if not solution.unserved:
            return need.wanted[0]
        sector, unserved = need.points.sector, service.unserved[0]
        left = (need.users - service.served)[0].clip(0) * (unserved > 0)[sector]
        return left * (unserved / np.maximum(need.points.by_sector(left), SAME_USERS))[sector]


@dataclass(frozen=True)
class Drop:
    """Takes one station away, and relocates its neighbours."""

    slot: Slot

    def __call__(self, solution: Solution, station: int) -> Solution | None:
        relocate = Relocate(self.slot, may_abort=True)
        return _repaired(relocate, solution, solution.stations, np.array([station]), dropped=True)


@dataclass(frozen=True)
class DropIdle:
    """Takes away the stations that serve no one, unless that does harm."""

    slot: Slot

    def __call__(self, solution: Solution) -> Solution:
        busy = solution.service.users[0] > SAME_USERS
        return solution if busy.all() else better(solution, self.slot.solution(solution.stations[busy]))


@dataclass(frozen=True)
class DropWeak:
    """Takes away, one by one, the stations that gain fewer users than a station must."""

    slot: Slot

    def __call__(self, solution: Solution) -> Solution:
        while (least := self.slot.world.service.least_gain_users) and len(stations := solution.stations):
            fewer = [self.slot.solution(np.delete(stations, at, axis=0)) for at in range(len(stations))]
            if (best := min(fewer, key=lambda each: each.unserved)).unserved - solution.unserved >= least:
                break
            solution = best
        return solution


@dataclass(frozen=True)
class Swap:
    """Takes one station away, and adds one where it gains most."""

    slot: Slot

    def __call__(self, solution: Solution, station: int) -> Solution:
        return Add(self.slot, SERVE_MOST)(self.slot.solution(np.delete(solution.stations, station, axis=0)))


def _repaired(
    relocate: Relocate, before: Solution, stations: Array, changed: Integers, dropped: bool = False
) -> Solution | None:
    """Relocate the stations round those `changed`, which may be `dropped`. If that fails, relocate all."""
    if not len(changed):
        return None
    slot, loads = relocate.slot, np.zeros(len(stations))
    loads[: len(before.stations)] = before.service.users[0] / slot.world.station_limits[0]
    extra = before.service.unserved.sum() / slot.world.station_limits[0] + dropped
    free = _neighbourhood(slot, stations, changed, loads, extra)
    kept = ~_among(changed if dropped else changed[:0], len(stations))
    found = relocate(stations[kept], free[kept])
    crowded = slot.load > 0.7 * kept.sum() and not free.all()
    if crowded and (found is None or found.unserved) and kept.sum() <= slot.params.most_neighbours:
        wider = relocate(stations[kept] if found is None else found.stations)
        return better(found, wider) if found else wider
    return found


def _neighbourhood(slot: Slot, stations: Array, changed: Integers, loads: Array, extra: float = 0) -> Mask:
    """Those changed, and as many of their nearest as have room for `extra` stations' worth of users."""
    order = np.argsort(cdist(stations[:, :2], stations[changed, :2]).min(axis=1), kind="stable")
    enough = np.cumsum(0.95 - loads[order]) >= extra
    enough[: len(changed) + slot.params.least_neighbours - 1] = False
    count = min(int(np.append(enough, True).argmax()) + 1, len(changed) + slot.params.most_neighbours)
    return _among(order[:count], len(stations))


def _among(some: Integers, count: int) -> Mask:
    return np.bincount(some, minlength=count) > 0
