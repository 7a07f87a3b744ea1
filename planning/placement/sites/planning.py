"""The problem by sites as the planner sees it: solved by any method, and turned into what users get."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers
from data.model.errors import Notice
from planning import methods
from planning.methods.exact_limits import too_large
from planning.moves import moves_at
from planning.placement.own_methods import Method, PlacementTable, SiteMethod
from planning.placement.sites.far_users import far_users_notices
from planning.placement.sites.given import table_choice
from planning.placement.sites.limits import MOST_STATIONS
from planning.placement.sites.lower_bound import lower_bound_w
from planning.placement.sites.policy import run_site_method
from planning.placement.sites.pool import Pool
from planning.placement.sites.problem import SiteProblem
from planning.placement.sites.setting import SiteSetting
from planning.placement.solver import Tally
from planning.plan import (
    Cause,
    Deployment,
    Move,
    Placement,
    PlanDetails,
    Shortfall,
    Unflown,
    runs_of,
    shortfalls_in,
)
from planning.vehicles.energy import EnergyModel

_CAUSES: tuple[Cause, ...] = "fleet", "wind", "range", "airspace", "radio"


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

    @property
    def energy(self) -> EnergyModel:
        return self.pool.world.energy

    def explore(self) -> None:
        if self.pool.params.leads:
            self.enlarged()  # it may turn out to be some slot's ideal placement

    def solve(self, method: Method) -> Integers:
        if isinstance(method, SiteMethod):
            return run_site_method(method, self, self.setting)
        if isinstance(method, PlacementTable):
            return table_choice(method, self, self.setting)
        if method == "best" and not self.pool.params.leads:
            return self.searched()[0]
        assert isinstance(method, str), "a function returns counts, so it plans by regions"
        return methods.solve(self, method, self.setting.scenario.path)

    def solve_quickly(self, method: Method) -> Integers:
        return self.searched()[0] if method == "best" else self.solve(method)

    def too_large(self) -> str | None:
        return too_large(self)

    def deployment(self, choice: Integers) -> Deployment:
        held = partial(self._held, choice)
        return Deployment(self.demand.edges, self._counts(choice), held, self.setting.fixed)

    def _held(self, plan: Integers) -> list[Array]:
        return [self.pool.coverages[number].stations for number in plan]

    def without(self, choice: Integers, unflown: Sequence[Unflown]) -> Integers:
        plan = choice.copy()
        for each in unflown:
            for slot in each.slots(self.demand.edges):
                stations = self.pool.coverages[plan[slot]].stations
                plan[slot] = self.pool.add_stations(
                    stations[np.linalg.norm(stations[:, :3] - each.station, axis=1) > 0.1]
                )
        return plan

    def unserved_by_cap(self, wanted: Integers, most: int) -> Array:
        caps = [
            SiteProblem(self.pool, self.slot_s, np.minimum(self.caps, cap), None, self.pinned)
            for cap in range(most + 1)
        ]
        unserved = np.array([self._figures(each.ideal)[0]["ranked_unserved"] for each in caps])
        return np.minimum.accumulate(unserved).T

    def tally(self, choice: Integers) -> Tally:
        (high, mean), updates = self._figures(choice), self.updates(choice)
        station_j = float(self.energy.station_w(self.pool.counts[choice], mean["sent_w"]).sum() * self.slot_s)
        move_j = sum(self.move_j(before, after) for _, before, after in updates)
        trip_j = max(self.energy_j(choice) - station_j - move_j, 0)
        return Tally(
            counts=self._counts(choice),
            station_j=station_j,
            move_j=move_j,
            updates=len(updates),
            needed_users=float(self.setting.high.total.sum()),
            unserved_users=float(high["everywhere"].sum()),
            fixed_stations=sum(len(each.fixed) for each in self.setting.worlds),
            trip_j=trip_j if self.setting.scenario.settings.flights else None,
        )

    def details(self, choice: Integers) -> PlanDetails:
        high, fixed = self._figures(choice)[0], self._fixed(choice)
        return PlanDetails(
            placements=self._placements(choice),
            moves=tuple(self._moves(choice)),
            least_uav_rf_per_hour=self._lower_bound(),
            shortfalls=self._shortfalls(choice, high["unserved"], high["everywhere"]),
            limits_bind=dict.fromkeys(self.demand.users.columns, True),
            ranked_unserved=float(high["ranked_unserved"].sum()),
            tethered=tuple(each for each in fixed if each.type.tethered),
            pinned=tuple(each for each in fixed if each.pinned and each.type.name == self.energy.type.name),
            sectors=self._sectors(high["everywhere"]),
            sector_forecast=self.demand.forecast,
            notices=self._notices(choice)
            + far_users_notices(self.setting, self._held(choice), high["unserved"]),
        )

    def _notices(self, plan: Integers) -> tuple[Notice, ...]:
        settings = self.setting.scenario.settings
        if (
            settings.radio.max_path_loss_db
            or self.energy.drone.max_transmit_w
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
                "everywhere": np.vstack([self.setting.everywhere(each) for each in services]),
                "ranked_unserved": np.concatenate([each.ranked_unserved for each in services]),
                "sent_w": np.array([each.sent_w.sum() for each in services]),
                "peak_w": np.array([each.sent_w.max(initial=0) for each in services]),
            }
            for services in zip(*both, strict=True)
        ]

    def _lower_bound(self) -> float:
        setting, world = self.setting, self.pool.world
        by_fixed = np.array([each.fixed.limits[0].sum() for each in setting.worlds])
        high, mean = (
            (need.total - figures["everywhere"].sum(axis=1) - by_fixed).clip(0)
            for need, figures in zip((setting.high, setting.mean), self._figures(self.ideal), strict=True)
        )
        if setting.scenario.settings.channels or setting.scenario.path_loss:
            # A station gains at most the users that it seats.
            stations = np.ceil(high / world.station_limits[0] - 1e-6).clip(high > 0)
            stations = np.minimum(stations, self.pool.counts[self.ideal])
            return world.energy.batteries_per_hour(stations.sum() * world.energy.hover_w, self.slots)
        watts = lower_bound_w(
            world, setting.scenario.network, self.demand.high, self.demand.mean, (high, mean)
        )
        return world.energy.batteries_per_hour(watts.sum(), self.slots)

    def _counts(self, plan: Integers) -> Integers:
        numbers, which = np.unique(plan, return_inverse=True)
        regions = len(self.demand.users.columns)
        return np.array(
            [np.bincount(self.setting.regions_under(each), minlength=regions) for each in self._held(numbers)]
        )[which]

    def _placements(self, plan: Integers) -> tuple[Placement, ...]:
        """In the order of their start, then of the map. Each lasts while its region's stations stay put."""
        numbers, which = np.unique(plan, return_inverse=True)
        peaks_w = self._figures(plan)[0]["peak_w"]
        whole = [each[np.lexsort(each[:, :3].T)] for each in self._held(numbers)]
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
                stations[:, :3],
                self.pool.world.energy.type,
                max(stations[:, 4]) if stations.shape[1] > 3 else peaks_w[start:stop].max(),
                radios=stations[:, 3:] if stations.shape[1] > 3 else None,
            )
            for start, region, stop, stations in sorted(found, key=lambda each: each[:2])
            if len(stations)
        )

    def _fixed(self, plan: Integers) -> list[Placement]:
        """With the most that each sends, unless its power is set."""
        fixed, sent_w = self.setting.fixed, np.array([each.transmit_w for each in self.setting.fixed])
        for slot, start in enumerate(self.demand.slots if fixed else ()):
            if (
                fixed_w := self.setting.services(self.pool.coverages[plan[slot]], slot)[0].fixed_w
            ) is not None:
                up = [
                    at
                    for at, each in enumerate(fixed)
                    if each.start <= start < each.end
                    for _ in each.stations
                ]
                np.maximum.at(sent_w, np.array(up, dtype=np.int64), fixed_w[0])
        return [replace(each, transmit_w=watts) for each, watts in zip(fixed, sent_w.tolist(), strict=True)]

    def _moves(self, plan: Integers) -> Iterator[Move]:
        edges, area = self.demand.edges, self.setting.scenario.area
        names = np.array(area.region_names, dtype=object)
        for slot, *numbers in self.updates(plan):
            before, after = (self.pool.stations[each] for each in numbers)
            regions = [list(names[self.setting.regions_under(each.points)]) for each in (before, after)]
            moves = moves_at(edges[slot], (before, after, self.pool.assignment(*numbers)), regions, area)
            yield from (each for each in moves if (each.origin != each.target).any())

    def _shortfalls(self, plan: Integers, unserved: Array, everywhere: Array) -> tuple[Shortfall, ...]:
        """Users whom more stations would serve are the fleet's shortfall, where it limits the plan."""
        setting, points = self.setting, self.setting.high.points
        shortened = self.pool.spaces[0].most_trip_share < setting.scenario.settings.plan.max_trip_share
        limited = (
            self.pool.counts[plan] >= np.where(self.caps < MOST_STATIONS, self.caps.min(), np.inf)
        ) | shortened
        limited |= self.pool.counts[plan] < self.pool.counts[self.ideal]  # as a user's own method may be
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
        by_cause = {cause: setting.widened(each) for cause, each in by_cause.items()}
        by_cause["radio"] += everywhere - setting.widened(unserved)
        return tuple(
            each
            for cause in _CAUSES
            for each in shortfalls_in(self.demand, self.demand.by_region(by_cause[cause]), cause)
        )

    def _sectors(self, unserved: Array) -> pd.DataFrame:
        setting, network, loads = self.setting, self.setting.scenario.network, self.demand
        at = np.nonzero(loads.high.overflow + unserved)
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
            "unserved_users": unserved,
        }
        return pd.DataFrame(
            {
                "timestamp": self.demand.users.index[at[0]],
                "sector": pd.Index([each.name for each in sectors], dtype="str"),
                **names,
                **{name: table[at] for name, table in figures.items()},
            }
        )
