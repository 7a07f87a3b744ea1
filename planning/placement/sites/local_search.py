"""The best stations for one slot: add some until all are served, then take away what can be spared."""

import numpy as np

from data.model.arrays import Array
from planning.placement.sites.operators import (
    SERVE_ALL,
    SERVE_MOST,
    Add,
    Drop,
    DropIdle,
    DropWeak,
    Rebalance,
    Recluster,
    Relocate,
    Swap,
)
from planning.placement.sites.params import SiteSearchParams
from planning.placement.sites.solution import Slot, Solution, better
from planning.placement.sites.station_space import StationSpace
from planning.radio.need import Need
from planning.radio.service import SAME_USERS, Coverage

# Below this share of the hovering, the transmitters could never pay for one more station.
_SIGNIFICANT_TRANSMIT = 0.5
# There is always one more nook behind a hill or a wall, so no station is added for fewer users than this.
_LEAST_IN_SHADE = 2.0
# Where the aim is to serve everyone, a sure miss by more than this share need not be known exactly.
_CLEAR_MISS = 0.01


class SlotSearch:
    """`need` has one slot."""

    def __init__(self, space: StationSpace, params: SiteSearchParams, need: Need) -> None:
        self._slot, self._params = Slot(space, params, need), params
        self.fewest = self._slot.fewest

    def serving_all(self, start: Coverage, most: int) -> Solution:
        """As few stations as serve all who can be served, but no more than `most`."""
        slot = self._slot
        slot.tolerance = _CLEAR_MISS
        best = self._thinned(self._grown(slot.scored(start), most))
        for _ in range(self._params.restarts):
            count = len(best.stations) - 1
            if best.unserved or not slot.fewest <= count <= self._params.most_neighbours:
                break
            if (found := Recluster(slot, may_abort=True)(count)) and found.beats(best):
                best = self._thinned(found)
        while len(best.stations) < most and self._sends_much(best):
            if not (found := Add(slot)(best)).beats(best):
                break
            best = found
        few = len(best.stations) <= self._params.least_neighbours
        if best.coverage is start and (few or self._sends_much(best)):
            best = better(best, Relocate(slot, may_abort=True)(best.stations))
        return DropWeak(slot)(best)

    def joined(self, stations: Array) -> Solution:
        """Neighbouring districts' stations, with more where one has drawn too many of another's users."""
        self._slot.tolerance = _CLEAR_MISS
        settled = self._slot.space.settled(stations, np.ones(len(stations), dtype=bool))
        return DropIdle(self._slot)(self._grown(self._slot.solution(settled), 2 * len(stations)))

    def serving_most(self, start: Coverage, most: int) -> Solution:
        """The `most` stations that serve most users."""
        slot = self._slot
        best = found = slot.scored(start)
        full = (best.service.users > slot.world.station_limits[0] - SAME_USERS).sum() >= most
        if full and np.ptp(slot.need.points.weights) == 0:
            return best
        for _ in range(most - len(best.stations)):
            found = Add(slot, SERVE_MOST)(found)
            best = better(best, found)
        if best.coverage is start:
            best = better(best, Relocate(slot, SERVE_MOST)(best.stations))
        failures = 0
        while best.unserved and failures < min(self._params.patience, len(best.stations)):
            found = Swap(slot)(best, np.argsort(best.service.users[0])[failures])
            failures += not found.unserved < 0.99 * best.unserved
            best = better(best, found)
        return DropWeak(slot)(DropIdle(slot)(best))

    def _grown(self, best: Solution, most: int) -> Solution:
        slot = self._slot
        if best.unserved and len(best.stations) >= slot.fewest:
            best = better(best, Rebalance(slot)(best))
        elif best.unserved and 2 * len(best.stations) < slot.fewest <= most:
            best = better(best, Recluster(slot)(slot.fewest))
        found, failures = best, 0
        least = _LEAST_IN_SHADE if slot.world.propagation.shaded else 0
        while best.unserved > least and len(found.stations) < most and failures < self._params.patience:
            count, left = len(found.stations), found.service.unserved.sum()
            # Half as many as the rest would take, if each served as many as those so far.
            guess = min(int(count * left / max(slot.need.total[0] - left, SAME_USERS) / 2), count)
            count = min(max(slot.fewest - count, guess * (not failures), 1), most - count)
            found = Add(slot, SERVE_MOST if failures % 2 else SERVE_ALL)(found, count)
            gain = best.unserved - found.unserved
            failures = 0 if gain > max(least, SAME_USERS) else failures + 1
            best = better(best, found) if gain > least or not least else best
        return best

    def _thinned(self, best: Solution) -> Solution:
        slot = self._slot
        best, needed, failures = DropIdle(slot)(best), set(), 0
        # Where users rather than distance set the count, one failure says much about the other stations.
        patience = (
            1 if slot.load > 0.8 * len(best.stations) else min(len(best.stations), self._params.most_drops)
        )
        while len(best.stations) > (1 if best.unserved else slot.fewest) and failures < patience:
            order = np.argsort(best.service.users[0]).tolist()
            if (
                idlest := next((at for at in order if best.stations[at].tobytes() not in needed), None)
            ) is None:
                break
            needed.add(best.stations[idlest].tobytes())
            if (found := Drop(slot)(best, idlest)) and found.beats(best):
                best = DropIdle(slot)(found)
            else:
                failures += 1
        return best

    def _sends_much(self, solution: Solution) -> bool:
        energy = self._slot.world.energy
        drawn_w = energy.station_w(0, solution.service.sent_w.sum())
        return bool(drawn_w > _SIGNIFICANT_TRANSMIT * energy.hover_w * len(solution.stations))
