"""The ways from one point to another: the direct one first, then ever wider ones."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Array
from planning.flights.reservations import NO_ROWS, NOBODY, delayed, exposed
from planning.flights.rules import Rules
from planning.physics.world import World

# Drones rise and come down vertically to this height, where neither the floor nor a station is in the way.
_TAKE_OFF_M = 30.0


def _variants(count: int) -> list[tuple[float, float, float, float]]:
    """In steps of the spacing: how far to go over or under at each end, and where and how far to swerve."""
    plain: list[tuple[float, float, float, float]]
    plain = [(0, 0, 0, 0), (1, 1, 0, 0), (0, 0, 0.5, 2), (0, 0, 0.5, -2), (2, 2, 0, 0), (3, 0, 0, 0)]
    plain += [(0, 3, 0, 0), (-1, -1, 0, 0), (0, 0, 0, 1.5), (0, 0, 0, -1.5), (0, 0, 1, 1.5), (0, 0, 1, -1.5)]
    draws = np.random.default_rng(0).uniform(size=(count - len(plain), 4))
    widths = np.linspace(2, 9, len(draws))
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
    rows: Array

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
        return Leg(self.times_s + delay_s, self.track, self.energy_j, delayed(self.rows, delay_s))

    def arriving(self, moment_s: float) -> "Leg":
        return self.leaving(moment_s - self.duration_s)


class LegBuilder:
    """Makes legs for one drone on one map, each only once."""

    def __init__(self, world: World, rules: Rules) -> None:
        self.rules = rules
        self.depots = world.area.depot_points
        self.airspace = world.airspace
        self._legs: dict[tuple[bytes, bytes, int], Leg | None] = {}
        self._hovers: dict[bytes, Array] = {}
        self._trips: dict[bytes, Array] = {}

    def leg(self, times_s: Array, track: Array) -> Leg:
        return Leg(
            times_s, track, self.rules.energy.flown_j(times_s, track), exposed(times_s, track, self.depots)
        )

    def hover(self, point: Array, start_s: float, end_s: float, owner: int = NOBODY) -> Array:
        """The rows of a drone that stays at one point."""
        key = point.tobytes()
        if key not in self._hovers:
            self._hovers[key] = exposed(np.array([0.0, 1.0]), np.array([point, point]), self.depots)
        if end_s <= start_s or not len(self._hovers[key]):
            return NO_ROWS
        return np.array([[start_s, end_s, *point, 0, 0, 0, owner]])

    def between(self, origin: Array, target: Array, variant: int = 0) -> Leg | None:
        """One of the ways, leaving at time 0; None if the zones allow none of this variant."""
        key = origin.tobytes(), target.tobytes(), variant
        if key not in self._legs:
            track = self._track(origin, target, *VARIANTS[variant])
            self._legs[key] = None if track is None else self._at_full_speed(track)
        return self._legs[key]

    def trips(self, point: Array) -> Array:
        """Rows of energy out, energy back, seconds out and seconds back, with a column for each depot."""
        key = point.tobytes()
        if key not in self._trips:
            self._trips[key] = np.full((4, len(self.depots)), np.inf)
            for index, depot in enumerate(self.depots):
                out, back = self.between(depot, point), self.between(point, depot)
                if out and back:
                    self._trips[key][:, index] = out.energy_j, back.energy_j, out.duration_s, back.duration_s
        return self._trips[key]

    def nearest_depot(self, point: Array) -> int:
        return int(self.trips(point)[:2].sum(axis=0).argmin())

    def spare_j(self, point: Array) -> float:
        """What a battery has left for holding a point, after the cheapest trip there and back."""
        return float(self.rules.usable_j - self.rules.allowance_j - self.trips(point)[:2].sum(axis=0).min())

    def _at_full_speed(self, track: Array) -> Leg:
        seconds = np.ceil(self.rules.energy.segments_s(track) - 1e-6)
        track = track[np.append(True, seconds > 0)]
        return self.leg(np.append(0.0, np.cumsum(seconds[seconds > 0])), track)

    def _track(
        self, origin: Array, target: Array, first: float, last: float, along: float, aside: float
    ) -> Array | None:
        """Straight up or down, a steady slope over the route, and straight up or down again."""
        corners = self._corners(origin[:2], target[:2], along, aside * self.rules.spacing_m)
        if corners is None:
            return None
        lowest_m = min(_TAKE_OFF_M, *(end[2] for end in (origin, target) if end[2] > 0), _TAKE_OFF_M)
        if not (origin[2] or target[2]):
            lowest_m = 0
        lowest_m = max(lowest_m, self.airspace.lowest_m)
        heights_m = [
            self._height_m(end[2], steps, lowest_m) for end, steps in ((origin, first), (target, last))
        ]
        covered_m = np.append(0, np.cumsum(np.hypot(*(corners[1:] - corners[:-1]).T) + 1e-9))
        slope_m = heights_m[0] + (heights_m[1] - heights_m[0]) * covered_m / covered_m[-1]
        return np.vstack([origin, np.column_stack([corners, slope_m]), target])

    def _height_m(self, end_m: float, steps: float, lowest_m: float) -> float:
        """Higher over a depot and lower under a station, for neither costs energy."""
        shift_m = steps * self.rules.spacing_m
        height_m = end_m - shift_m if end_m > 0 else lowest_m + shift_m
        return min(max(height_m, lowest_m), self.airspace.ceiling_m)

    def _corners(self, origin: Array, target: Array, along: float, aside_m: float) -> Array | None:
        if not aside_m:
            return self.airspace.route(origin, target)
        heading = np.arctan2(*(target - origin)[::-1])
        via = origin + along * (target - origin) + aside_m * np.array([-np.sin(heading), np.cos(heading)])
        if not self.airspace.has_clearance(via[None])[0]:
            return None
        there, onward = self.airspace.route(origin, via), self.airspace.route(via, target)
        return None if there is None or onward is None else np.vstack([there, onward[1:]])
