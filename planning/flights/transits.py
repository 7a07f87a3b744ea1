"""Books a leg that an update calls for, with any waiting before and after it."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from data.model.arrays import Array
from planning.flights.legs import Leg, LegBuilder
from planning.flights.reservations import NO_ROWS, OWNER, Reservations
from planning.flights.rules import Rules

# In tenths of the slip, since a shorter delay gets a drone past nobody.
_DELAYS = (0, 2, 5, 8, 12, 16, 22, 30, 40, 55, 75)


class Stay(Protocol):
    """A drone's stay at a point, which is booked from `due_s` until `end_s` under `index`."""

    @property
    def index(self) -> int: ...
    @property
    def point(self) -> Array: ...
    @property
    def due_s(self) -> float: ...
    @property
    def end_s(self) -> float: ...


def delays_s(rules: Rules) -> list[int]:
    return [round(each * max(rules.slip_s, 2 * rules.step_s) / 10) for each in _DELAYS]


def book_first(
    options: Iterator[Leg], origin: Stay | None, target: Stay | None, legs: LegBuilder, reserved: Reservations
) -> Leg | None:
    """The first that keeps clear of all but the drone's own stays. It is booked as one of theirs."""
    own = [each.index for each in (origin, target) if each]
    for leg in options:
        before = legs.hover(origin.point, origin.end_s, leg.start_s) if origin else NO_ROWS
        after = legs.hover(target.point, leg.end_s, target.due_s) if target else NO_ROWS
        rows = np.concatenate([before, leg.rows, after])
        if reserved.apart(rows, own):
            rows[:, OWNER] = own[-1]
            reserved.book(rows)
            return leg
    return None
