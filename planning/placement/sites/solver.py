"""Stations over the users whom their sectors cannot carry."""

from collections.abc import Hashable, Sequence
from typing import cast

import numpy as np

from data.model.arrays import Array, Mask
from data.model.errors import InputError, Notice
from data.model.forecast import Forecast
from data.model.network import Network
from data.model.scenario import Scenario
from data.model.traffic import Traffic
from data.model.work import Work
from planning.demand.demand import Demand, known_demand
from planning.demand.loads import Load
from planning.demand.notices import empty_outage_notices, pooled_sector_notices
from planning.placement.sites.finer_pool import FinerPool
from planning.placement.sites.limits import check_size
from planning.placement.sites.params import SiteSearchParams
from planning.placement.sites.planning import SitePlanning
from planning.placement.sites.pool import Pool
from planning.placement.sites.problem import SiteProblem
from planning.placement.sites.reach import reach
from planning.placement.sites.searches import search_params
from planning.placement.sites.setting import SiteSetting
from planning.placement.sites.station_space import StationSpace
from planning.placement.sites.trucks import Trucks
from planning.placement.solver import Counted, Flown, Restriction, Visit
from planning.plan import Deployment, Placement, Plan, tethers_of
from planning.radio.need import Need
from planning.world import World

# To a tethered drone, a user whom no battery drone reaches is worth so many who are beside a depot.
_OUT_OF_REACH_WORTH = 4.0
# Stations whose trips differ by less than this share of a charge take much the same of the fleet.
_SIGNIFICANT_TRIP_SHARE = 0.15


