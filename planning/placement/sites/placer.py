"""Sets up problems by sites on one scenario's network, and counts whom any stations serve there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers, Mask
from data.model.errors import InputError
from data.model.scenario import Scenario
from planning.demand.demand import Demand
from planning.demand.loads import SectorLoad
from planning.placement.sites.need import Need, need_of
from planning.placement.sites.params import SiteSearchParams
from planning.placement.sites.pool import MOST_STATIONS, Pool
from planning.placement.sites.problem import SiteProblem
from planning.placement.sites.reach import reach
from planning.placement.sites.service import Coverage
from planning.placement.sites.station_space import StationSpace
from planning.placement.sites.to_plan import SitePlanning, SiteSetting
from planning.placement.sites.trucks import Trucks
from planning.placement.sites.users import Sampler
from planning.plan import Placement, tethers_of
from planning.world import World

# To a tethered drone, a user whom no battery drone reaches is worth so many who are beside a depot.
_OUT_OF_REACH_WORTH = 4.0


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each by slot."""

    needed: Array
    unserved: Array
    sent_w: Array
    by_sector: pd.DataFrame
    """`needed` and `unserved`, summed over the slots, for each sector that overflows."""


@dataclass(frozen=True, eq=False)
class Restraint:
    trip_share: float | None = None
    """In place of `plan.max_trip_share`."""
    kept: tuple[Array, ...] = ()
    """The stations of the first slots, which may be fewer but no others."""


FREE = Restraint()


