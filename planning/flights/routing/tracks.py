"""Turns a timetable into tracks. Launches and landings are booked first, for reliefs can give way in time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from data.model.arrays import Array
from planning.flights.legs import VARIANTS, Leg, LegBuilder, joined
from planning.flights.reservations import Reservations
from planning.flights.routing.pads import Pads
from planning.flights.routing.reliefs import Relief, ReliefRequest, ReliefRouter
from planning.flights.routing.tour_ends import TourEnds
from planning.flights.scheduling.holds import Failure
from planning.flights.scheduling.hovers import Hover
from planning.flights.scheduling.splitting import Split, relief_moments_s
from planning.flights.scheduling.tours import Tour
from planning.flights.sorties import Visit

# A relief that is in someone's way tries so many variants, with these shifts in tenths of the slip. Another
# place or height comes first, since another time upsets the staggering.
_STAGES = (
    (3, (0,)),
    (24, (0,)),
    (12, (-2, 2, -5, 5, -10, 10, -15, -22, 22, -30, -45, -65, -90)),
    (len(VARIANTS), (0, -12, -25, -50, -100)),
)
# After so many failures the airspace is congested, and the last stage would only take time.
_MOST_THOROUGH_FAILURES, _CONGESTED_FAILURES = 2, 8


@dataclass(frozen=True, eq=False)
class RoutedFlight:
    """A sortie that has no drone or battery yet."""

    times_s: Array
    track: Array
    energy_j: float
    hovers: tuple[Hover, ...]
    visits: tuple[Visit, ...]


def route(
    tours: Sequence[Tour],
    splits: Sequence[Split],
    legs: LegBuilder,
    reserved: Reservations,
    pads: Pads,
    not_before_s: float,
) -> tuple[list[RoutedFlight], list[Failure]]:
    """Every sortie's track, in order of launch. They are of no use if there is any failure."""
    pairs, ends = list(zip(tours, splits, strict=True)), TourEnds(legs, reserved, pads, not_before_s)
    landings = {tour: ends.landing(tour.hovers[-1], split.targets[-1]) for tour, split in pairs}
    launches = {
        tour: ends.launch(tour.hovers[0], split.origins[0], split.moments_s[0])
        for tour, split in sorted(pairs, key=lambda pair: pair[0].hovers[0].due_s - pair[1].moments_s[0])
    }
    relief_router = ReliefRouter(legs, reserved, pads, not_before_s)
    flights, failures = list[RoutedFlight](), list[Failure]()
    for number, (tour, split) in enumerate(pairs):
        if len(failures) >= _CONGESTED_FAILURES:
            # Every try for the rest would be slow and mostly vain, so half of them are given up untried.
            failures += [Failure(each.hold, each.start_s, each.end_s) for each in tour.hovers if number % 2]
        elif (launch := launches[tour]) is None:
            failures.append(tour.hovers[0].failure(tour.hovers[0].due_s))
        elif (landing := landings[tour]) is None:
            failures.append(tour.hovers[-1].failure(tour.hovers[-1].end_s))
        else:
            flights += _TourRouter(tour, relief_router, failures).flights(split, launch, landing)
    return sorted(flights, key=lambda flight: flight.times_s[0]), failures


