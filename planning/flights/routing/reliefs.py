"""One relief: a fresh drone waits beside the point, the tired one leaves, and the fresh one steps in."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from data.arrays import Array
from planning.flights.legs import Leg, LegBuilder
from planning.flights.reservations import OWNER, Reservations, without
from planning.flights.scheduling.hovers import Hover, beside
from planning.flights.scheduling.transits import detour_j


@dataclass(frozen=True, eq=False)
class Relief:
    """The fresh drone's way from its depot onto the point, and the tired one's way home."""

    fresh: Leg
    tired: Leg


@dataclass(frozen=True, eq=False)
class Request:
    """A relief at `hover`, from the depot `origin`. The tired drone has `left_j` to reach `target`."""

    hover: Hover
    moment_s: float
    origin: int
    target: int
    left_j: float


class Reliever:
    """Finds reliefs that keep clear of everything booked."""

    def __init__(self, legs: LegBuilder, reserved: Reservations, not_before_s: float) -> None:
        self.legs, self.reserved, self.not_before_s = legs, reserved, not_before_s
        self._gates: dict[tuple[bytes, bytes, int], Array] = {}
        self._entries: dict[tuple[bytes, bytes], Leg] = {}

    def free(self, request: Request, variants: int) -> Relief | None:
        """A relief at the very moment asked for, using that many of the ways."""
        for tired in islice(self._ways_home(request, variants), 1 + variants // 30):
            if fresh := self._way_in(request, tired, variants):
                return Relief(fresh, tired)
        return None

    def forced(self, request: Request) -> Relief:
        """The direct ways, whoever else is there."""
        legs, point = self.legs, request.hover.point
        entry = next(self._entry_legs(request))
        approach = legs.between(legs.depots[request.origin], entry.track[0])
        tired = legs.between(point, legs.depots[request.target])
        assert approach and tired
        return Relief(_joined(approach.arriving(entry.start_s), entry), tired.leaving(request.moment_s))

    def book(self, relief: Relief) -> None:
        self.reserved.book(np.concatenate([relief.fresh.rows, relief.tired.rows]))

    def _ways_home(self, request: Request, variants: int) -> Iterator[Leg]:
        for variant in range(variants):
            way = self.legs.between(request.hover.point, self.legs.depots[request.target], variant)
            if way and way.energy_j <= request.left_j:
                leg = way.leaving(request.moment_s)
                if self.reserved.apart(leg.rows, self._others(request, leg.start_s, leg.end_s)):
                    yield leg

    def _way_in(self, request: Request, tired: Leg, variants: int) -> Leg | None:
        legs, hover, arrival_s = self.legs, request.hover, request.moment_s - 1
        most_j = legs.trips(hover.point)[0, request.origin] + detour_j(hover, request.origin, legs)
        near = np.concatenate(
            [self._others(request, arrival_s, arrival_s + 1 + legs.rules.swap_s), tired.rows]
        )
        free = (entry for entry in self._entry_legs(request) if self.reserved.apart(entry.rows, near))
        for entry in islice(free, 2 + variants // 10):
            for variant in range(variants):
                way = legs.between(legs.depots[request.origin], entry.track[0], variant)
                if way and way.energy_j <= most_j and arrival_s - way.duration_s >= self.not_before_s:
                    leg = way.arriving(arrival_s)
                    if self.reserved.apart(leg.rows, self.reserved.during(leg.start_s, leg.end_s)):
                        return _joined(leg, entry)
        return None

    def _others(self, request: Request, start_s: float, end_s: float) -> Array:
        """What is booked, but for the hover's own hovering while its two drones swap."""
        rows = self.reserved.during(start_s, end_s)
        own = rows[:, OWNER] == request.hover.index
        swap_s = request.moment_s, request.moment_s + self.legs.rules.swap_s
        return np.concatenate([rows[~own], without(rows[own], *swap_s)])

    def _entry_legs(self, request: Request) -> Iterator[Leg]:
        """From each place to wait: arrive a second before the other drone leaves, wait, and step in."""
        legs, point = self.legs, request.hover.point
        for gate in self._places_to_wait(request):
            key = gate.tobytes(), point.tobytes()
            if key not in self._entries:
                track, end_s = np.array([gate, gate, point]), 1 + legs.rules.swap_s
                stepping_s = max(np.ceil(legs.rules.energy.segments_s(track).max() - 1e-6), 1)
                self._entries[key] = legs.leg(np.array([0, end_s - stepping_s, end_s]), track)
            yield self._entries[key].leaving(request.moment_s - 1)

    def _places_to_wait(self, request: Request) -> Array:
        legs, hover = self.legs, request.hover
        key = hover.point.tobytes(), hover.station.tobytes(), request.origin
        if key not in self._gates:
            east_m, north_m, _ = legs.depots[request.origin] - hover.point
            gates = beside(hover.point, hover.station, np.arctan2(north_m, east_m), legs)
            self._gates[key] = gates if len(gates) else hover.point[None]
        return self._gates[key]


def _joined(first: Leg, second: Leg) -> Leg:
    times_s, track = np.append(first.times_s, second.times_s[1:]), np.vstack([first.track, second.track[1:]])
    return Leg(times_s, track, first.energy_j + second.energy_j, np.concatenate([first.rows, second.rows]))
