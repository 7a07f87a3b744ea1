"""One slot of a local search, and a solution to it."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from data.model.arrays import Array
from planning.placement.sites.params import SiteSearchParams
from planning.placement.sites.positioning import Positioner
from planning.placement.sites.station_space import StationSpace
from planning.radio.need import Need
from planning.radio.service import SAME_USERS, Coverage, Service
from planning.world import World

NEAR_MISS = 0.1
"""The quick choice of users is checked by a linear program if it misses by less than this share."""


@dataclass(frozen=True, eq=False)
class Solution:
    """Some stations, and how they do in one slot."""

    coverage: Coverage
    service: Service
    power_w: float
    """With the trips to the charger."""

    @property
    def stations(self) -> Array:
        return self.coverage.stations

    @property
    def unserved(self) -> float:
        return float(self.service.ranked_unserved[0])

    def beats(self, other: "Solution") -> bool:
        if abs(self.unserved - other.unserved) > SAME_USERS:
            return self.unserved < other.unserved
        return self.power_w < other.power_w * (1 - 1e-6)


def ranked_w(world: World, trip_shares: Array, sent_w: Array) -> Array:
    """What stations draw with their trips: a charge holds one for only the share that its trip leaves."""
    return world.energy.station_w(1, sent_w) @ (1 / (1 - np.minimum(trip_shares, 0.99)))


def better(best: Solution, other: Solution | None) -> Solution:
    return other if other and other.beats(best) else best


class Slot:
    """The users of one slot, where stations may stand, and the search's random numbers."""

    def __init__(self, space: StationSpace, params: SiteSearchParams, need: Need) -> None:
        self.world, self.space, self.params, self.need = space.world, space, params, need
        self.random = np.random.default_rng(params.seed)
        users = max(float(need.total[0]) - self.world.fixed.limits[0].sum(), 0)
        self.load = users / self.world.station_limits[0]
        """The stations that the users would fill."""
        self.tolerance = np.inf
        """For `Coverage.exactly`. Once all have been served, the size of a miss no longer matters."""
        # One station has no load to balance, so it may be quite full.
        self.fewest = 1 if self.load <= 1 else ceil(self.load / params.fullest_load - 1e-9)

    @cached_property
    def positioner(self) -> Positioner:
        return Positioner(self.space, self.params, self.need)

    def solution(self, stations: Array) -> Solution:
        return self.scored(self.world.coverage(self.need.points, stations))

    def scored(self, coverage: Coverage) -> Solution:
        service = coverage.quickly(self.need)
        if not service.proven[0] and service.unserved.sum() < NEAR_MISS * self.need.total[0]:
            service = coverage.exactly(self.need, self.tolerance)
        if not service.ranked_unserved[0]:
            self.tolerance = 0
        power_w = ranked_w(self.world, self.space.trip_shares(coverage.stations), service.sent_w[0])
        return Solution(coverage, service, float(power_w))
