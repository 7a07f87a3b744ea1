"""Chains posts through the plan's updates, as one drone would fly them if its battery never ran out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from data.arrays import Array, Integers
from planning.flights.rules import Rules
from planning.flights.sky import Sky
from planning.flights.spots import Post
from planning.flights.transits import book_move
from planning.flights.ways import Leg, Ways
from planning.moves import move_energy_j

# Reliefs fall on a grid of moments, so a sortie takes a little less than it may.
_FLOWN_SHARE = 0.995


@dataclass(frozen=True, eq=False)
class Chain:
    """Posts in order, and the move from each to the next."""

    posts: tuple[Post, ...]
    moves: tuple[Leg, ...]
    rules: Rules

    @cached_property
    def arrivals_s(self) -> Array:
        return np.array([self.posts[0].start_s, *(move.end_s for move in self.moves)])

    @cached_property
    def windows_s(self) -> Array:
        """For each post (row), the first and last moment at which its drone can be relieved."""
        firsts = np.append(self.posts[0].due_s, self.arrivals_s[1:]) + 2
        return np.column_stack([firsts, [post.end_s - self.rules.swap_s - 1 for post in self.posts]])

    def post_at(self, moments_s: Array | float) -> Integers:
        return np.maximum(np.searchsorted(self.arrivals_s, moments_s, side="right") - 1, 0)

    def drawn_j(self, moments_s: Array | float) -> Array:
        """The energy from the chain's start until moments at which it hovers."""
        hovered_j = (moments_s - self.arrivals_s[0]) * self.rules.drone.hover_w
        return hovered_j + self._moving_j[self.post_at(moments_s)]

    @cached_property
    def _moving_j(self) -> Array:
        """What the moves before each post take, over hovering for as long."""
        return np.cumsum(
            [0, *(move.energy_j - move.duration_s * self.rules.drone.hover_w for move in self.moves)]
        )


@dataclass(eq=False)
class _Growing:
    """A chain so far, and how many batteries it has emptied if each was flown to its reserve."""

    posts: list[Post] = field(default_factory=list)
    moves: list[Leg] = field(default_factory=list)
    batteries: float = 0

    def add(self, post: Post, move: Leg | None, ways: Ways) -> None:
        since_s = self.posts[-1].end_s if move else post.start_s
        self.batteries += (
            (post.end_s - since_s) * ways.rules.drone.hover_w / (ways.spare_j(post.spot) * _FLOWN_SHARE)
        )
        self.posts.append(post)
        self.moves += [move] if move else []


def link_posts(posts: Sequence[Post], ways: Ways, sky: Sky) -> list[Chain]:
    """Give each new post a drone whose own post has just ended, where that can be flown in time."""
    rules = ways.rules
    chains: list[_Growing] = []
    live: list[_Growing] = []
    for start_s, group in groupby(sorted(posts, key=lambda post: post.start_s), lambda post: post.start_s):
        new = list(group)
        live = [each for each in live if start_s <= each.posts[-1].end_s + _patience_s(each.posts[-1], ways)]
        free = [
            each for each in live if each.posts[-1].end_s <= start_s and _can_relieve(each.posts[-1], rules)
        ]
        takers = [post for post in new if _can_relieve(post, rules)]
        for row, column in _pairs(free, takers, ways):
            origin, target = free[row].posts[-1], takers[column]
            most_j = min(ways.spare_j(origin.spot), ways.spare_j(target.spot)) / 3
            if move := book_move(origin, target, most_j, ways, sky):
                free[row].add(target, move, ways)
                new.remove(target)
        for post in new:
            chains.append(_Growing())
            chains[-1].add(post, None, ways)
            live.append(chains[-1])
    return [Chain(tuple(each.posts), tuple(each.moves), rules) for each in chains]


def _patience_s(post: Post, ways: Ways) -> float:
    """A drone waits in the air for a new post only if it could not land and be back by then."""
    return ways.trips(post.spot)[2:].sum(axis=0).min() + ways.rules.rest_s[0]


def _can_relieve(post: Post, rules: Rules) -> bool:
    """A chain needs time for a relief at every post, or it could outlast a battery."""
    return post.end_s - post.due_s >= rules.swap_s + 3


def _pairs(chains: Sequence[_Growing], targets: Sequence[Post], ways: Ways) -> list[tuple[int, int]]:
    """As many moves as can arrive in time, and of those the cheapest; the most hurried first.

    A drone that lands takes the rest of its charge with it, so the emptiest are the ones to go home.
    """
    if not chains or not targets:
        return []
    origins = [each.posts[-1] for each in chains]
    saved_j = (1 + (-np.array([each.batteries for each in chains])[:, None] % 1)) * ways.rules.usable_j
    drone = ways.rules.drone
    here, there = (np.array([post.spot for post in side]) for side in (origins, targets))
    distance_m, rise_m = cdist(here[:, :2], there[:, :2]), there[:, 2] - here[:, 2, None]
    needed_s = np.maximum.reduce(
        [distance_m / drone.cruise_mps, rise_m / drone.climb_mps, -rise_m / drone.descent_mps]
    )
    ends_s = np.array([post.end_s for post in origins])[:, None]
    slack_s = np.array([post.due_s for post in targets]) - ends_s - needed_s
    landing_j = np.array([ways.trips(spot)[1].min() for spot in here])[:, None]
    launch_j = np.array([ways.trips(spot)[0].min() for spot in there])
    waiting_j = (targets[0].start_s - ends_s) * drone.hover_w
    extra_j = move_energy_j(distance_m, rise_m, drone) + waiting_j - landing_j - launch_j - saved_j
    extra_j = np.where(slack_s >= 0, np.minimum(extra_j, 0), 0)
    pairs = [pair for pair in zip(*linear_sum_assignment(extra_j), strict=True) if extra_j[pair] < 0]
    return sorted(pairs, key=lambda pair: slack_s[pair])
