"""From the placements that a method chose to what users get: costs, moves, shortfalls and sectors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd
import shapely

from data.model.arrays import Array, Integers, Mask
from data.model.errors import Notice
from data.model.scenario import Scenario
from planning.demand.demand import Demand
from planning.demand.loads import SectorDemand
from planning.moves import moves_at
from planning.placement.sites.floor import floor_w
from planning.placement.sites.need import Need
from planning.placement.sites.pool import MOST_STATIONS, Pool
from planning.placement.sites.problem import SiteProblem
from planning.placement.sites.service import Coverage, Service
from planning.plan import Cause, Cost, Move, Placement, Plan, Shortfall, Unflown, runs_of, shortfalls_in
from planning.world import World

_CAUSES: tuple[Cause, ...] = "fleet", "wind", "range", "airspace", "radio"


@dataclass(frozen=True, eq=False)
class SiteSetting:
    """One demand, with all its users: also those whom no station could reach."""

    scenario: Scenario
    demand: Demand
    high: Need
    mean: Need
    reachable: Mask
    causes: np.ndarray
    """Both by slot and patch, from `reach`."""
    worlds: Sequence[World]
    """Of each slot."""
    tethered: tuple[Placement, ...]
    _services: dict[tuple[Coverage, int], tuple[Service, Service]] = field(default_factory=dict)

    @property
    def loads(self) -> SectorDemand:
        assert self.demand.sectors is not None
        return self.demand.sectors

    def services(self, coverage: Coverage, slot: int) -> tuple[Service, Service]:
        """In one slot, on the high forecast and on the mean one."""
        if (coverage, slot) not in self._services:
            own = coverage.under(self.worlds[slot])
            high = own.exactly(self.high.of_slots([slot]))
            mean = high if self.mean is self.high else own.quickly(self.mean.of_slots([slot]))
            self._services[coverage, slot] = high, mean
        return self._services[coverage, slot]

    @cached_property
    def regions(self) -> shapely.STRtree:
        return shapely.STRtree([each.shape for each in self.scenario.area.regions])

    def regions_under(self, stations: Array) -> Integers:
        """The region that each station is over, or else nearest to."""
        return self.regions.query_nearest(shapely.points(stations[:, :2]), all_matches=False)[1]

    def widened(self, by_sector: Array) -> Array:
        """From the sectors that overflow to all of the network's."""
        whole = np.zeros((len(by_sector), len(self.scenario.network.sectors)))
        whole[:, self.high.points.sectors] = by_sector
        return whole


