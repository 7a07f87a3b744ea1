"""Books the launches, moves and landings that the plan's updates call for."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from data.arrays import Array
from planning.flights.legs import VARIANTS, Leg, LegBuilder
from planning.flights.reservations import NO_ROWS, OWNER, Reservations
from planning.flights.scheduling.hovers import Hover

# Delays to try, in steps of giving way.
_STEPS = (0, 1, 2, 3, 5, 7, 10, 13, 17, 22, 28, 35, 43, 55, 70, 90, 120)


def book_move(
    origin: Hover, target: Hover, most_j: float, legs: LegBuilder, reserved: Reservations
) -> Leg | None:
    """A free way from one hover to the next that takes at most `most_j`, waiting included."""

    def options() -> Iterator[Leg]:
        for way, delay_s in _attempts(origin.point, target.point, _delays_s(legs), legs):
            leg = way.leaving(max(origin.end_s, target.start_s - way.duration_s) + delay_s)
            waiting_j = (leg.start_s - origin.end_s) * legs.rules.energy.hover_w
            if leg.end_s <= target.due_s and leg.energy_j + waiting_j <= most_j:
                yield leg

    return _book_first(options(), origin, target, legs, reserved)


def book_launch(
    hover: Hover, depot: int, arrival_s: float, not_before_s: float, legs: LegBuilder, reserved: Reservations
) -> Leg:
    """The free way to a hover that arrives nearest the wished time. If none is free, the direct one."""
    origin = legs.depots[depot]
    direct = legs.between(origin, hover.point)
    assert direct
    most_j = direct.energy_j + detour_j(hover, depot, legs)
    shifts_s = [sign * delay_s for delay_s in _delays_s(legs) for sign in (1, -1)][1:]

    def options() -> Iterator[Leg]:
        for way, shift_s in _attempts(origin, hover.point, shifts_s, legs):
            leg = way.arriving(max(arrival_s, not_before_s + way.duration_s) + shift_s)
            waiting_j = max(hover.start_s - leg.end_s, 0) * legs.rules.energy.hover_w
            if (
                leg.start_s >= not_before_s
                and leg.end_s <= hover.due_s
                and leg.energy_j + waiting_j <= most_j
            ):
                yield leg

    def late() -> Iterator[Leg]:
        """A station that stands empty a little longer is better than two drones that meet."""
        for way, delay_s in _attempts(origin, hover.point, _delays_s(legs), legs):
            leg = way.arriving(max(hover.due_s, not_before_s + way.duration_s) + delay_s)
            if leg.end_s < hover.end_s - legs.rules.swap_s and leg.energy_j <= most_j:
                yield leg

    found = _book_first(options(), None, hover, legs, reserved) or _book_first(
        late(), None, hover, legs, reserved
    )
    return found or _book(
        direct.arriving(max(arrival_s, not_before_s + direct.duration_s)), None, hover, legs, reserved
    )


def book_landing(hover: Hover, depot: int, legs: LegBuilder, reserved: Reservations) -> Leg:
    """The first free way home from a hover that has ended. If none is free, the direct one."""
    target = legs.depots[depot]
    direct = legs.between(hover.point, target)
    assert direct
    most_j = direct.energy_j + detour_j(hover, depot, legs)
    options = (
        way.leaving(hover.end_s + delay_s)
        for way, delay_s in _attempts(hover.point, target, _delays_s(legs), legs)
        if way.energy_j + delay_s * legs.rules.energy.hover_w <= most_j
    )
    return _book_first(options, hover, None, legs, reserved) or _book(
        direct.leaving(hover.end_s), hover, None, legs, reserved
    )


def detour_j(hover: Hover, depot: int, legs: LegBuilder) -> float:
    """The most that giving way may add to a leg, so that the sortie still has time to hover."""
    extra_j = legs.trips(hover.point)[0, depot] - legs.trips(hover.point)[0].min()
    return max(legs.spare_j(hover.point) - extra_j, 0) / 4 + legs.rules.allowance_j / 2


def _delays_s(legs: LegBuilder) -> list[int]:
    return [steps * -(-legs.rules.step_s // 2) for steps in _STEPS]


def _attempts(
    origin: Array, target: Array, delays_s: Sequence[int], legs: LegBuilder
) -> Iterator[tuple[Leg, int]]:
    for variant, delay in _in_order(len(delays_s)):
        if way := legs.between(origin, target, variant):
            yield way, delays_s[delay]


@cache
def _in_order(delays: int) -> list[tuple[int, int]]:
    """Pairs of a variant and a delay: the mildest first, and the widest variants with few delays."""
    pairs = [(variant, delay) for variant in range(len(VARIANTS)) for delay in range(delays)]
    pairs = [(variant, delay) for variant, delay in pairs if variant < 12 or (variant + delay) % 4 == 0]
    return sorted(pairs, key=lambda pair: pair[0] + 2 * pair[1])


def _book_first(
    options: Iterator[Leg],
    origin: Hover | None,
    target: Hover | None,
    legs: LegBuilder,
    reserved: Reservations,
) -> Leg | None:
    for leg in options:
        rows = _rows(leg, origin, target, legs)
        others = reserved.during(rows[:, 0].min(), rows[:, 1].max()) if len(rows) else NO_ROWS
        for hover in filter(None, (origin, target)):
            others = others[others[:, OWNER] != hover.index]
        if reserved.apart(rows, others):
            return _book(leg, origin, target, legs, reserved)
    return None


def _book(
    leg: Leg, origin: Hover | None, target: Hover | None, legs: LegBuilder, reserved: Reservations
) -> Leg:
    reserved.book(_rows(leg, origin, target, legs))
    return leg


def _rows(leg: Leg, origin: Hover | None, target: Hover | None, legs: LegBuilder) -> Array:
    """The leg, and the hovering before and after it that is not booked yet."""
    before = legs.hover(origin.point, origin.end_s, leg.start_s, origin.index) if origin else NO_ROWS
    after = legs.hover(target.point, leg.end_s, target.due_s, target.index) if target else NO_ROWS
    return np.concatenate([before, leg.rows, after])
