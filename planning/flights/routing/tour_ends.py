"""Books a tour's first launch and its last landing."""

from collections.abc import Iterator
from functools import partial

from data.model.arrays import Array
from planning.flights.legs import Leg, LegBuilder, attempts
from planning.flights.reservations import Reservations
from planning.flights.routing.pads import Pads
from planning.flights.scheduling.hovers import Hover
from planning.flights.transits import book_first, delays_s


class TourEnds:
    def __init__(self, legs: LegBuilder, reserved: Reservations, pads: Pads, not_before_s: float) -> None:
        self._legs, self._reserved, self._pads, self._not_before_s = legs, reserved, pads, not_before_s
        self._delays_s = delays_s(legs.rules)

    def launch(self, hover: Hover, depot: int, arrival_s: float) -> Leg | None:
        """The free way to a hover that arrives nearest the scheduled time, and by the time that it is due."""
        legs = self._legs.at(arrival_s)
        most_j = legs.trips(hover.point)[0, depot] + detour_j(hover, depot, legs)
        shifts_s = [sign * delay_s for delay_s in self._delays_s for sign in (1, -1)][1:]

        def make(variant: int, shift_s: float, pad: Array) -> Leg | None:
            way = legs.launch(pad, hover.point, variant)
            return way and way.arriving(max(arrival_s, self._not_before_s + way.duration_s) + shift_s)

        def options() -> Iterator[Leg]:
            for variant, shift in attempts(len(shifts_s)):
                if arrival_s + shifts_s[shift] > hover.due_s:
                    continue
                leg = self._pads.first_free(depot, hover.point, partial(make, variant, shifts_s[shift]))
                if leg and leg.start_s >= self._not_before_s and leg.end_s <= hover.due_s:
                    waiting_j = max(hover.start_s - leg.end_s, 0) * hover.power_w
                    yield from [leg] * int(leg.energy_j + waiting_j <= most_j)

        return self._with_pad(book_first(options(), None, hover, legs, self._reserved))

    def landing(self, hover: Hover, depot: int) -> Leg | None:
        """The first free way home from a hover that has ended."""
        legs = self._legs.at(hover.end_s)
        most_j = legs.trips(hover.point)[1, depot] + detour_j(hover, depot, legs)

        def make(variant: int, delay_s: float, pad: Array) -> Leg | None:
            way = legs.landing(hover.point, pad, variant)
            return way and way.leaving(hover.end_s + delay_s)

        def options() -> Iterator[Leg]:
            for variant, delay in attempts(len(self._delays_s)):
                leg = self._pads.first_free(depot, hover.point, partial(make, variant, self._delays_s[delay]))
                if leg and leg.energy_j + self._delays_s[delay] * hover.power_w <= most_j:
                    yield leg

        return self._with_pad(book_first(options(), hover, None, legs, self._reserved))

    def _with_pad(self, leg: Leg | None) -> Leg | None:
        if leg:
            self._pads.book(leg.times_s, leg.track)
        return leg


def detour_j(hover: Hover, depot: int, legs: LegBuilder) -> float:
    """The most that giving way may add to a leg, so that the sortie still has time to hover."""
    out_j = legs.trips(hover.point)[0]
    extra_j = out_j[depot] - out_j.min() if out_j[depot] < float("inf") else 0
    return max(legs.spare_j(hover.point) - extra_j, 0) / 4 + legs.rules.allowance_j / 2
