"""One relief: a fresh drone waits beside the spot, the tired one leaves, and the fresh one steps in."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from data.arrays import Array
from planning.flights.sky import OWNER, Sky, without
from planning.flights.spots import Post, beside
from planning.flights.transits import detour_j
from planning.flights.ways import Leg, Ways


@dataclass(frozen=True, eq=False)
class Relief:
    """The fresh drone's way from its depot onto the spot, and the tired one's way home."""

    fresh: Leg
    tired: Leg


@dataclass(frozen=True, eq=False)
class Request:
    """A relief at `post`, from the depot `origin`. The tired drone has `left_j` to reach `target`."""

    post: Post
    moment_s: float
    origin: int
    target: int
    left_j: float


class Reliever:
    """Finds reliefs that keep clear of everything booked."""

    def __init__(self, ways: Ways, sky: Sky, not_before_s: float) -> None:
        self.ways, self.sky, self.not_before_s = ways, sky, not_before_s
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
        ways, spot = self.ways, request.post.spot
        entry = next(self._entry_legs(request))
        approach = ways.between(ways.depots[request.origin], entry.track[0])
        tired = ways.between(spot, ways.depots[request.target])
        assert approach and tired
        return Relief(_joined(approach.arriving(entry.start_s), entry), tired.leaving(request.moment_s))

    def book(self, relief: Relief) -> None:
        self.sky.book(np.concatenate([relief.fresh.rows, relief.tired.rows]))

    def _ways_home(self, request: Request, variants: int) -> Iterator[Leg]:
        for variant in range(variants):
            way = self.ways.between(request.post.spot, self.ways.depots[request.target], variant)
            if way and way.energy_j <= request.left_j:
                leg = way.leaving(request.moment_s)
                if self.sky.apart(leg.rows, self._others(request, leg.start_s, leg.end_s)):
                    yield leg

    def _way_in(self, request: Request, tired: Leg, variants: int) -> Leg | None:
        ways, post, arrival_s = self.ways, request.post, request.moment_s - 1
        most_j = ways.trips(post.spot)[0, request.origin] + detour_j(post, request.origin, ways)
        near = np.concatenate(
            [self._others(request, arrival_s, arrival_s + 1 + ways.rules.swap_s), tired.rows]
        )
        free = (entry for entry in self._entry_legs(request) if self.sky.apart(entry.rows, near))
        for entry in islice(free, 2 + variants // 10):
            for variant in range(variants):
                way = ways.between(ways.depots[request.origin], entry.track[0], variant)
                if way and way.energy_j <= most_j and arrival_s - way.duration_s >= self.not_before_s:
                    leg = way.arriving(arrival_s)
                    if self.sky.apart(leg.rows, self.sky.during(leg.start_s, leg.end_s)):
                        return _joined(leg, entry)
        return None

    def _others(self, request: Request, start_s: float, end_s: float) -> Array:
        """What is booked, but for the post's own hovering while its two drones swap."""
        rows = self.sky.during(start_s, end_s)
        own = rows[:, OWNER] == request.post.index
        swap_s = request.moment_s, request.moment_s + self.ways.rules.swap_s
        return np.concatenate([rows[~own], without(rows[own], *swap_s)])

    def _entry_legs(self, request: Request) -> Iterator[Leg]:
        """From each place to wait: arrive a second before the other drone leaves, wait, and step in."""
        ways, spot = self.ways, request.post.spot
        for gate in self._places_to_wait(request):
            key = gate.tobytes(), spot.tobytes()
            if key not in self._entries:
                track, end_s = np.array([gate, gate, spot]), 1 + ways.rules.swap_s
                stepping_s = max(np.ceil(ways.rules.axis_times_s(track).max() - 1e-6), 1)
                self._entries[key] = ways.leg(np.array([0, end_s - stepping_s, end_s]), track)
            yield self._entries[key].leaving(request.moment_s - 1)

    def _places_to_wait(self, request: Request) -> Array:
        ways, post = self.ways, request.post
        key = post.spot.tobytes(), post.station.tobytes(), request.origin
        if key not in self._gates:
            east_m, north_m, _ = ways.depots[request.origin] - post.spot
            gates = beside(post.spot, post.station, np.arctan2(north_m, east_m), ways)
            self._gates[key] = gates if len(gates) else post.spot[None]
        return self._gates[key]


def _joined(first: Leg, second: Leg) -> Leg:
    times_s, track = np.append(first.times_s, second.times_s[1:]), np.vstack([first.track, second.track[1:]])
    return Leg(times_s, track, first.energy_j + second.energy_j, np.concatenate([first.rows, second.rows]))
