"""Books the launches, moves and landings that the plan's updates call for."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from data.arrays import Array
from planning.flights.sky import NO_ROWS, OWNER, Sky
from planning.flights.spots import Post
from planning.flights.ways import VARIANTS, Leg, Ways

# Delays to try, in steps of giving way.
_STEPS = (0, 1, 2, 3, 5, 7, 10, 13, 17, 22, 28, 35, 43, 55, 70, 90, 120)


def book_move(origin: Post, target: Post, most_j: float, ways: Ways, sky: Sky) -> Leg | None:
    """A free way from one post to the next that takes at most `most_j`, waiting included."""

    def options() -> Iterator[Leg]:
        for way, delay_s in _attempts(origin.spot, target.spot, _delays_s(ways), ways):
            leg = way.leaving(max(origin.end_s, target.start_s - way.duration_s) + delay_s)
            waiting_j = (leg.start_s - origin.end_s) * ways.rules.drone.hover_w
            if leg.end_s <= target.due_s and leg.energy_j + waiting_j <= most_j:
                yield leg

    return _book_first(options(), origin, target, ways, sky)


def book_launch(post: Post, depot: int, arrival_s: float, not_before_s: float, ways: Ways, sky: Sky) -> Leg:
    """The free way to a post that arrives nearest the wished time. If none is free, the direct one."""
    origin = ways.depots[depot]
    direct = ways.between(origin, post.spot)
    assert direct
    most_j = direct.energy_j + detour_j(post, depot, ways)
    shifts_s = [sign * delay_s for delay_s in _delays_s(ways) for sign in (1, -1)][1:]

    def options() -> Iterator[Leg]:
        for way, shift_s in _attempts(origin, post.spot, shifts_s, ways):
            leg = way.arriving(max(arrival_s, not_before_s + way.duration_s) + shift_s)
            waiting_j = max(post.start_s - leg.end_s, 0) * ways.rules.drone.hover_w
            if leg.start_s >= not_before_s and leg.end_s <= post.due_s and leg.energy_j + waiting_j <= most_j:
                yield leg

    def late() -> Iterator[Leg]:
        """A station that stands empty a little longer is better than two drones that meet."""
        for way, delay_s in _attempts(origin, post.spot, _delays_s(ways), ways):
            leg = way.arriving(max(post.due_s, not_before_s + way.duration_s) + delay_s)
            if leg.end_s < post.end_s - ways.rules.swap_s and leg.energy_j <= most_j:
                yield leg

    found = _book_first(options(), None, post, ways, sky) or _book_first(late(), None, post, ways, sky)
    return found or _book(
        direct.arriving(max(arrival_s, not_before_s + direct.duration_s)), None, post, ways, sky
    )


def book_landing(post: Post, depot: int, ways: Ways, sky: Sky) -> Leg:
    """The first free way home from a post that has ended. If none is free, the direct one."""
    target = ways.depots[depot]
    direct = ways.between(post.spot, target)
    assert direct
    most_j = direct.energy_j + detour_j(post, depot, ways)
    options = (
        way.leaving(post.end_s + delay_s)
        for way, delay_s in _attempts(post.spot, target, _delays_s(ways), ways)
        if way.energy_j + delay_s * ways.rules.drone.hover_w <= most_j
    )
    return _book_first(options, post, None, ways, sky) or _book(
        direct.leaving(post.end_s), post, None, ways, sky
    )


def detour_j(post: Post, depot: int, ways: Ways) -> float:
    """The most that giving way may add to a leg, so that the sortie still has time to hover."""
    extra_j = ways.trips(post.spot)[0, depot] - ways.trips(post.spot)[0].min()
    return max(ways.spare_j(post.spot) - extra_j, 0) / 4 + ways.rules.allowance_j / 2


def _delays_s(ways: Ways) -> list[int]:
    return [steps * -(-ways.rules.step_s // 2) for steps in _STEPS]


def _attempts(origin: Array, target: Array, delays_s: Sequence[int], ways: Ways) -> Iterator[tuple[Leg, int]]:
    for variant, delay in _in_order(len(delays_s)):
        if way := ways.between(origin, target, variant):
            yield way, delays_s[delay]


@cache
def _in_order(delays: int) -> list[tuple[int, int]]:
    """Pairs of a variant and a delay: the mildest first, and the widest variants with few delays."""
    pairs = [(variant, delay) for variant in range(len(VARIANTS)) for delay in range(delays)]
    pairs = [(variant, delay) for variant, delay in pairs if variant < 12 or (variant + delay) % 4 == 0]
    return sorted(pairs, key=lambda pair: pair[0] + 2 * pair[1])


def _book_first(
    options: Iterator[Leg], origin: Post | None, target: Post | None, ways: Ways, sky: Sky
) -> Leg | None:
    for leg in options:
        rows = _rows(leg, origin, target, ways)
        others = sky.during(rows[:, 0].min(), rows[:, 1].max()) if len(rows) else NO_ROWS
        for post in filter(None, (origin, target)):
            others = others[others[:, OWNER] != post.index]
        if sky.apart(rows, others):
            return _book(leg, origin, target, ways, sky)
    return None


def _book(leg: Leg, origin: Post | None, target: Post | None, ways: Ways, sky: Sky) -> Leg:
    sky.book(_rows(leg, origin, target, ways))
    return leg


def _rows(leg: Leg, origin: Post | None, target: Post | None, ways: Ways) -> Array:
    """The leg, and the hovering before and after it that is not booked yet."""
    before = ways.hover(origin.spot, origin.end_s, leg.start_s, origin.index) if origin else NO_ROWS
    after = ways.hover(target.spot, leg.end_s, target.due_s, target.index) if target else NO_ROWS
    return np.concatenate([before, leg.rows, after])
