"""Links hovers through the plan's updates, as one drone would fly them if its battery never ran out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from data.model.arrays import Array, Integers
from planning.flights.legs import Leg, LegBuilder, attempts
from planning.flights.reservations import Reservations
from planning.flights.rules import Rules
from planning.flights.scheduling.hovers import Hover
from planning.flights.transits import book_first, delays_s

# Reliefs fall on a grid of moments, so a sortie takes a little less than it may.
_FLOWN_SHARE = 0.995


@dataclass(frozen=True, eq=False)
class Tour:
    """Hovers in order, and the move from each to the next."""

    hovers: tuple[Hover, ...]
    moves: tuple[Leg, ...]
    rules: Rules

    @cached_property
    def arrivals_s(self) -> Array:
        return np.array([self.hovers[0].start_s, *(move.end_s for move in self.moves)])

    @cached_property
    def windows_s(self) -> Array:
        """For each hover (row), the first and last moment at which its drone can be relieved."""
        firsts = np.append(self.hovers[0].due_s, self.arrivals_s[1:]) + 2
        return np.column_stack([firsts, [hover.end_s - self.rules.swap_s - 1 for hover in self.hovers]])

    def hover_at(self, moments_s: Array | float) -> Integers:
        return np.maximum(np.searchsorted(self.arrivals_s, moments_s, side="right") - 1, 0)

    @cached_property
    def usable_j(self) -> float:
        """What a sortie may take, if its transmitter runs late too."""
        transmitter_w = max(hover.power_w for hover in self.hovers) - self.rules.energy.hover_w
        return self.rules.usable_j - self.rules.timing_s * transmitter_w

    def drawn_j(self, moments_s: Array | float) -> Array:
        """The energy from the tour's start until moments at which it hovers."""
        hovers = self.hover_at(moments_s)
        return self._arrived_j[hovers] + (moments_s - self.arrivals_s[hovers]) * self.powers_w[hovers]

    def trips(self, moments_s: Array, legs: LegBuilder) -> Array:
        """Shaped (moment, 4, depot): `LegBuilder.trips` from where the tour is at each moment."""
        hovers = self.hover_at(moments_s)
        if not legs.world.changes:
            return np.array([legs.trips(hover.point) for hover in self.hovers])[hovers]
        trips = [
            legs.at(each).trips(self.hovers[at].point) for each, at in zip(moments_s, hovers, strict=True)
        ]
        return np.reshape(trips, (len(hovers), 4, len(legs.depots)))

    @cached_property
    def powers_w(self) -> Array:
        return np.array([hover.power_w for hover in self.hovers])

    @cached_property
    def _arrived_j(self) -> Array:
        """The energy until each arrival. The transmitter stays on during a move."""
        moving_j = [move.energy_j - move.duration_s * self.rules.energy.hover_w for move in self.moves]
        return np.append(0, np.cumsum(np.diff(self.arrivals_s) * self.powers_w[:-1] + moving_j))


@dataclass(eq=False)
class _PartialTour:
    """A tour so far, and how many batteries it has emptied if each was flown to its reserve."""

    hovers: list[Hover] = field(default_factory=list)
    moves: list[Leg] = field(default_factory=list)
    batteries: float = 0

    def add(self, hover: Hover, move: Leg | None, legs: LegBuilder, tight: bool) -> None:
        since_s = self.hovers[-1].end_s if move else hover.start_s
        spare_j = legs.spare_j(hover.point) * _FLOWN_SHARE
        if tight:
            since_s = since_s if move else hover.due_s
            spare_j = legs.spare_j(hover.point) + legs.rules.early_s * hover.power_w
        self.batteries += (hover.end_s - since_s) * hover.power_w / spare_j
        self.hovers.append(hover)
        self.moves += [move] if move else []