class SitePlanning(SiteProblem):
    """A problem on a whole demand, whose solutions can be published."""

    def __init__(
        self,
        setting: SiteSetting,
        pool: Pool,
        caps: Integers | None,
        previous: int | None,
        pinned: Sequence[int],
    ) -> None:
        super().__init__(pool, setting.demand.slot.total_seconds(), caps, previous, pinned)
        self.setting, self.demand = setting, setting.demand

    def held(self, plan: Integers) -> list[Array]:
        """Each slot's stations."""
        return [self.pool.coverages[number].stations for number in plan]

    def without(self, plan: Integers, unflown: Sequence[Unflown]) -> Integers:
        """Without stations for which no safe flights were found."""
        plan = plan.copy()
        for each in unflown:
            for slot in each.slots(self.demand.edges):
                stations = self.pool.coverages[plan[slot]].stations
                plan[slot] = self.pool.add_stations(
                    stations[np.linalg.norm(stations - each.station, axis=1) > 0.1]
                )
        return plan

    def unserved_by_cap(self, most: int) -> Array:
        """Shaped (slot, cap up to `most`): the ranked users that are left out."""
        caps = [
            SiteProblem(self.pool, self.slot_s, np.minimum(self.caps, cap), None, self.pinned)
            for cap in range(most + 1)
        ]
        unserved = np.array([self._figures(each.ideal)[0]["ranked_unserved"] for each in caps])
        return np.minimum.accumulate(unserved).T

    def to_plan(self, method: str, solved: Mapping[str, Integers]) -> Plan:
        """`solved` has the plan of the published `method`, and of those that are costed beside it."""
        demand, plan, users = self.demand, solved[method], self.demand.users
        high = self._figures(plan)[0]
        return Plan(
            demand=demand,
            method=method,
            counts={
                name: pd.DataFrame(self._counts(each), users.index, users.columns)
                for name, each in solved.items()
            },
            costs={name: self._cost(each) for name, each in solved.items()},
            placements=self._placements(plan),
            moves=tuple(self._moves(plan)),
            floor_uav_rf_per_hour=self._floor(),
            shortfalls=self._shortfalls(plan, high["unserved"]),
            limits_bind=dict.fromkeys(users.columns, True),
            ranked_unserved=float(high["ranked_unserved"].sum()),
            tethered=self.setting.tethered,
            sectors=self._sectors(high["unserved"]),
            notices=self._notices(plan),
        )

    def _notices(self, plan: Integers) -> tuple[Notice, ...]:
        settings = self.setting.scenario.settings
        if (
            settings.radio.max_path_loss_db
            or settings.drone.max_transmit_w
            or not self.pool.counts[plan].any()
        ):
            return ()
        message = (
            "Nothing limits how far a station is heard, so stations may stay near a depot and count "
            "distant users as served. Set radio.max_path_loss_db or drone.max_transmit_w."
        )
        return (Notice("no-radio-limit", message),)

    def _figures(self, plan: Integers) -> list[dict[str, Array]]:
        """Tables by slot, on the high forecast and on the mean one."""
        both = [self.setting.services(self.pool.coverages[number], slot) for slot, number in enumerate(plan)]
        return [
            {
                "unserved": np.vstack([each.unserved for each in services]),
                "ranked_unserved": np.concatenate([each.ranked_unserved for each in services]),
                "sent_w": np.array([each.sent_w.sum() for each in services]),
                "peak_w": np.array([each.sent_w.max(initial=0) for each in services]),
            }
            for services in zip(*both, strict=True)
        ]

    def _cost(self, plan: Integers) -> Cost:
        (high, mean), energy, counts = self._figures(plan), self.pool.world.energy, self.pool.counts[plan]
        station_j = float(energy.station_w(counts, mean["sent_w"]).sum() * self.slot_s)
        updates = self.updates(plan)
        move_j = sum(self.move_j(before, after) for _, before, after in updates)
        trip_wh = max(self.energy_j(plan) - station_j - move_j, 0) / 3600
        return Cost(
            uav_rf_per_hour=energy.batteries_per_hour(station_j + move_j, self.slots * self.slot_s),
            station_wh=station_j / 3600,
            move_wh=move_j / 3600,
            updates=len(updates),
            peak_stations=int(counts.max()),
            unserved_share=float(high["unserved"].sum() / (self.setting.high.total.sum() or 1)),
            station_hours=float(
                (counts.sum() + sum(len(each.tethers) for each in self.setting.worlds)) * self.slot_s / 3600
            ),
            trip_wh=trip_wh if self.setting.scenario.settings.flights else None,
        )

    def _floor(self) -> float:
        setting, world = self.setting, self.pool.world
        by_tether = np.array([each.limits(0)[0].sum() for each in setting.worlds])
        high, mean = (
            (need.total - figures["unserved"].sum(axis=1) - by_tether).clip(0)
            for need, figures in zip((setting.high, setting.mean), self._figures(self.ideal), strict=True)
        )
        watts = floor_w(world, setting.scenario.network, setting.loads.high, setting.loads.mean, (high, mean))
        return world.energy.batteries_per_hour(watts.sum(), self.slots)

    def _counts(self, plan: Integers) -> Integers:
        numbers, which = np.unique(plan, return_inverse=True)
        regions = len(self.demand.users.columns)
        return np.array(
            [np.bincount(self.setting.regions_under(each), minlength=regions) for each in self.held(numbers)]
        )[which]

    def _placements(self, plan: Integers) -> tuple[Placement, ...]:
        """In the order of their start, then of the map. Each lasts while its region's stations stay put."""
        numbers, which = np.unique(plan, return_inverse=True)
        peaks_w = self._figures(plan)[0]["peak_w"]
        whole = [each[np.lexsort(each.T)] for each in self.held(numbers)]
        under, edges, found = list(map(self.setting.regions_under, whole)), list(self.demand.edges), []
        for region in np.unique(np.concatenate(under)).tolist():
            own = [stations[regions == region] for stations, regions in zip(whole, under, strict=True)]
            codes = pd.factorize(np.array([each.tobytes() for each in own], dtype=object))[0][which]
            found += [(start, region, stop, own[which[start]]) for start, stop in runs_of(codes)]
        return tuple(
            Placement(
                self.demand.users.columns[region],
                edges[start],
                edges[stop],
                stations,
                self.pool.world.energy.type,
                peaks_w[start:stop].max(),
            )
            for start, region, stop, stations in sorted(found, key=lambda each: each[:2])
            if len(stations)
        )

    def _moves(self, plan: Integers) -> Iterator[Move]:
        edges, area = self.demand.edges, self.setting.scenario.area
        names = np.array(area.region_names, dtype=object)
        for slot, *numbers in self.updates(plan):
            before, after = (self.pool.stations[each] for each in numbers)
            regions = [list(names[self.setting.regions_under(each.points)]) for each in (before, after)]
            moves = moves_at(edges[slot], (before, after, self.pool.assignment(*numbers)), regions, area)
            yield from (each for each in moves if (each.origin != each.target).any())

    def _shortfalls(self, plan: Integers, unserved: Array) -> tuple[Shortfall, ...]:
        """Users whom more stations would serve are the fleet's shortfall, where it limits the plan."""
        setting, points = self.setting, self.setting.high.points
        shortened = self.pool.spaces[0].most_trip_share < setting.scenario.settings.plan.max_trip_share
        limited = (
            self.pool.counts[plan] >= np.where(self.caps < MOST_STATIONS, self.caps.min(), np.inf)
        ) | shortened
        limited[: len(self.pinned)] = True
        beyond = setting.high.overflow - setting.high.only(setting.reachable).overflow
        for slot in np.flatnonzero(unserved.any(axis=1) & (not shortened)).tolist():
            if (number := self.pool.unlimited(slot)) is not None:
                beyond[slot] = setting.services(self.pool.coverages[number], slot)[0].unserved[0]
        beyond = np.minimum(beyond, unserved)
        by_cause = {"fleet": (unserved - beyond) * limited[:, None]}
        by_cause["fleet"][by_cause["fleet"] < 1e-5] = 0
        left = unserved - by_cause["fleet"]
        for cause in _CAUSES[1:]:
            blamed = points.by_sector(1.0 * (setting.causes == cause)) > 0
            by_cause[cause], left = np.where(left > 1e-5, left, 0) * blamed, left * ~blamed
        by_region = partial(setting.loads.by_region, setting.scenario.network)
        return tuple(
            each
            for cause in _CAUSES
            for each in shortfalls_in(self.demand, by_region(setting.widened(by_cause[cause])), cause)
        )

    def _sectors(self, unserved: Array) -> pd.DataFrame:
        setting, network, loads = self.setting, self.setting.scenario.network, self.setting.loads
        at = np.nonzero(loads.high.overflow)
        sectors = [network.sectors[each] for each in at[1]]
        names = {
            name: pd.Index([getattr(each, name) for each in sectors], dtype="str")
            for name in ("mast", "region")
        }
        figures = {
            "down": loads.high.down,
            "users": network.by_sector(loads.mean.users),
            "users_high": network.by_sector(loads.high.users),
            "capacity_users": loads.capacity_users,
            "overflow_users": loads.mean.overflow,
            "overflow_users_high": loads.high.overflow,
            "needed_users": setting.widened(setting.high.overflow),
            "unserved_users": setting.widened(unserved),
        }
        return pd.DataFrame(
            {
                "timestamp": self.demand.users.index[at[0]],
                "sector": pd.Index([each.name for each in sectors], dtype="str"),
                **names,
                **{name: table[at] for name, table in figures.items()},
            }
        )
