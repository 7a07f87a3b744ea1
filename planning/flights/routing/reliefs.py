"""One relief: the incoming drone waits beside the point, and steps in when the outgoing one has left.

The incoming one is there before the other can have left, and steps in only after it must have.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from data.model.arrays import Array
from planning.flights.legs import Leg, LegBuilder, joined
from planning.flights.reservations import Reservations
from planning.flights.routing.pads import Pads
from planning.flights.routing.tour_ends import detour_j
from planning.flights.scheduling.hovers import Hover, waiting_points


@dataclass(frozen=True, eq=False)
class Relief:
    """The incoming drone's way from its depot onto the point, and the outgoing one's way home."""

    incoming: Leg
    outgoing: Leg
    arrival_s: float
    """When the incoming drone stops beside the point, and so holds the station."""


@dataclass(frozen=True, eq=False)
class ReliefRequest:
    """A relief at `hover`, from the depot `origin`. The outgoing drone has `left_j` to reach `target`."""

    hover: Hover
    tour: Sequence[int]
    """The indexes of the hovers of its tour, whose rows are the outgoing drone's until `moment_s`."""
    moment_s: float
    origin: int
    target: int
    left_j: float


class ReliefRouter:
    """Finds reliefs that keep clear of everything booked."""

    def __init__(self, legs: LegBuilder, reserved: Reservations, pads: Pads, not_before_s: float) -> None:
        self.legs, self.reserved, self._pads, self._not_before_s = legs, reserved, pads, not_before_s
        self._waiting_points: dict[tuple[LegBuilder, int, int], Array] = {}

    def free(self, request: ReliefRequest, variants: int) -> Relief | None:
        """A relief at the very moment asked for, using that many of the ways."""
        for outgoing in islice(self._ways_home(request, variants), 2 + variants // 30):
            if incoming := self._way_in(request, outgoing, variants):
                return Relief(incoming, outgoing, request.moment_s - self.legs.rules.early_s)
        return None

    def book(self, relief: Relief) -> None:
        for leg in (relief.incoming, relief.outgoing):
            self.reserved.book(leg.rows)
            self._pads.book(leg.times_s, leg.track)

    def _ways_home(self, request: ReliefRequest, variants: int) -> Iterator[Leg]:
        legs, point = self.legs.at(request.moment_s), request.hover.point

        def make(variant: int, pad: Array) -> Leg | None:
            way = legs.landing(point, pad, variant)
            return way and way.leaving(request.moment_s)

        for variant in range(variants):
            leg = self._pads.first_free(request.target, point, partial(make, variant))
            taken_s = request.moment_s + legs.rules.swap_s
            if (
                leg
                and leg.energy_j <= request.left_j
                and self.reserved.apart(leg.rows, request.tour, (-np.inf, taken_s))
            ):
                yield leg

    def _way_in(self, request: ReliefRequest, outgoing: Leg, variants: int) -> Leg | None:
        legs, hover, rules = self.legs.at(request.moment_s), request.hover, self.legs.rules
        arrival_s, step_s = request.moment_s - rules.early_s, request.moment_s + rules.wait_s
        most_j = legs.trips(hover.point)[0, request.origin] + detour_j(hover, request.origin, legs)

        def clear(rows: Array) -> bool:
            return self.reserved.apart(rows, request.tour, (request.moment_s, np.inf), outgoing.rows)

        def make(waiting_point: Array, variant: int, pad: Array) -> Leg | None:
            way = legs.launch(pad, waiting_point, variant)
            return way and way.arriving(arrival_s)

        def entries() -> Iterator[Leg]:
            for waiting_point in self._waiting_points_at(request, legs):
                step = legs.step(waiting_point, hover.point).leaving(step_s)
                rows = np.concatenate([legs.hover(waiting_point, arrival_s, step_s), step.rows])
                if clear(rows):
                    transmitter_j = (hover.power_w - rules.energy.hover_w) * step.duration_s
                    yield Leg(step.times_s, step.track, step.energy_j + transmitter_j, rows)

        for entry in islice(entries(), 2 + variants // 10):
            for variant in range(variants):
                way = partial(make, entry.track[0], variant)
                # Looking for a pad takes long, and seldom clears a way that is blocked.
                if variant % 4 and not ((leg := way(legs.depots[request.origin])) and clear(leg.rows)):
                    continue
                leg = self._pads.first_free(request.origin, hover.point, way)
                if leg and leg.energy_j <= most_j and leg.start_s >= self._not_before_s and clear(leg.rows):
                    return joined([leg, entry], hover.power_w)
        return None

    def _waiting_points_at(self, request: ReliefRequest, legs: LegBuilder) -> Array:
        hover = request.hover
        if (key := (legs, hover.index, request.origin)) not in self._waiting_points:
            east_m, north_m, _ = legs.depots[request.origin] - hover.point
            self._waiting_points[key] = waiting_points(
                hover.point, hover.hold.station, np.arctan2(north_m, east_m), legs
            )
        return self._waiting_points[key]