class _TourRouter:
    """Hands one tour from drone to drone, by the energy that each has really taken."""

    def __init__(self, tour: Tour, relief_router: ReliefRouter, failures: list[Failure]) -> None:
        self.tour, self.relief_router, self.legs, self._failures = (
            tour,
            relief_router,
            relief_router.legs,
            failures,
        )
        self.moments_s = relief_moments_s(tour, self.legs)
        self.homes_j = tour.drawn_j(self.moments_s)[:, None] + tour.trips(self.moments_s, self.legs)[:, 1]
        """The tour's energy up to each moment (row), plus the way home from there to each depot."""
        self._indexes = [hover.index for hover in tour.hovers]

    def flights(self, split: Split, out: Leg, landing: Leg) -> Iterator[RoutedFlight]:
        tour = self.tour
        scheduled = list(zip(split.moments_s[1:-1], split.origins[1:], split.targets[:-1], strict=True))[::-1]
        finish_j, first_s = tour.drawn_j(landing.start_s) + landing.energy_j, out.end_s + 2
        arrival_s = out.end_s
        while scheduled or finish_j > self._empty_at_j(out):
            if relief := self._relieve(
                out, first_s, *(scheduled.pop() if scheduled else (np.inf, None, None))
            ):
                self.relief_router.book(relief)
                yield self._flight(out, arrival_s, relief.outgoing)
                # The new drone's own way in is booked, and must be behind it before it is relieved in turn.
                out, first_s = relief.incoming, relief.incoming.end_s + self.legs.rules.slip_s
                arrival_s = relief.arrival_s
            elif finish_j <= self._empty_at_j(out):
                break
            else:
                moment_s = min(out.end_s + self.legs.rules.endurance_s / 2, tour.hovers[-1].end_s)
                self._failures.append(tour.hovers[tour.hover_at(moment_s)].failure(moment_s))
                return
        yield self._flight(out, arrival_s, landing)

    def _empty_at_j(self, out: Leg) -> float:
        """The tour's energy at which the drone that came by this leg reaches its reserve."""
        return float(self.tour.drawn_j(out.end_s)) + self.tour.usable_j - out.energy_j

    def _relieve(
        self, out: Leg, first_s: float, scheduled_s: float, origin: int | None, target: int | None
    ) -> Relief | None:
        """The free relief nearest the scheduled moment, or as late as the battery allows."""
        first, empty_j = int(np.searchsorted(self.moments_s, first_s)), self._empty_at_j(out)
        last = int(np.searchsorted(self.moments_s, out.end_s + 2 * self.legs.rules.endurance_s)) + 1
        lasts = self.homes_j[first:last] <= empty_j
        if not lasts.any():
            return None
        if target is None or not lasts[:, target].any():
            origin = target = None
        possible = np.flatnonzero(lasts.any(axis=1) if target is None else lasts[:, target])
        scheduled_s = max(min(scheduled_s, self.moments_s[first + possible.max()]), self.moments_s[first])
        for variants, shifts in _STAGES[: -1 if len(self._failures) >= _MOST_THOROUGH_FAILURES else None]:
            for moment_s in self._moments_near(scheduled_s, first_s, shifts):
                if relief := self.relief_router.free(
                    self._request(moment_s, origin, target, empty_j), variants
                ):
                    return relief
        return None

    def _moments_near(self, scheduled_s: float, first_s: float, shifts: Sequence[int]) -> Iterator[float]:
        rules = self.legs.rules
        for shift in shifts:
            moment_s = scheduled_s + round(shift * max(rules.slip_s, 2 * rules.step_s) / 10)
            opens_s, closes_s = self.tour.windows_s[self.tour.hover_at(moment_s)]
            if max(opens_s, first_s) <= min(moment_s, closes_s):
                yield min(moment_s, closes_s)

    def _request(
        self, moment_s: float, origin: int | None, target: int | None, empty_j: float
    ) -> ReliefRequest:
        index = int(self.tour.hover_at(moment_s))
        hover = self.tour.hovers[index]
        if origin is None or target is None:
            origin = target = self.legs.at(moment_s).nearest_depot(hover.point)
        left_j = empty_j - float(self.tour.drawn_j(moment_s))
        return ReliefRequest(
            hover, self._indexes[max(index - 2, 0) : index + 3], moment_s, origin, target, left_j
        )

    def _flight(self, out: Leg, arrival_s: float, home: Leg) -> RoutedFlight:
        first, last = self.tour.hover_at(np.array([out.end_s, home.start_s]))
        hovers, moves = self.tour.hovers[first : last + 1], self.tour.moves[first:last]
        whole = joined([out, *moves, home], 0)
        arrivals_s = [arrival_s, *(each.end_s for each in moves)]
        visits = tuple(
            Visit(
                hover.hold.station,
                hover.point,
                *(round(float(each - out.start_s), 3) for each in (from_s, onward.start_s)),
            )
            for hover, from_s, onward in zip(hovers, arrivals_s, [*moves, home], strict=True)
        )
        held_j = np.diff(self.tour.drawn_j(np.array([out.end_s, home.start_s])))[0]
        # Waits that follow each other are one.
        still = np.abs(np.diff(whole.track, axis=0)).max(axis=1) == 0
        kept = np.concatenate([[True], ~(still[:-1] & still[1:]), [True]])
        energy_j = float(out.energy_j + held_j + home.energy_j)
        return RoutedFlight(whole.times_s[kept], whole.track[kept], energy_j, hovers, visits)
