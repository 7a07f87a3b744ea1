"""Every joule and second of flight. Eq. (41) stands here, and nowhere else."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from math import atan2, ceil, hypot

import numpy as np
from numpy.typing import ArrayLike

from data.model.arrays import Array
from data.model.settings.hardware import Drone
from planning.vehicles.air import Air
from planning.vehicles.drone_type import DroneType

# A sortie that could stay for less than this share of its battery would need a relief almost at once.
_USEFUL_SHARE = 0.2
# What a multicopter's autopilot does, as ArduCopter 4.5.7's simulator shows it: a start or a stop at
# 12 m/s loses about 4 s, of which easing the acceleration in and out takes its part.
_LEVEL_MPS2, _VERTICAL_MPS2, _TAKE_OFF_MPS2, _EASING_S = 2.5, 1.0, 2.5, 3.0
SLOW_LANDING_M, _SLOW_LANDING_S = 10.0, 25.5
"""The last part of a landing, and its time with the touchdown."""
# The same simulator climbs to 40 m at 5 m/s in 14.5 s, of which spinning up and lifting off take this.
_LIFT_OFF_S = 4.5
# An autopilot slows down for landing by its height above the launch point. A pad that is lower by more
# than the first of these makes it late, and one that is higher by more than the second is hit too fast.
_LOWER_M, _HIGHER_M = 2.0, 5.0
# The glide to a higher pad: how far aside it goes, how fast over the ground, and how high it ends.
GLIDE_ASIDE_M, _GLIDE_MPS, _GLIDE_END_M = 2.0, 0.25, 1.0
# The shortest hold, which makes an autopilot stop at a waypoint and not cut the corner.
_STOP_S = 1.0
_STILL = Air()


@dataclass(frozen=True)
class EnergyModel:
    """One type of drone in some air. A flight with no `heading` is taken to go the worst way."""

    type: DroneType
    air: Air = _STILL

    @property
    def drone(self) -> Drone:
        return self.type.drone

    @property
    def hover_w(self) -> float:
        return self.drone.hover_w * self.air.power_factor

    @cached_property
    def battery_j(self) -> float:
        """After wear and the cold."""
        return self.drone.battery_wh * 3600 * self.air.charge_share

    @cached_property
    def usable_j(self) -> float:
        """What a sortie may take, and still land with its reserve."""
        return self.battery_j * (1 - (self.drone.reserve or 0))

    def batteries_per_hour(self, energy_j: float, duration_s: float) -> float:
        """UAV-RF, eq. (35)."""
        return float(energy_j / self.drone.battery_wh / duration_s)

    def station_w(self, count: ArrayLike, sent_w: ArrayLike) -> Array:
        """What so many drones draw on station while they send so much between them, eq. (14)."""
        return np.multiply(count, self.hover_w) + np.divide(sent_w, self.drone.amplifier_efficiency)

    def round_trip_j(
        self, distance_m: ArrayLike, rise_m: ArrayLike, heading: ArrayLike | None = None
    ) -> Array:
        heading = self._worst_heading if heading is None else heading
        back_j = self.move_j(distance_m, np.negative(rise_m), np.add(heading, np.pi))
        return self.move_j(distance_m, rise_m, heading) + back_j

    def move_j(self, distance_m: ArrayLike, rise_m: ArrayLike, heading: ArrayLike | None = None) -> Array:
        """Level flight over a distance plus a climb or a descent, eq. (41). Arguments broadcast."""
        drone, rise_m, factor = self.drone, np.asarray(rise_m), self.air.power_factor
        climb_j = rise_m * (factor * drone.climb_w / drone.climb_mps)
        descent_j = rise_m * -(factor * drone.descent_w / drone.descent_mps)
        level_j_per_m = factor * drone.cruise_w / self.air.ground_mps(drone.cruise_mps, heading)
        return np.multiply(distance_m, level_j_per_m) + np.maximum(climb_j, descent_j)

    def least_level_j(self, distance_m: Array) -> Array:
        """What no flight over a distance undercuts: wind never speeds a drone up."""
        return distance_m * (self.air.power_factor * self.drone.cruise_w / self.drone.cruise_mps)

    def move_s(self, distance_m: ArrayLike, rise_m: ArrayLike, heading: ArrayLike | None = None) -> Array:
        """The least time for the same flight, which climbs or descends on its way."""
        return self._axis_times_s(distance_m, rise_m, heading).max(axis=0)

    def ramp_s(self, step_m: Array | Sequence[float], duration_s: float) -> float:
        """The time that a start or a stop loses, on a segment that is flown at constant speed in between."""
        level_s, vertical_s = hypot(step_m[0], step_m[1]) / _LEVEL_MPS2, abs(step_m[2]) / _VERTICAL_MPS2
        return float(max(level_s, vertical_s) / duration_s + _EASING_S) / 2

    def as_flown(
        self, corners: Array, takes_off: bool, lands: bool, launches_m: Sequence[float] = ()
    ) -> tuple[Array, Array]:
        """The times and the track of a flight from rest to rest, in whole seconds overall.

        A take-off is the first segment and a landing the last. A start or a stop stands in the track as a
        short wait at its corner. `launches_m` has the elevations from which it may have launched.
        """
        points = corners.tolist()
        cruise = points[takes_off : len(points) - lands]
        rows: list[tuple[float, list[float]]] = [(0, points[0])]
        if takes_off:
            climb_mps = self.drone.climb_mps
            climb_s = (cruise[0][2] - points[0][2]) / climb_mps + climb_mps / _TAKE_OFF_MPS2
            rows.append((_LIFT_OFF_S + climb_s, cruise[0]))
        if len(cruise) > 1:
            steps_m = _steps_m(cruise)
            seconds = [max(self._step_times_s(*each)) for each in steps_m]
            rows += [(self.ramp_s(steps_m[0], seconds[0]), cruise[0]), *zip(seconds, cruise[1:], strict=True)]
            rows.append((self.ramp_s(steps_m[-1], seconds[-1]), cruise[-1]))
        if lands:
            rows += self._approach(cruise[-1], points[-1], launches_m)
            x, y, z = rows[-1][1]
            if (quick_m := z - points[-1][2] - SLOW_LANDING_M) > 0.1:
                rows.append((quick_m / self.drone.descent_mps, [x, y, z - quick_m]))
            rows.append((max(_SLOW_LANDING_S, SLOW_LANDING_M / self.drone.descent_mps), points[-1]))
        rows_ms = [(ceil(duration_s * 1000), point) for duration_s, point in rows]
        # What the rounding adds is spent hovering, at the end that is a station.
        spare_ms = -sum(each for each, _ in rows_ms) % 1000
        rows_ms.insert(1 if lands else len(rows), (spare_ms, points[0 if lands else -1]))
        durations_ms, track = zip(rows_ms[0], *(each for each in rows_ms[1:] if each[0] > 0), strict=True)
        return np.array([each / 1000 for each in accumulate(durations_ms)]), np.array(track, dtype=float)

    def _approach(
        self, over: list[float], pad: list[float], launches_m: Sequence[float]
    ) -> list[tuple[float, list[float]]]:
        """Seconds and corners from rest over a pad, where the autopilot would slow down at the wrong height.

        The drone flies down to where the slow part should start. Over a higher pad it then glides out and
        back, because the only speed that ArduPilot and PX4 both take from a mission is that over the
        ground. A DJI aircraft lands by its own downward sensors, and gets no glide.
        """
        (x, y, z), rows = over, []
        lower = any(each - pad[2] > _LOWER_M for each in launches_m)
        higher = any(pad[2] - each > _HIGHER_M for each in launches_m)
        if (lower or higher) and (quick_m := z - pad[2] - SLOW_LANDING_M) > 0.1:
            z, quick_s = z - quick_m, quick_m / self.drone.descent_mps
            ramp_s = self.ramp_s((0, 0, quick_m), quick_s)
            rows += [(_STOP_S + ramp_s, over), (quick_s, [x, y, z]), (ramp_s, [x, y, z])]
        if higher and self.drone.autopilot != "dji" and (half_m := (z - pad[2] - _GLIDE_END_M) / 2) > 0:
            half_s = max(GLIDE_ASIDE_M / _GLIDE_MPS, half_m / self.drone.descent_mps)
            ramp_s, end = self.ramp_s((GLIDE_ASIDE_M, 0, half_m), half_s), [x, y, z - 2 * half_m]
            rows += [(_STOP_S + ramp_s, [x, y, z]), (half_s, [x + GLIDE_ASIDE_M, y, z - half_m])]
            rows += [(half_s, end), (ramp_s, end)]
        return rows

    def flown_j(self, times_s: Array, track: Array) -> float:
        """Each segment's move energy, plus hovering for any time left over."""
        drone, total_j = self.drone, 0.0
        for (start_s, end_s), step_m in zip(
            pairwise(times_s.tolist()), _steps_m(track.tolist()), strict=True
        ):
            level_s, vertical_s = self._step_times_s(*step_m)
            total_j += level_s * drone.cruise_w + vertical_s * (
                drone.climb_w if step_m[2] > 0 else drone.descent_w
            )
            total_j += max(end_s - start_s - level_s - vertical_s, 0) * drone.hover_w
        return total_j * self.air.power_factor

    def range_m(self, energy_j: float, altitude_m: float) -> float:
        """The longest route to a station at this altitude that so much energy flies both ways."""
        level_j = max(energy_j - self.move_j(0, [altitude_m, -altitude_m]).sum(), 0)
        per_metre_j = self.round_trip_j(1, 0)
        return float(level_j / per_metre_j) if per_metre_j else np.inf

    def useful_range_m(self, altitude_m: float) -> float:
        """The longest route from a depot after which a drone can still hover usefully and come home."""
        return self.range_m(self.usable_j * (1 - _USEFUL_SHARE), altitude_m)

    @cached_property
    def _worst_heading(self) -> float:
        """For a flight there and back."""
        headings = np.radians(np.arange(180.0))
        return float(headings[np.argmax(self.round_trip_j(np.ones(len(headings)), 0, headings))])

    def _axis_times_s(self, distance_m: ArrayLike, rise_m: ArrayLike, heading: ArrayLike | None) -> Array:
        """Shaped (2, ...): the time of the level part and of the vertical part, each at full speed."""
        drone, rise_m = self.drone, np.asarray(rise_m)
        vertical_s = np.maximum(rise_m / drone.climb_mps, -rise_m / drone.descent_mps)
        return np.array(
            np.broadcast_arrays(
                np.divide(distance_m, self.air.ground_mps(drone.cruise_mps, heading)), vertical_s
            )
        )

    def _step_times_s(self, east_m: float, north_m: float, rise_m: float) -> tuple[float, float]:
        """The same for one segment, in plain floats, since routing times legs by the hundred thousand."""
        drone = self.type.drone
        ground_mps = float(self.air.ground_mps(drone.cruise_mps, atan2(east_m, north_m)))
        return hypot(east_m, north_m) / ground_mps, rise_m / (
            drone.climb_mps if rise_m > 0 else -drone.descent_mps
        )


def _steps_m(points: list[list[float]]) -> list[tuple[float, float, float]]:
    return [(x - a, y - b, z - c) for (a, b, c), (x, y, z) in pairwise(points)]