class SitePlacer:
    def __init__(self, scenario: Scenario, world: World, params: SiteSearchParams | None = None) -> None:
        self.scenario, self.world, self.params = scenario, world, params or SiteSearchParams()
        self._sampler = Sampler(scenario, world, self.params)
        self._most_trip_share = scenario.settings.plan.max_trip_share
        self._last: tuple[SiteSetting, dict[float, Pool]] | None = None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_last": None}

    def problem(
        self,
        demand: Demand,
        caps: Integers | None,
        previous: Sequence[Placement] | None,
        restraint: Restraint = FREE,
    ) -> SitePlanning:
        """Problems on the same demand share their placements."""
        if self._last is None or self._last[0].demand is not demand:
            self._last = self._setting(demand, caps, previous), {}
        (setting, pools), trip_share = self._last, restraint.trip_share or self._most_trip_share
        if trip_share not in pools:
            params = self.params.thorough() if len(demand.users) <= self.params.few_slots else self.params
            pools[trip_share] = self._pool(setting.high, setting.mean, trip_share, params, setting.worlds)
        pool, earlier = pools[trip_share], None
        if previous is not None:
            earlier = pool.add_stations(
                np.vstack([np.empty((0, 3)), *(each.stations for each in previous if not each.drone)])
            )
        kept = [
            pool.add_stations(each[space.allows(each)])
            for each, space in zip(restraint.kept, pool.spaces, strict=False)
        ]
        return SitePlanning(setting, pool, caps, earlier, kept)

    def allows(self, stations: Array) -> bool:
        return bool(StationSpace(self.scenario, self.world, self._most_trip_share).allows(stations).all())

    def ideal_stations(self, load: SectorLoad) -> list[Array]:
        """For each of some slots, which need not follow each other."""
        need = self._need(load)
        pool = self._pool(need, need, self._most_trip_share, self.params, [self.world] * len(need.users))
        return [pool.coverages[number].stations for number in SiteProblem(pool, 1).searched_alone()]

    def outcome(
        self, load: SectorLoad, held: Sequence[Array], tethers: Sequence[Array] | None = None
    ) -> Outcome:
        """When the stations that are `held` in each slot, and any tethered ones, meet its load."""
        tethers = tethers or [np.empty((0, 3))] * len(held)
        need, slots_of = self._need(load), dict[tuple[bytes, bytes], list[int]]()
        unserved, sent_w = need.overflow.copy(), np.zeros(len(held))
        for slot, stations in enumerate(held):
            if len(stations) + len(tethers[slot]) and need.total[slot]:
                slots_of.setdefault((stations.tobytes(), tethers[slot].tobytes()), []).append(slot)
        for slots in slots_of.values():
            service = Coverage(
                self.world.with_tethers(tethers[slots[0]]), need.points, held[slots[0]]
            ).exactly(need.of_slots(slots))
            unserved[slots], sent_w[slots] = service.unserved, service.sent_w.sum(axis=1)
        names = [self.scenario.network.sectors[each].name for each in need.points.sectors]
        by_sector = pd.DataFrame(
            {"needed": need.overflow.sum(axis=0), "unserved": unserved.sum(axis=0)}, names
        )
        return Outcome(need.total, unserved.sum(axis=1), sent_w, by_sector)

    def _need(self, load: SectorLoad) -> Need:
        return need_of(load, self._sampler.points(load), self.scenario.network)

    def _setting(
        self, demand: Demand, caps: Integers | None, previous: Sequence[Placement] | None
    ) -> SiteSetting:
        assert demand.sectors is not None
        loads, high = demand.sectors, self._need(demand.sectors.high)
        if caps is None and (stations := high.total.max() / self.world.station_limits[0]) >= MOST_STATIONS:
            raise InputError(
                f"{self.scenario.path}: the demand would need {stations:,.0f} stations at once, and the "
                f"limit by sites is {MOST_STATIONS:,}. Check traffic.unit, traffic.scale and the drone's "
                "limits, or set fleet.max_stations; if the demand is real, plan the area in parts."
            )
        same = all(np.allclose(each, vars(loads.mean)[name]) for name, each in vars(loads.high).items())
        mean = high if same else need_of(loads.mean, high.points, self.scenario.network)
        worlds, tethered = self.world.of_slots(demand.edges), tuple[Placement, ...]()
        spaces = self._spaces(worlds, self._most_trip_share)
        reachable, causes = reach(spaces, high)
        if self.scenario.settings.tethered and high.total.any():
            worth = high.points.weights * self._dearness(spaces, high, reachable)
            tethered = Trucks(self.scenario, self.world, high, demand.edges, worth, previous).placements()
            world = World(self.scenario, tethers_of(tethered))
            world.channel = self.world.channel  # with the links that it has traced
            worlds = world.of_slots(demand.edges)
            reachable = reachable | _under_tethers(worlds, high)
        return SiteSetting(self.scenario, demand, high, mean, reachable, causes, worlds, tethered)

    def _dearness(self, spaces: Sequence[StationSpace], need: Need, reachable: Mask) -> Array:
        """By slot and patch: about how much a battery drone's station there takes."""
        if not self.scenario.settings.battery_drones:
            return np.ones(reachable.shape)
        overhead = np.insert(need.points.centres, 2, spaces[0].altitudes_m[0], axis=1)
        shares = {each: each.trip_shares(each.out_of_zones(overhead)) for each in dict.fromkeys(spaces)}
        dearness = 1 / (1 - np.minimum([shares[each] for each in spaces], 1 - 1 / _OUT_OF_REACH_WORTH))
        return np.where(reachable, dearness, _OUT_OF_REACH_WORTH)

    def _spaces(self, worlds: Sequence[World], trip_share: float) -> list[StationSpace]:
        distinct = {world: StationSpace(self.scenario, world, trip_share) for world in dict.fromkeys(worlds)}
        return [distinct[world] for world in worlds]

    def _pool(
        self, high: Need, mean: Need, trip_share: float, params: SiteSearchParams, worlds: Sequence[World]
    ) -> Pool:
        spaces = self._spaces(worlds, trip_share)
        if not (worth := reach(spaces, high)[0] | _under_tethers(worlds, high)).all():
            high, mean = high.only(worth), mean.only(worth)
        return Pool(self.world, spaces, params, high, mean)


def _under_tethers(worlds: Sequence[World], need: Need) -> Mask:
    """By slot and patch: whether tethered drones alone would serve any of its users."""
    served = np.zeros(need.users.shape, dtype=bool)
    for world in dict.fromkeys(each for each in worlds if len(each.tethers)):
        own = np.flatnonzero([each is world for each in worlds])
        served[own] = Coverage(world, need.points, np.empty((0, 3))).quickly(need.of_slots(own)).served > 0
    return served
