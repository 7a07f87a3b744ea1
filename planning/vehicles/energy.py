"""Every joule and second of flight. Eq. (41) stands here, and nowhere else."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from data.model.arrays import Array
from data.model.settings.hardware import Drone
from planning.vehicles.air import Air, heading_of
from planning.vehicles.drone_type import DroneType

# A sortie that could stay for less than this share of its battery would need a relief almost at once.
_USEFUL_SHARE = 0.2
# What a multicopter's autopilot does, as ArduCopter 4.5.7's simulator shows it: a start or a stop at
# 12 m/s loses about 4 s, of which easing the acceleration in and out takes its part.
_LEVEL_MPS2, _VERTICAL_MPS2, _TAKE_OFF_MPS2, _EASING_S = 2.5, 1.0, 2.5, 3.0
SLOW_LANDING_M, _SLOW_LANDING_S = 10.0, 25.5
"""The last part of a landing, and its time with the touchdown."""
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

    def segments_s(self, track: Array) -> Array:
        """The least time for each segment of a track, shaped (corner, 3)."""
        return self.move_s(*_segments(track))

    def ramp_s(self, step_m: Array, duration_s: float) -> float:
        """The time that a start or a stop loses, on a segment that is flown at constant speed in between."""
        level_s, vertical_s = np.hypot(step_m[0], step_m[1]) / _LEVEL_MPS2, abs(step_m[2]) / _VERTICAL_MPS2
        return float(max(level_s, vertical_s) / duration_s + _EASING_S) / 2

    def as_flown(self, corners: Array, takes_off: bool, lands: bool) -> tuple[Array, Array]:
        """The times and the track of a flight from rest to rest, in whole seconds overall.

        A take-off is the first segment and a landing the last. A start or a stop stands in the track as a
        short wait at its corner.
        """
        cruise = corners[takes_off : len(corners) - lands]
        rows: list[tuple[float, Array]] = [(0, corners[0])]
        if takes_off:
            climb_mps = self.drone.climb_mps
            rows.append(((cruise[0, 2] - corners[0, 2]) / climb_mps + climb_mps / _TAKE_OFF_MPS2, cruise[0]))
        if len(cruise) > 1:
            seconds, steps_m = self.segments_s(cruise), np.diff(cruise, axis=0)
            rows += [
                (self.ramp_s(steps_m[0], seconds[0]), cruise[0]),
                *zip(seconds.tolist(), cruise[1:], strict=True),
            ]
            rows.append((self.ramp_s(steps_m[-1], seconds[-1]), cruise[-1]))
        if lands:
            if (quick_m := cruise[-1, 2] - corners[-1, 2] - SLOW_LANDING_M) > 0.1:
                rows.append((quick_m / self.drone.descent_mps, cruise[-1] - [0, 0, quick_m]))
            rows.append((max(_SLOW_LANDING_S, SLOW_LANDING_M / self.drone.descent_mps), corners[-1]))
        # What the rounding adds is spent hovering, at the end that is a station.
        rows.insert(1 if lands else len(rows), (0, corners[0 if lands else -1]))
        durations_s = np.ceil(np.array([each for each, _ in rows]) * 1000) / 1000
        durations_s[1 if lands else -1] = np.ceil(durations_s.sum() - 1e-9) - durations_s.sum()
        kept = np.append(True, durations_s[1:] > 1e-6)
        return durations_s.cumsum().round(3)[kept], np.array([point for _, point in rows])[kept]

    def flown_j(self, times_s: Array, track: Array) -> float:
        """Each segment's move energy, plus hovering for any time left over."""
        segments = _segments(track)
        left_over_s = np.maximum(np.diff(times_s) - self._axis_times_s(*segments).sum(axis=0), 0)
        return float(self.move_j(*segments).sum() + self.hover_w * left_over_s.sum())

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


def _segments(track: Array) -> tuple[Array, Array, Array]:
    steps = track[1:] - track[:-1]
    return np.hypot(steps[:, 0], steps[:, 1]), steps[:, 2], heading_of(steps)
