"""Where exactly drones hover: on their station, or beside it where another drone is too near."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from data.model.arrays import Array
from planning.airspace.profile import TOLERANCE_M
from planning.flights.legs import LegBuilder
from planning.flights.reservations import Reservations
from planning.flights.rules import ROUNDING_M
from planning.flights.scheduling.holds import Failure, Hold
from planning.plan import Cause, runs_of

_ANGLES = np.radians([90, 270, 120, 240, 60, 300, 150, 210, 180, 30, 330, 0])
# A hold is checked this often against zones that come and go.
_CHECK_S = 60
_LEAST_STAY_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Hover:
    """A hold with the point that its drone hovers at. `index` owns the hovering in the reservations."""

    index: int
    hold: Hold
    point: Array
    power_w: float
    """With the transmitter's."""
    start_s: float
    due_s: float
    end_s: float

    def failure(self, moment_s: float) -> Failure:
        return Failure(self.hold, moment_s, moment_s)


def book_hovers(
    holds: Sequence[Hold], legs: LegBuilder, reserved: Reservations, not_before_s: float
) -> tuple[list[Hover], list[Failure]]:
    """Book a point for each hold, from as soon as a drone can be there. Long holds choose first."""
    hovers: list[Hover] = []
    failures: list[Failure] = []
    for hold in sorted(holds, key=lambda each: each.start_s - each.end_s):
        power_w = float(legs.rules.energy.station_w(1, hold.transmit_w))
        if unreachable := list(_out_of_reach(hold, power_w, legs)):
            failures += unreachable
            continue
        if (point := _free_point(hold, legs, reserved)) is None:
            failures.append(Failure(hold, hold.start_s, hold.end_s))
            continue
        soonest_s = not_before_s + legs.at(hold.due_s).trips(point)[2].min()
        if soonest_s > hold.due_s:
            failures.append(Failure(hold, hold.due_s, soonest_s, "range"))
            continue
        hovers.append(
            Hover(len(hovers), hold, point, power_w, max(hold.start_s, soonest_s), hold.due_s, hold.end_s)
        )
        reserved.book(legs.hover(point, hold.due_s, hold.end_s, hovers[-1].index))
    for hover in hovers:  # so that no move passes by before its drone could get away
        reserved.book(legs.hover(hover.point, hover.end_s, hover.end_s + legs.rules.step_s, hover.index))
    return hovers, failures


def waiting_points(point: Array, station: Array, heading: float, legs: LegBuilder) -> Array:
    """Points a step or so from `point` that still hold the station, those across the heading first."""
    rules = legs.rules
    level = np.column_stack([np.cos(heading + _ANGLES), np.sin(heading + _ANGLES), np.zeros(len(_ANGLES))])
    down = np.array([[0.0, 0.0, -1.0]])
    directions = np.vstack([level, down, -down, (level + down) / 2**0.5, (level - down) / 2**0.5])
    points = point + rules.spacing_m * np.vstack([directions, 1.5 * directions])
    if legs.world.area.terrain:  # also at the same altitudes as on flat ground
        points = np.vstack(
            [points, legs.world.area.with_elevation(points - [0, 0, legs.world.area.ground_m(point)])]
        )
    airspace, ground = legs.airspace, legs.world.area
    above, own = ground.with_altitude(points), ground.with_altitude(point)
    lowest_m = np.maximum(airspace.lowest_at_m(above), min(own[2], rules.spacing_m))
    kept = np.linalg.norm(points - station, axis=1) <= rules.on_station_m - 4 * ROUNDING_M
    loose_m = (
        TOLERANCE_M if ground.terrain and airspace.ceiling_m - airspace.lowest_m < rules.spacing_m else 0
    )
    kept &= (above[:, 2] >= lowest_m - loose_m) & (above[:, 2] <= airspace.ceiling_m + loose_m)
    if airspace.uneven:  # the step between the two is straight
        between = np.linspace(point, points, 5)[1:-1].reshape(-1, 3)
        heights_m = ground.with_altitude(between)[:, 2]
        fine = (heights_m >= airspace.lowest_at_m(between) - TOLERANCE_M) & (
            heights_m <= airspace.ceiling_m + TOLERANCE_M
        )
        kept &= fine.reshape(3, -1).all(axis=0)
    in_sight, has_clearance = airspace.in_sight(own, above[kept])
    return points[kept][in_sight][np.argsort(~has_clearance[in_sight], kind="stable")]


def _centre(hold: Hold, legs: LegBuilder) -> Array:
    ground_m, airspace = legs.world.area.ground_m(hold.station), legs.airspace
    return np.append(
        hold.station[:2],
        np.clip(hold.station[2], ground_m + airspace.lowest_m, ground_m + airspace.ceiling_m),
    )


def _out_of_reach(hold: Hold, power_w: float, legs: LegBuilder) -> Iterator[Failure]:
    """The times at which no drone can reach the station, hand over and leave within its reserve."""
    rules, centre = legs.rules, _centre(hold, legs)
    least_j = (rules.swap_s + 2 * rules.step_s + _LEAST_STAY_SHARE * rules.endurance_s) * power_w
    if centre[2] < legs.airspace.over_roofs_m(centre[None])[0] - ROUNDING_M:
        yield Failure(hold, hold.start_s, hold.end_s)
    count = int((hold.end_s - hold.start_s) // _CHECK_S) + 2 if legs.world.changes else 2
    moments_s = np.linspace(hold.start_s, hold.end_s, count).round()
    spare_j = np.array([legs.at(each).spare_j(centre) for each in moments_s])
    for start, stop in runs_of(spare_j < least_j):
        if spare_j[start] < least_j:
            far = np.isfinite(spare_j[start]) and legs.spare_j(centre) < least_j
            cause: Cause = (
                "wind" if legs.at(moments_s[start]).world.grounded else "range" if far else "airspace"
            )
            yield Failure(hold, moments_s[start], moments_s[stop - 1], cause)


def _free_point(hold: Hold, legs: LegBuilder, reserved: Reservations) -> Array | None:
    centre = _centre(hold, legs)
    if reserved.apart(legs.hover(centre, hold.due_s, hold.end_s)):
        return centre
    points = waiting_points(centre, hold.station, 0, legs.at(hold.start_s, hold.end_s))
    free = (each for each in points if reserved.apart(legs.hover(each, hold.due_s, hold.end_s)))
    return next((each for each in free if np.isfinite(legs.at(hold.due_s).spare_j(each))), None)