def link_hovers(
    hovers: Sequence[Hover], legs: LegBuilder, reserved: Reservations, tight: bool = False
) -> list[Tour]:
    """Give each new hover a drone whose own hover has just ended, where that can be flown in time.

    In a `tight` plan each drone flies its whole battery, and none waits in the air for its next hover.
    """
    rules = legs.rules
    tours: list[_PartialTour] = []
    live: list[_PartialTour] = []
    for start_s, group in groupby(
        sorted(hovers, key=lambda hover: hover.start_s), lambda hover: hover.start_s
    ):
        new = list(group)
        live = [
            each
            for each in live
            if start_s <= each.hovers[-1].end_s + (0 if tight else _longest_wait_s(each.hovers[-1], legs))
        ]
        ended_s = start_s + rules.timing_s + 1
        free = [
            each for each in live if each.hovers[-1].end_s <= ended_s and _can_relieve(each.hovers[-1], rules)
        ]
        takers = [hover for hover in new if _can_relieve(hover, rules)]
        for row, column in _pairs(free, takers, legs):
            origin, target = free[row].hovers[-1], takers[column]
            most_j = min(legs.spare_j(origin.point), legs.spare_j(target.point)) / 3
            if move := _book_move(origin, target, most_j, legs, reserved):
                free[row].add(target, move, legs, tight)
                new.remove(target)
        for hover in new:
            tours.append(_PartialTour())
            tours[-1].add(hover, None, legs, tight)
            live.append(tours[-1])
    return [Tour(tuple(each.hovers), tuple(each.moves), rules) for each in tours]


def _book_move(
    origin: Hover, target: Hover, most_j: float, legs: LegBuilder, reserved: Reservations
) -> Leg | None:
    """A free way from one hover to the next that takes at most `most_j`, waiting included."""
    delays, builder = delays_s(legs.rules), legs.at(origin.end_s, target.due_s)

    def options() -> Iterator[Leg]:
        for variant, delay in attempts(len(delays)):
            if origin.end_s + delays[delay] < target.due_s and (
                way := builder.move(origin.point, target.point, variant)
            ):
                leg = way.leaving(max(origin.end_s, target.start_s - way.duration_s) + delays[delay])
                waiting_j = (leg.start_s - origin.end_s) * origin.power_w
                if leg.end_s <= target.due_s and leg.energy_j + waiting_j <= most_j:
                    yield leg

    return book_first(options(), origin, target, legs, reserved)


def _longest_wait_s(hover: Hover, legs: LegBuilder) -> float:
    """A drone waits in the air for a new hover only if it could not land and be back by then."""
    return legs.trips(hover.point)[2:].sum(axis=0).min() + legs.rules.rest_s[0]


def _can_relieve(hover: Hover, rules: Rules) -> bool:
    """A tour needs time for a relief at every hover, or it could outlast a battery."""
    return hover.end_s - hover.due_s >= rules.swap_s + 3


def _pairs(
    tours: Sequence[_PartialTour], targets: Sequence[Hover], legs: LegBuilder
) -> list[tuple[int, int]]:
    """As many moves as can arrive in time, and of those the cheapest; the most hurried first.

    A drone that lands takes the rest of its charge with it, so the emptiest are the ones to go home.
    """
    if not tours or not targets:
        return []
    origins = [each.hovers[-1] for each in tours]
    saved_j = (1 + (-np.array([each.batteries for each in tours])[:, None] % 1)) * legs.rules.usable_j
    energy = legs.rules.energy
    here, there = (np.array([hover.point for hover in side]) for side in (origins, targets))
    distance_m, rise_m = cdist(here[:, :2], there[:, :2]), there[:, 2] - here[:, 2, None]
    needed_s = energy.move_s(distance_m, rise_m)
    ends_s = np.array([hover.end_s for hover in origins])[:, None]
    slack_s = np.array([hover.due_s for hover in targets]) - ends_s - needed_s
    landing_j = np.array([legs.trips(point)[1].min() for point in here])[:, None]
    launch_j = np.array([legs.trips(point)[0].min() for point in there])
    waiting_j = (targets[0].start_s - ends_s).clip(0) * energy.hover_w
    extra_j = energy.move_j(distance_m, rise_m) + waiting_j - landing_j - launch_j - saved_j
    extra_j = np.where(slack_s >= 0, np.minimum(extra_j, 0), 0)
    pairs = [pair for pair in zip(*linear_sum_assignment(extra_j), strict=True) if extra_j[pair] < 0]
    return sorted(pairs, key=lambda pair: slack_s[pair])
