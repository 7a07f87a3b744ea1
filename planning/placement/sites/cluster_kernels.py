"""Weighted k-means, compiled: the search starts it hundreds of times on a few hundred points."""

import math

import numpy as np

from data.model.arrays import Array
from planning.compiled import compiled

_ROUNDS = 8


@compiled
def lloyd(places: Array, users: Array, draws: Array) -> tuple[Array, float]:
    """A centre for each of the `draws`, which lie in [0, 1), and the users' mean distance from theirs."""
    centres, squares = np.empty((len(draws), 2)), np.full(len(users), 1e12)
    for at in range(len(draws)):
        left, pick = 0.0, 0
        for user in range(len(users)):
            left += users[user] * squares[user] * draws[at]
        while pick < len(users) - 1 and left >= users[pick] * squares[pick]:
            left, pick = left - users[pick] * squares[pick], pick + 1
        centres[at, 0], centres[at, 1] = places[pick, 0], places[pick, 1]
        for user in range(len(users)):
            square = (places[user, 0] - centres[at, 0]) ** 2 + (places[user, 1] - centres[at, 1]) ** 2
            squares[user] = min(squares[user], square + 1e-6)
    total_m = everyone = 0.0
    for _ in range(_ROUNDS):
        sums, total_m, everyone = np.zeros((len(draws), 3)), 0.0, 0.0
        for user in range(len(users)):
            least, nearest = np.inf, 0
            for at in range(len(draws)):
                square = (places[user, 0] - centres[at, 0]) ** 2 + (places[user, 1] - centres[at, 1]) ** 2
                if square < least:
                    least, nearest = square, at
            sums[nearest, 0] += users[user] * places[user, 0]
            sums[nearest, 1] += users[user] * places[user, 1]
            sums[nearest, 2] += users[user]
            total_m, everyone = total_m + users[user] * math.sqrt(least), everyone + users[user]
        for at in range(len(draws)):
            if sums[at, 2] > 0:
                centres[at, 0], centres[at, 1] = sums[at, 0] / sums[at, 2], sums[at, 1] / sums[at, 2]
    return centres, total_m / everyone