class SiteSolver:
    name = "sites"

    def __init__(self, scenario: Scenario, world: World, work: Work) -> None:
        self.scenario, self.world, self.params = scenario, world, search_params(world)
        self._work, self._known_spaces = work, dict[Hashable, StationSpace]()
        self._reached: dict[Hashable, tuple[Mask, np.ndarray]] = {}
        self._most_trip_share = scenario.settings.plan.max_trip_share
        self._last: tuple[SiteSetting, dict[float, Pool]] | None = None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_last": None, "_known_spaces": {}, "_reached": {}}

    @property
    def network(self) -> Network:
        return self.scenario.network

    def by_footprint(self, tables: Counted) -> Counted | None:
        return tables.sectors

    def problem(
        self, demand: Demand, restriction: Restriction, previous: Sequence[Placement] | None
    ) -> SitePlanning:
        """Problems on the same demand share their placements."""
        if self._last is None or self._last[0].demand is not demand:
            self._known_spaces, self._reached = {}, {}
            self._last = self._setting(demand, restriction, previous), {}
        (setting, pools), trip_share = self._last, restriction.trip_share or self._most_trip_share
        if trip_share not in pools:
            params = self.params.thorough() if len(demand.slots) <= self.params.few_slots else self.params
            params = self.params.quick() if restriction.quick else params
            pools[trip_share] = self._pool(setting.high, setting.mean, trip_share, params, setting.worlds)
            pools[trip_share].parts = demand.parts
        pool, earlier = pools[trip_share], None
        if previous is not None:
            held = [
                np.empty((0, 3)),
                *(each.rows for each in previous if each.type.name == self.world.energy.type.name),
            ]
            earlier = pool.add_stations(np.vstack([self.world.service.equipped(each) for each in held]))
        kept = [
            pool.add_stations(each[space.allows(each)])
            for each, space in zip(restriction.kept, pool.spaces, strict=False)
        ]
        if (parts := restriction.parts) > 1:
            setting, pool = setting.finer(parts), cast(Pool, FinerPool(pool, parts))
            kept = np.repeat(kept, parts).tolist()
        return SitePlanning(setting, pool, restriction.caps, earlier, kept)

    def allows(self, stations: Array) -> bool:
        return bool(StationSpace(self.scenario, self.world, self._most_trip_share).allows(stations).all())

    def check(self, history: Traffic) -> None:
        """By each sector's mean, so that one freak value refuses nothing."""
        settings = self.scenario.settings
        if history.sectors and settings.fleet.max_stations is None and settings.battery_drones:
            mean = history.sectors.table.mean().fillna(0).to_frame(history.start).T
            load = known_demand(self.scenario, self.network, mean, history.step).high
            check_size(self.scenario, load, self.world.station_limits[0], counted=True)

    def ideal_stations(self, load: Load) -> list[Array]:
        need, self._reached = self.world.service.need(load, quick=True), {}
        pool = self._pool(
            need, need, self._most_trip_share, self.params.quick(), [self.world] * len(need.users)
        )
        return [pool.coverages[number].stations for number in SiteProblem(pool, 1).searched_alone()]

    def alternatives(self, full: Plan, airborne: tuple[Array, ...]) -> list[Restriction]:
        """A small fleet holds near stations for longer than far ones.

        And drones in the air cannot be sent elsewhere, so moving their stations takes as many again.
        """
        if not full.placements:
            return []
        found = self.world.mover.stations(np.vstack([each.stations for each in full.placements]))
        shares = (found.launch_j + found.landing_j) / self.world.energy.usable_j
        limits = shares.min() + np.ptp(shares) * np.array([2 / 3, 1 / 3])
        distinct = {int((shares > limit).sum()): float(limit) for limit in limits}
        differ = np.ptp(shares) > _SIGNIFICANT_TRIP_SHARE
        nearer = [Restriction(trip_share=each) for each in distinct.values() if differ and self.params.leads]
        return [Restriction(kept=airborne), *nearer] if airborne else nearer

    def notices(self, demand: Demand, forecast: Forecast, history: Traffic) -> list[Notice]:
        return empty_outage_notices(self.scenario, demand) + pooled_sector_notices(demand)

    def flown(self, deployment: Deployment, visit: Visit) -> Flown:
        if visit.by_sector is None:
            raise InputError("It was planned by sites, and the traffic is not counted by site.")
        held, mover = deployment.held(), self.world.mover
        stations = deployment.counts[visit.slots[visit.known.any(axis=1)]].sum()
        changes = [
            held[at - 1 : at + 1] for at in visit.updates if not np.array_equal(held[at - 1], held[at])
        ]
        return Flown(
            self.world.energy.station_w(stations, visit.by_sector.sent_w.sum()).item(),
            sum(mover.assign(*map(mover.stations, ends)).total_j for ends in changes),
        )

    def _setting(
        self, demand: Demand, restriction: Restriction, previous: Sequence[Placement] | None
    ) -> SiteSetting:
        if restriction.caps is None:
            check_size(self.scenario, demand.high, self.world.station_limits[0])
        high = self.world.service.need(demand.high, quick=restriction.quick)
        same = all(np.allclose(each, vars(demand.mean)[name]) for name, each in vars(demand.high).items())
        mean = high if same else self.world.service.need(demand.mean, high.points, restriction.quick)
        worlds, fixed, trucks = (
            self.world.of_slots(demand.edges),
            tuple(self.world.settled),
            self.scenario.settings.tethered,
        )
        spaces = self._spaces(worlds, self._most_trip_share)
        reachable, causes = reach(spaces, high, self._reached)
        if trucks and trucks.count and high.total.any():
            worth = high.points.weights * self._station_costs(spaces, high, reachable)
            fixed += Trucks(self.scenario, self.world, high, demand.edges, worth, previous).placements()
            worlds = World(self.scenario, tethers_of(fixed), self.world.service, fixed).of_slots(demand.edges)
        reachable = reachable | _served_by_fixed(worlds, high)
        return SiteSetting(self.scenario, demand, high, mean, reachable, causes, worlds, fixed)

    def _station_costs(self, spaces: Sequence[StationSpace], need: Need, reachable: Mask) -> Array:
        """By slot and group: about how much a battery drone's station there takes."""
        if not self.scenario.settings.battery_drones:
            return np.ones(reachable.shape)
        overhead = np.insert(need.points.centres, 2, spaces[0].altitudes_m[0], axis=1)
        shares = {each: each.trip_shares(each.out_of_zones(overhead)) for each in dict.fromkeys(spaces)}
        costs = 1 / (1 - np.minimum([shares[each] for each in spaces], 1 - 1 / _OUT_OF_REACH_WORTH))
        return np.where(reachable, costs, _OUT_OF_REACH_WORTH)

    def _spaces(self, worlds: Sequence[World], trip_share: float) -> list[StationSpace]:
        distinct: dict[World, StationSpace] = {}
        for world in dict.fromkeys(worlds):
            key = world.conditions, trip_share
            if key not in self._known_spaces:
                self._known_spaces[key] = StationSpace(self.scenario, world, trip_share)
            distinct[world] = self._known_spaces[key].within(world)
        return [distinct[world] for world in worlds]

    def _pool(
        self, high: Need, mean: Need, trip_share: float, params: SiteSearchParams, worlds: Sequence[World]
    ) -> Pool:
        spaces = self._spaces(worlds, trip_share)
        if not (worth := reach(spaces, high, self._reached)[0] | _served_by_fixed(worlds, high)).all():
            high, mean = high.only(worth), mean.only(worth)
        return Pool(self.world, spaces, params, high, mean, self._work)


def _served_by_fixed(worlds: Sequence[World], need: Need) -> Mask:
    """By slot and group: whether the fixed stations alone would serve any of its users."""
    served = np.zeros(need.users.shape, dtype=bool)
    for world in dict.fromkeys(each for each in worlds if len(each.fixed)):
        own = np.flatnonzero([each is world for each in worlds])
        served[own] = world.coverage(need.points, np.empty((0, 3))).quickly(need.of_slots(own)).served > 0
    return served
