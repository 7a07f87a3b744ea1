"""Turns a timetable into tracks. Launches and landings are booked first, for reliefs can give way in time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from data.arrays import Array
from planning.flights.chains import Chain
from planning.flights.reliefs import Relief, Reliever, Request
from planning.flights.shifts import Shifts, relief_moments_s
from planning.flights.sky import Sky
from planning.flights.transits import book_landing, book_launch
from planning.flights.ways import VARIANTS, Leg, Ways

# How far to shift a relief that is in someone's way, in half steps of giving way.
_SHIFTS = (0, 1, -1, 2, -2, 3, -3, 5, -5, 8, -8, 12, -12, 17, -17, -23, -30, -40, -55, -75, -100, -140, -200)


@dataclass(frozen=True, eq=False)
class Flight:
    """A sortie that has no drone or battery yet."""

    times_s: Array
    track: Array
    regions: tuple[str, ...]


def route(
    chains: Sequence[Chain], all_shifts: Sequence[Shifts], ways: Ways, sky: Sky, not_before_s: float
) -> list[Flight]:
    """Every sortie's track, in order of launch."""
    pairs = list(zip(chains, all_shifts, strict=True))
    landings = [book_landing(chain.posts[-1], shifts.targets[-1], ways, sky) for chain, shifts in pairs]
    launches = {
        chain: book_launch(chain.posts[0], shifts.origins[0], shifts.moments_s[0], not_before_s, ways, sky)
        for chain, shifts in sorted(pairs, key=lambda pair: pair[0].posts[0].due_s - pair[1].moments_s[0])
    }
    reliever = Reliever(ways, sky, not_before_s)
    flights = [
        flight
        for (chain, shifts), landing in zip(pairs, landings, strict=True)
        for flight in _Relay(chain, reliever).flights(shifts, launches[chain], landing)
    ]
    return sorted(flights, key=lambda flight: flight.times_s[0])


class _Relay:
    """Hands one chain from drone to drone, by the energy that each has really taken."""

    def __init__(self, chain: Chain, reliever: Reliever) -> None:
        self.chain, self.reliever, self.ways = chain, reliever, reliever.ways
        self.moments_s = relief_moments_s(chain, self.ways)
        homes_j = np.array([self.ways.trips(post.spot)[1] for post in chain.posts])
        self.homes_j = chain.drawn_j(self.moments_s)[:, None] + homes_j[chain.post_at(self.moments_s)]
        """The chain's energy up to each moment (row), plus the way home from there to each depot."""

    def flights(self, shifts: Shifts, out: Leg, landing: Leg) -> Iterator[Flight]:
        chain = self.chain
        wishes = list(zip(shifts.moments_s[1:-1], shifts.origins[1:], shifts.targets[:-1], strict=True))[::-1]
        finish_j = chain.drawn_j(landing.start_s) + landing.energy_j
        while wishes or finish_j > self._empty_at_j(out):
            relief = self._relieve(out, *(wishes.pop() if wishes else (np.inf, None, None)))
            if relief:
                self.reliever.book(relief)
                yield self._flight(out, relief.tired)
                out = relief.fresh
            elif not wishes:
                break
        yield self._flight(out, landing)

    def _empty_at_j(self, out: Leg) -> float:
        """The chain's energy at which the drone that came by this leg reaches its reserve."""
        return float(self.chain.drawn_j(out.end_s)) + self.ways.rules.usable_j - out.energy_j

    def _relieve(self, out: Leg, wish_s: float, origin: int | None, target: int | None) -> Relief | None:
        """The free relief nearest the wished moment, or as late as the battery allows. None if time is up."""
        first = int(np.searchsorted(self.moments_s, out.end_s + 2))
        if first == len(self.moments_s):
            return None
        empty_j = self._empty_at_j(out)
        last = int(np.searchsorted(self.moments_s, out.end_s + 2 * self.ways.rules.endurance_s)) + 1
        lasts = self.homes_j[first:last] <= empty_j
        if target is None or not lasts[:, target].any():
            origin = target = None
        possible = np.flatnonzero(lasts.any(axis=1) if target is None else lasts[:, target])
        latest_s = self.moments_s[first + possible.max(initial=0)]
        wish_s = max(min(wish_s, latest_s), self.moments_s[first])
        for variants in (4, 12, len(VARIANTS)):
            for moment_s in self._moments_near(wish_s, out.end_s + 2, 7 if variants == 4 else None):
                if relief := self.reliever.free(self._request(moment_s, origin, target, empty_j), variants):
                    return relief
        return self.reliever.forced(self._request(wish_s, origin, target, empty_j))

    def _moments_near(self, wish_s: float, first_s: float, count: int | None) -> Iterator[float]:
        for shift in _SHIFTS[:count]:
            moment_s = wish_s + shift * -(-self.ways.rules.step_s // 2)
            opens_s, closes_s = self.chain.windows_s[self.chain.post_at(moment_s)]
            if max(opens_s, first_s) <= moment_s <= closes_s:
                yield moment_s

    def _request(self, moment_s: float, origin: int | None, target: int | None, empty_j: float) -> Request:
        post = self.chain.posts[self.chain.post_at(moment_s)]
        if origin is None or target is None:
            origin = target = self.ways.nearest_depot(post.spot)
        return Request(post, moment_s, origin, target, empty_j - float(self.chain.drawn_j(moment_s)))

    def _flight(self, out: Leg, home: Leg) -> Flight:
        first, last = self.chain.post_at(np.array([out.end_s, home.start_s]))
        legs = [out, *self.chain.moves[first:last], home]
        times_s, track = np.concatenate([leg.times_s for leg in legs]), np.vstack([leg.track for leg in legs])
        distinct = np.append(True, np.diff(times_s) > 0)
        regions = dict.fromkeys(post.region for post in self.chain.posts[first : last + 1])
        return Flight(times_s[distinct], track[distinct], tuple(regions))
