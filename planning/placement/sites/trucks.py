"""Where each tethered drone's truck parks, and when it moves.

Each truck in turn gets its best timetable, given the others', by a shortest path over slots and places.
A user counts for more the more a battery drone would take to serve them.
"""

from collections.abc import Sequence
from math import ceil

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

from data.model.arrays import Array, Integers, Mask
from data.model.scenario import Scenario
from planning.airspace.airspace import STATION_CLEARANCE_M
from planning.people.truck_hours import tended_slots
from planning.plan import Placement, runs_of
from planning.radio.need import Need
from planning.world import World

DOWN = -1
_PLACES, _ROUNDS = 60, 3
# With channels a count is dear, and each place is tried with several radios.
_TYPICAL_SLOTS, _PLACES_WITH_CHANNELS = 3, 16
# A move is work for the crew, so it must gain this share of all that the truck could serve in one place.
_MOVE_SHARE = 0.1
_SAME_PLACE_M = 1.0
_OFF_PINS_SEPARATIONS = 4


class Trucks:
    """`worth` is shaped (slot, group). `previous` is None unless an earlier plan is continued."""

    def __init__(
        self,
        scenario: Scenario,
        world: World,
        need: Need,
        edges: pd.DatetimeIndex,
        worth: Array,
        previous: Sequence[Placement] | None,
    ) -> None:
        assert scenario.settings.tethered and world.types.tethered
        self._type = world.types.tethered
        self._scenario, self._keys, self._world = scenario, scenario.settings.tethered, world
        self._need, self._edges, self._worth, self._continued = need, edges, worth, previous is not None
        pinned, self._worlds = (
            len({each.drone for each in world.settled if each.drone}),
            world.of_slots(edges),
        )
        self._names = [f"T{pinned + number + 1}" for number in range(self._keys.count)]
        before = {
            each.drone: world.service.equipped(each.rows, self._type)[0]
            for each in previous or ()
            if each.drone in self._names
        }
        offers = [(*top, *radio) for top in self._offers() for radio in world.service.radios(self._type)]
        self._rows = np.vstack([world.service.equipped(np.empty((0, 3))), *before.values(), *offers])
        self._tops, (self._typical, self._like) = self._rows[:, :3], self._typical_slots()
        self._before = {name: at for at, name in enumerate(before)}
        self._apart_m = cdist(self._tops[:, :2], self._tops[:, :2])
        self._allowed = self._allowed_by_slot()
        self._setup = ceil(self._keys.setup_min * 60 / (edges[1] - edges[0]).total_seconds())
        self._values: dict[tuple[int, ...], Array] = {}

    def placements(self) -> tuple[Placement, ...]:
        if not len(self._rows):
            return ()
        plans = np.full((len(self._names), len(self._edges) - 1), DOWN)
        for truck, name in enumerate(self._names):  # so that none takes the place of one that stands there
            plans[truck] = (
                np.where(self._allowed[:, at], at, DOWN)
                if (at := self._before.get(name, DOWN)) != DOWN
                else DOWN
            )
        for _ in range(_ROUNDS):
            before = plans.copy()
            for truck, name in enumerate(self._names):
                plans[truck] = self._timetable(
                    self._gains(np.delete(plans, truck, axis=0)), self._before.get(name)
                )
            if np.array_equal(plans, before):
                break
        if self._scenario.settings.crew.pilots is not None:
            plans = np.where(self._tended(plans), plans, DOWN)
        return self._placed(plans)

    def _tended(self, plans: Integers) -> Mask:
        slots = np.arange(plans.shape[1])
        gains = [self._gains(np.delete(plans, at, axis=0))[slots, plan] for at, plan in enumerate(plans)]
        return tended_slots(
            self._scenario,
            self._names,
            self._edges,
            np.where(plans == DOWN, -1, np.reshape(gains, plans.shape).clip(0)),
            lambda out: (*self._world.settled, *self._placed(np.where(out, plans, DOWN))),
        )

    def _placed(self, plans: Integers) -> tuple[Placement, ...]:
        regions = self._scenario.area.regions
        tree = shapely.STRtree([each.shape for each in regions])
        return tuple(
            Placement(
                regions[tree.nearest(shapely.Point(self._tops[plan[start], :2]))].name,
                self._edges[start],
                self._edges[stop],
                self._tops[plan[start], None],
                self._type,
                float(self._rows[plan[start], 4:].sum()),
                drone=name,
                radios=self._rows[plan[start], None, 3:] if self._rows.shape[1] > 3 else None,
            )
            for name, plan in zip(self._names, plans, strict=True)
            for start, stop in runs_of(plan)
            if plan[start] != DOWN
        )

    def _typical_slots(self) -> tuple[Integers, Integers]:
        """The slots on which places are judged, and for each slot the one of those that is most like it."""
        overflow = self._need.overflow
        if not self._scenario.settings.channels:
            return np.arange(len(overflow)), np.arange(len(overflow))
        typical = [int(self._need.total.argmax())]
        for _ in range(_TYPICAL_SLOTS - 1):
            typical.append(
                int((cdist(overflow, overflow[typical]).min(axis=1) * (self._need.total > 0)).argmax())
            )
        return np.unique(typical), cdist(overflow, overflow[np.unique(typical)]).argmin(axis=1)

    def _offers(self) -> Array:
        """At the tether's length, and half as high."""
        area, points, airspace = self._scenario.area, self._need.points, self._world.airspace
        places = np.array([(each.x_m, each.y_m) for each in area.parking]).reshape(-1, 2)
        users = points.to_coarse @ (self._need.wanted * self._worth).sum(axis=0)
        if not area.parking and users.any():
            count = _PLACES_WITH_CHANNELS if self._scenario.settings.channels else _PLACES
            picks = np.random.default_rng(0).choice(len(users), count, p=users / users.sum())
            places = np.vstack(
                [
                    np.average(points.coarse.points, axis=0, weights=users),
                    points.coarse.points[np.unique(picks)],
                ]
            )
            if area.buildings:
                places = places[np.isinf(area.buildings.highest_roof_m(places, 3))]
        top_m = min(self._keys.tether_m, airspace.ceiling_m)
        heights_m = dict.fromkeys([top_m, max(top_m / 2, airspace.lowest_m)])
        return np.vstack([np.insert(places, 2, each, axis=1) for each in heights_m])

    def _allowed_by_slot(self) -> Mask:
        scenario, tops, airspace = self._scenario, self._tops, self._world.airspace
        settings, area = scenario.settings, scenario.area
        # Other drones must be able to launch beside it.
        clear = (
            cdist(tops[:, :2], area.depot_points[:, :2]).min(axis=1)
            > settings.fleet.separation_m + STATION_CLEARANCE_M
        )
        clear = clear | (not settings.battery_drones)
        clear &= (airspace.lowest_at_m(tops) <= tops[:, 2] + 1e-3) & (
            tops[:, 2] <= min(self._keys.tether_m, airspace.ceiling_m) + 1e-3
        )
        clear &= shapely.intersects_xy(area.flying_area, tops[:, 0], tops[:, 1])
        touched = [
            (
                zone,
                shapely.dwithin(zone.shape, shapely.points(tops[:, :2]), STATION_CLEARANCE_M)
                & (zone.floor_m < tops[:, 2]),
            )
            for zone in area.zones
        ]
        allowed = np.tile(clear, (len(self._edges) - 1, 1))
        for slot, world in enumerate(self._worlds):
            start, end = self._edges[slot : slot + 2]
            allowed[slot] &= self._type.flies_in(scenario.weather.during(start, end))
            near_m = cdist(tops[:, :2], world.fixed.stations[:, :2]).min(axis=1, initial=np.inf)
            allowed[slot] &= (
                near_m > _OFF_PINS_SEPARATIONS * settings.fleet.separation_m + STATION_CLEARANCE_M
            )
            allowed[slot] &= world.backhaul.reaches(tops) if world.backhaul else True
            for zone, near in touched:
                allowed[slot] &= ~(near & zone.is_active(start, end))
        return allowed & (self._need.total > 0)[:, None]

    def _gains(self, others: Integers) -> Array:
        """Shaped (slot, place): what one more drone adds; minus infinity where it may not be."""
        gains = np.full(self._allowed.shape, -np.inf)
        for column in np.unique(others.T, axis=0) if len(others) else [others[:, 0]]:
            slots, held = (column == others.T).all(axis=1), column[column != DOWN].tolist()
            free = (self._apart_m[held] > self._scenario.settings.fleet.separation_m + _SAME_PLACE_M).all(
                axis=0
            )
            for at in np.flatnonzero(free & self._allowed[slots].any(axis=0)).tolist():
                gains[slots, at] = (self._value([*held, at]) - self._value(held))[slots]
        least = self._world.service.least_gain_users
        return np.where(self._allowed & (gains >= least if least else True), gains, -np.inf)

    def _value(self, held: list[int]) -> Array:
        if (key := tuple(sorted(held))) not in self._values:
            served = np.zeros(self._need.users.shape)
            for pins in {each.fixed.key: each.fixed for each in self._worlds}.values():
                own = [each for each in self._typical.tolist() if self._worlds[each].fixed.key == pins.key]
                fixed = pins.plus(self._rows[list(key)], self._type)
                coverage = self._world.service.coverage(self._need.points, np.empty((0, 3)), fixed)
                served[own] = coverage.quickly(self._need.of_slots(own)).served
            served = served[self._typical][self._like]
            scale = self._need.total / self._need.total[self._typical][self._like].clip(1e-9)
            self._values[key] = (served * self._worth).sum(axis=1) * np.where(self._need.total > 0, scale, 0)
        return self._values[key]

    def _timetable(self, gains: Array, before: int | None) -> Integers:
        """A truck that stands at a place may also keep its drone down."""
        slots, places = gains.shape
        earned = gains.clip(0)
        if not earned.any():
            return np.full(slots, DOWN)
        move_cost = _MOVE_SHARE * earned.sum(axis=0).max()
        # Row s has the most that is earned before slot s, by a truck that is ready at each place then.
        best, came = np.full((slots + 1, places), -np.inf), np.full((slots + 1, places), DOWN)
        if not self._continued:
            best[0] = 0
        elif before is not None:
            best[0, before] = 0
        for slot in range(slots + 1):
            if slot:
                best[slot] = best[slot - 1] + earned[slot - 1]
            if (left := slot - self._setup) >= 0:
                origin = int(best[left].argmax())
                # One whose whereabouts are unknown is taken to be on its way.
                arrived = 0 if np.isinf(best[left, origin]) else best[left, origin] - move_cost
                came[slot], best[slot] = (
                    np.where(arrived > best[slot], origin, DOWN),
                    np.maximum(best[slot], arrived),
                )
        plan, slot, at = np.full(slots, DOWN), slots, int(best[-1].argmax())
        while slot > 0 and np.isfinite(best[slot, at]):
            if came[slot, at] != DOWN:
                slot, at = slot - self._setup, int(came[slot, at])
                if not self._setup and came[slot, at] == at:
                    break
            else:
                slot -= 1
                plan[slot] = at if np.isfinite(gains[slot, at]) else DOWN
        return plan
