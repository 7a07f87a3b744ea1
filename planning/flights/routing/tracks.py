"""Turns a timetable into tracks. Launches and landings are booked first, for reliefs can give way in time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from data.arrays import Array
from planning.flights.legs import VARIANTS, Leg, LegBuilder
from planning.flights.reservations import Reservations
from planning.flights.routing.reliefs import Relief, Reliever, Request
from planning.flights.scheduling.splitting import Split, relief_moments_s
from planning.flights.scheduling.tours import Tour
from planning.flights.scheduling.transits import book_landing, book_launch

# How far to shift a relief that is in someone's way, in half steps of giving way.
_SHIFTS = (0, 1, -1, 2, -2, 3, -3, 5, -5, 8, -8, 12, -12, 17, -17, -23, -30, -40, -55, -75, -100, -140, -200)


@dataclass(frozen=True, eq=False)
class RoutedFlight:
    """A sortie that has no drone or battery yet."""

    times_s: Array
    track: Array
    regions: tuple[str, ...]


def route(
    tours: Sequence[Tour],
    splits: Sequence[Split],
    legs: LegBuilder,
    reserved: Reservations,
    not_before_s: float,
) -> list[RoutedFlight]:
    """Every sortie's track, in order of launch."""
    pairs = list(zip(tours, splits, strict=True))
    landings = [book_landing(tour.hovers[-1], split.targets[-1], legs, reserved) for tour, split in pairs]
    launches = {
        tour: book_launch(tour.hovers[0], split.origins[0], split.moments_s[0], not_before_s, legs, reserved)
        for tour, split in sorted(pairs, key=lambda pair: pair[0].hovers[0].due_s - pair[1].moments_s[0])
    }
    reliever = Reliever(legs, reserved, not_before_s)
    flights = [
        flight
        for (tour, split), landing in zip(pairs, landings, strict=True)
        for flight in _Relay(tour, reliever).flights(split, launches[tour], landing)
    ]
    return sorted(flights, key=lambda flight: flight.times_s[0])


class _Relay:
    """Hands one tour from drone to drone, by the energy that each has really taken."""

    def __init__(self, tour: Tour, reliever: Reliever) -> None:
        self.tour, self.reliever, self.legs = tour, reliever, reliever.legs
        self.moments_s = relief_moments_s(tour, self.legs)
        homes_j = np.array([self.legs.trips(hover.point)[1] for hover in tour.hovers])
        self.homes_j = tour.drawn_j(self.moments_s)[:, None] + homes_j[tour.hover_at(self.moments_s)]
        """The tour's energy up to each moment (row), plus the way home from there to each depot."""

    def flights(self, split: Split, out: Leg, landing: Leg) -> Iterator[RoutedFlight]:
        tour = self.tour
        wishes = list(zip(split.moments_s[1:-1], split.origins[1:], split.targets[:-1], strict=True))[::-1]
        finish_j = tour.drawn_j(landing.start_s) + landing.energy_j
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
        """The tour's energy at which the drone that came by this leg reaches its reserve."""
        return float(self.tour.drawn_j(out.end_s)) + self.legs.rules.usable_j - out.energy_j

    def _relieve(self, out: Leg, wish_s: float, origin: int | None, target: int | None) -> Relief | None:
        """The free relief nearest the wished moment, or as late as the battery allows. None if time is up."""
        first = int(np.searchsorted(self.moments_s, out.end_s + 2))
        if first == len(self.moments_s):
            return None
        empty_j = self._empty_at_j(out)
        last = int(np.searchsorted(self.moments_s, out.end_s + 2 * self.legs.rules.endurance_s)) + 1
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
            moment_s = wish_s + shift * -(-self.legs.rules.step_s // 2)
            opens_s, closes_s = self.tour.windows_s[self.tour.hover_at(moment_s)]
            if max(opens_s, first_s) <= moment_s <= closes_s:
                yield moment_s

    def _request(self, moment_s: float, origin: int | None, target: int | None, empty_j: float) -> Request:
        hover = self.tour.hovers[self.tour.hover_at(moment_s)]
        if origin is None or target is None:
            origin = target = self.legs.nearest_depot(hover.point)
        return Request(hover, moment_s, origin, target, empty_j - float(self.tour.drawn_j(moment_s)))

    def _flight(self, out: Leg, home: Leg) -> RoutedFlight:
        first, last = self.tour.hover_at(np.array([out.end_s, home.start_s]))
        parts = [out, *self.tour.moves[first:last], home]
        times_s, track = (
            np.concatenate([leg.times_s for leg in parts]),
            np.vstack([leg.track for leg in parts]),
        )
        distinct = np.append(True, np.diff(times_s) > 0)
        regions = dict.fromkeys(hover.region for hover in self.tour.hovers[first : last + 1])
        return RoutedFlight(times_s[distinct], track[distinct], tuple(regions))
