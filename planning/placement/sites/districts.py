"""Cuts a large network into districts that are searched apart, so that the time grows only with its size."""

import numpy as np

from data.model.arrays import Array, Integers, Mask
from planning.radio.need import Need

_MOST_WHOLE = 72
"""Up to so many overflowing sectors are searched as one."""
_MOST_IN_DISTRICT = 36
_MOST_WEIGHED = 600
"""More are simply halved, since weighing a cut takes the square of their number."""
_LEAST_SHARE = 0.3
"""Of the sectors, on each side of a cut."""


def districts(need: Need) -> list[Mask]:
    """Each one's sectors. There are none where the network is small."""
    points = need.points
    if len(points.sectors) <= _MOST_WHOLE:
        return []
    sizes = points.by_sector(points.sizes.astype(float))
    centres = (points.by_sector(points.centres.T * points.sizes) / sizes).T
    waiting, found = [np.arange(len(sizes))], []
    while waiting:
        if len(own := waiting.pop()) <= _MOST_IN_DISTRICT:
            found.append(np.bincount(own, minlength=len(sizes)) > 0)
        else:
            waiting += [own[half] for half in _halves(centres[own], need.overflow[:, own].sum(axis=0))]
    return found


def _halves(centres: Array, users: Array) -> list[Integers]:
    """By the straight cut that parts the fewest users who could have shared a station."""
    if len(users) > _MOST_WEIGHED:
        return np.array_split(np.argsort(centres[:, np.ptp(centres, axis=0).argmax()], kind="stable"), 2)
    distances_m = np.hypot(*(centres[:, None] - centres).T)
    near_m = max(float(np.median(np.sort(distances_m, axis=1)[:, 2])), 1.0)
    ties = np.sqrt(np.outer(users, users)) * np.exp(-((distances_m / near_m / 1.5) ** 2))
    np.fill_diagonal(ties, 0)
    least, cuts = int(_LEAST_SHARE * len(users)), []
    for angle in np.arange(8) * np.pi / 8:
        order = np.argsort(centres @ [np.cos(angle), np.sin(angle)], kind="stable")
        ordered = ties[np.ix_(order, order)]
        parted = np.cumsum(np.triu(ordered).sum(axis=1) - np.tril(ordered).sum(axis=1))
        count = least + int(parted[least - 1 : len(users) - least].argmin())
        cuts.append((parted[count - 1], np.split(order, [count])))
    return min(cuts, key=lambda cut: cut[0])[1]
