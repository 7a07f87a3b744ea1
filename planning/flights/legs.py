"""The ways from one point to another: the direct one first, then ever wider ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from operator import add

import numpy as np
import pandas as pd

from data.model.arrays import Array
from planning.airspace.paths import Detour, corners_between
from planning.flights.reservations import NO_ROWS, NOBODY, delayed, outside_depot_areas
from planning.flights.rules import Rules
from planning.world import World

# A corner nearer than this to the one before is the same corner.
_SAME_M = 0.1


def _variants(count: int) -> list[tuple[float, float, float, float]]:
    """In steps of the spacing: how far to go over or under at each end, and where and how far to swerve."""
    plain: list[tuple[float, float, float, float]]
    plain = [(0, 0, 0, 0), (1, 1, 0, 0), (0, 0, 0.5, 2), (0, 0, 0.5, -2), (2, 2, 0, 0), (3, 0, 0, 0)]
    plain += [(0, 3, 0, 0), (-1, -1, 0, 0), (0, 0, 0, 1.5), (0, 0, 0, -1.5), (0, 0, 1, 1.5), (0, 0, 1, -1.5)]
    draws = np.random.default_rng(0).uniform(size=(count - len(plain), 4)).tolist()
    widths = np.linspace(2, 9, len(draws)).tolist()
    return plain + [
        ((1.4 * a - 0.4) * width, (1.4 * b - 0.4) * width, 1.2 * along - 0.1, (2 * aside - 1) * width)
        for (a, b, along, aside), width in zip(draws, widths, strict=True)
    ]


VARIANTS = _variants(100)


@dataclass(frozen=True, eq=False)
class Leg:
    """Part of a track, in whole seconds. `rows` is what others must keep clear of."""

    times_s: Array
    track: Array
    energy_j: float
    undelayed_rows: Array
    delay_s: float = 0

    @property
    def rows(self) -> Array:
        """Most legs are turned down before these are needed."""
        return delayed(self.undelayed_rows, self.delay_s) if self.delay_s else self.undelayed_rows

    @property
    def start_s(self) -> float:
        return float(self.times_s[0])

    @property
    def end_s(self) -> float:
        return float(self.times_s[-1])

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def leaving(self, moment_s: float) -> "Leg":
        delay_s = moment_s - self.start_s
        return Leg(
            self.times_s + delay_s, self.track, self.energy_j, self.undelayed_rows, self.delay_s + delay_s
        )

    def arriving(self, moment_s: float) -> "Leg":
        return self.leaving(moment_s - self.duration_s)


class LegBuilder:
    """Makes legs for one drone in one world, each only once. They leave at time 0.

    Points are in elevation. Where the airspace or the wind allows no leg of a variant, there is None.
    """

    def __init__(self, world: World, rules: Rules, zero: pd.Timestamp) -> None:
        self.rules, self.world, self._zero = rules, world, zero
        self.depots, self.airspace = world.area.with_elevation(world.area.depot_points), world.airspace
        self._builders = {world: self}
        self._legs: dict[tuple[bytes, bytes, int], Leg | None] = {}
        self._hovers: dict[bytes, Array] = {}
        self._trips: dict[bytes, Array] = {}
        self._by_moment: dict[tuple[float, float], LegBuilder] = {}

    def at(self, moment_s: float, until_s: float | None = None) -> "LegBuilder":
        """For legs that start or end at a moment, or at any up to a second one."""
        if not self.world.changes:
            return self
        span_s = moment_s - self.world.leg_s, (moment_s if until_s is None else until_s) + self.world.leg_s
        if span_s not in self._by_moment:
            world = self.world.during(*(self._zero + pd.Timedelta(seconds=each) for each in span_s))
            if world not in self._builders:
                self._builders[world] = LegBuilder(world, self.rules, self._zero)
                self._builders[world]._builders = self._builders
            self._by_moment[span_s] = self._builders[world]
        return self._by_moment[span_s]

    def hover(self, point: Array, start_s: float, end_s: float, owner: int = NOBODY) -> Array:
        """The rows of a drone that stays at one point."""
        key = point.tobytes()
        if key not in self._hovers:
            self._hovers[key] = outside_depot_areas(
                np.array([0.0, 1.0]), np.array([point, point]), self.depots
            )
        if end_s <= start_s or not len(self._hovers[key]):
            return NO_ROWS
        return np.array([[start_s, end_s, *point, 0, 0, 0, owner]])

    def launch(self, pad: Array, point: Array, variant: int = 0) -> Leg | None:
        return self._between(pad, point, variant, takes_off=True)

    def landing(self, point: Array, pad: Array, variant: int = 0) -> Leg | None:
        return self._between(point, pad, variant, lands=True)

    def move(self, origin: Array, target: Array, variant: int = 0) -> Leg | None:
        return self._between(origin, target, variant)

    def step(self, origin: Array, target: Array) -> Leg:
        """Straight to a point that is in sight."""
        key = origin.tobytes(), target.tobytes(), -1
        leg = self._legs.get(key) or self._flown(np.array([origin, target]), False, False)
        self._legs[key] = leg
        return leg

    def trips(self, point: Array) -> Array:
        """Rows of energy out, energy back, seconds out and seconds back, with a column for each depot."""
        key = point.tobytes()
        if key not in self._trips:
            self._trips[key] = np.full((4, len(self.depots)), np.inf)
            for index, depot in enumerate(self.depots):
                out, back = self.launch(depot, point), self.landing(point, depot)
                if out and back:
                    self._trips[key][:, index] = out.energy_j, back.energy_j, out.duration_s, back.duration_s
        return self._trips[key]

    def nearest_depot(self, point: Array) -> int:
        return int(self.trips(point)[:2].sum(axis=0).argmin())

    def spare_j(self, point: Array) -> float:
        """What a battery has left for holding a point, after the cheapest round trip and one relief."""
        rules = self.rules
        kept_j = rules.allowance_j + rules.early_s * rules.energy.hover_w
        out_j, back_j = self.trips(point)[:2].tolist()
        return float(rules.usable_j - kept_j - min(map(add, out_j, back_j)))

    def _between(
        self, origin: Array, target: Array, variant: int, takes_off: bool = False, lands: bool = False
    ) -> Leg | None:
        key = origin.tobytes(), target.tobytes(), variant
        if key not in self._legs:
            (first, last, along, aside), step_m = VARIANTS[variant], self.rules.spacing_m
            detour = Detour(first * step_m, last * step_m, along, aside * step_m)
            ways = corners_between(self.airspace, origin, target, detour, takes_off, lands)
            legs = [] if self.world.grounded else [self._flown(each, takes_off, lands) for each in ways]
            self._legs[key] = min(legs, key=lambda leg: leg.energy_j, default=None)
        return self._legs[key]

    def _flown(self, corners: Array, takes_off: bool, lands: bool) -> Leg:
        distinct = (
            max(abs(x - a), abs(y - b), abs(z - c)) > _SAME_M
            for (a, b, c), (x, y, z) in pairwise(corners.tolist())
        )
        corners = corners.compress([True, *distinct], axis=0)
        times_s, track = self.world.energy.as_flown(corners, takes_off, lands, self.depots[:, 2].tolist())
        return Leg(
            times_s,
            track,
            self.world.energy.flown_j(times_s, track),
            outside_depot_areas(times_s, track, self.depots),
        )


def joined(legs: Sequence[Leg], waiting_w: float) -> Leg:
    """Legs in order, between which the drone waits and draws so much."""
    times_s, track = np.concatenate([leg.times_s for leg in legs]), np.vstack([leg.track for leg in legs])
    waits_s = sum(after.start_s - before.end_s for before, after in pairwise(legs))
    energy_j, rows = (
        sum(leg.energy_j for leg in legs) + waits_s * waiting_w,
        np.concatenate([leg.rows for leg in legs]),
    )
    distinct = np.append(True, np.diff(times_s) > 0)
    return Leg(times_s[distinct], track[distinct], energy_j, rows)


@cache
def attempts(delays: int) -> list[tuple[int, int]]:
    """Pairs of a variant and a delay's index: the mildest first, and the widest variants with few delays."""
    pairs = [(variant, delay) for variant in range(len(VARIANTS)) for delay in range(delays)]
    pairs = [(variant, delay) for variant, delay in pairs if variant < 12 or (variant + delay) % 4 == 0]
    return sorted(pairs, key=lambda pair: pair[0] + 6 * pair[1])
