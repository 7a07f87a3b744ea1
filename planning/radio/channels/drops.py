"""Users dropped on the footprints, each with their own walls and shadows, and what they hear from the masts.

The draws are seeded by the part and the purpose, so the same input gives the same plan. A plan is scored on
other users than it was searched on.
"""

from dataclasses import dataclass
from enum import Enum

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from data.model.arrays import Array, Integers
from data.model.scenario import Scenario
from planning.radio.channels import links
from planning.radio.channels.masts import Masts
from planning.radio.link import ENVIRONMENTS
from planning.radio.open_ground import open_points

# Each user draws a link to so many of the nearest masts. Farther ones, up to the second number, add
# their mean.
_NEAR_MASTS, _FAR_MASTS, _FAR_USERS = 40, 400, 12
_LOUDEST = 16
"""So many sites of each channel interfere by their own load, and the rest by the mean one."""


class Purpose(Enum):
    """How many users a sector that overflows gets, and how many points obstacles are traced from.

    Any other sector gets a quarter as many users.
    """

    QUICK_SEARCH = 160, 24
    QUICK_SCORE = 240, 24
    SEARCH = 400, 40
    SCORE = 1200, 120


@dataclass(frozen=True, eq=False)
class Drop:
    """Arrays have a row for each user, after any axis of channels."""

    places: Array
    """Rows of (x, y, elevation)."""
    environment: Integers
    gains: Array
    """What the walls and the user's own shadow leave of a signal: in sight, and blocked."""
    seeds: Integers
    part: Integers
    anchor: Integers
    """Each user's point in `anchors`, from which obstacles are traced."""
    anchors: Array
    sites: NDArray[np.int32]
    watts: Array
    """Both shaped (channel, user, rank): the loudest sites, and what is received from them."""
    rest_w: Array
    """Shaped (channel, user): from all other sites."""

    @staticmethod
    def joined(drops: list["Drop"]) -> "Drop":
        by_channel = "sites", "watts", "rest_w"
        tables = {
            name: np.concatenate([vars(each)[name] for each in drops], int(name in by_channel))
            for name in vars(drops[0])
        }
        firsts = np.cumsum([0, *(len(each.anchors) for each in drops[:-1])])
        tables["anchor"] += np.repeat(firsts, [len(each.anchor) for each in drops])
        return Drop(**tables)


class Dropper:
    """Drops each part's users once for each purpose."""

    def __init__(self, scenario: Scenario, masts: Masts, channels: list[int]) -> None:
        self._scenario, self._masts, self._channels = scenario, masts, channels
        self._drops: dict[tuple[int, Purpose, bool], Drop] = {}
        self._tree = KDTree(masts.places[:, :2])

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_drops": {}}

    def drop(self, parts: Integers, overflowing: list[bool], purpose: Purpose) -> Drop:
        keys = [(part, purpose, each) for part, each in zip(parts.tolist(), overflowing, strict=True)]
        self._drops |= {key: self._dropped(*key) for key in keys if key not in self._drops}
        return Drop.joined([self._drops[key] for key in keys])

    def _dropped(self, index: int, purpose: Purpose, overflowing: bool) -> Drop:
        area, keys, part = (
            self._scenario.area,
            self._scenario.settings.users,
            self._scenario.network.parts[index],
        )
        random, (count, most_anchors) = (
            np.random.default_rng([index, *purpose.value, overflowing]),
            purpose.value,
        )
        count = max(round(count * part.share / (1 if overflowing else 4)), 5)
        points = (
            open_points(part.shape, count, area)
            if part.shape.area
            else shapely.get_coordinates(part.shape).repeat(count, 0)
        )
        places, count = area.with_elevation(np.insert(points, 2, links.USER_M, axis=1)), len(points)
        anchors = np.unique(
            np.linspace(0, count - 1, max(round(most_anchors * part.share), 1)).astype(np.int64)
        )
        anchor = (
            KDTree(points[anchors]).query(points)[1]
            if area.terrain or area.buildings
            else np.zeros(count, np.int64)
        )
        # Exactly the given share is indoors, evenly spread.
        indoors = (np.arange(count) * 0.6180339887 + random.random()) % 1 < keys.indoor_share
        walls, shadow = 10 ** (-keys.indoor_loss_db / 10 * indoors), random.standard_normal(count)
        gains = walls[:, None] * 10 ** (-np.outer(shadow, links.SHADOW_DB) / np.sqrt(2) / 10)
        environment = list(ENVIRONMENTS).index(area.regions[part.region].environment)
        heard = self._heard(places, links.TOWNS[environment], shadow, anchors[anchor], random)
        seeds = random.integers(2**62, size=count)
        own = (
            places,
            np.full(count, environment),
            gains,
            seeds,
            np.full(count, index),
            anchor,
            places[anchors],
        )
        return Drop(*own, heard[0], (heard[1] * walls[:, None]).astype(np.float32), heard[2] * walls)

    def _heard(
        self, places: Array, town: Array, shadow: Array, anchor: Integers, random: np.random.Generator
    ) -> tuple[NDArray[np.int32], Array, Array]:
        """Outdoors: a `Drop`'s `sites`, `watts` and `rest_w`."""
        masts, shape = self._masts, (len(self._channels), len(places))
        loudest, watts, rest_w = (
            np.zeros((*shape, _LOUDEST), np.int32),
            np.zeros((*shape, _LOUDEST)),
            np.zeros(shape),
        )
        rank = np.full(len(masts.places), _FAR_MASTS)
        nearest = self._tree.query(places[:, :2].mean(axis=0), np.arange(min(_FAR_MASTS, len(rank))) + 1)[1]
        rank[nearest] = np.arange(len(nearest))
        rank, wanted = rank[masts.mast], masts.sends & np.isin(masts.channel, self._channels)
        if not len(near := np.flatnonzero(wanted & (rank < _NEAR_MASTS))):
            return loudest, watts, rest_w
        received_w = masts.received_w(near, places, town, shadow, anchor, random)
        far, some = (
            np.flatnonzero(wanted & (rank >= _NEAR_MASTS) & (rank < _FAR_MASTS)),
            places[:: len(places) // _FAR_USERS + 1],
        )
        far_w = masts.received_w(far, some, town, 0 * some[:, 0], np.zeros(len(some), np.int64), random).mean(
            axis=0
        )
        for at, channel in enumerate(self._channels):
            own = masts.channel[near] == channel
            own_w = received_w[:, own]
            order = np.argsort(-own_w, axis=1)[:, :_LOUDEST]
            loudest[at, :, : order.shape[1]] = near[own][order]
            watts[at, :, : order.shape[1]] = np.take_along_axis(own_w, order, axis=1)
            rest_w[at] = (own_w.sum(axis=1) - watts[at].sum(axis=1)).clip(0)
            rest_w[at] += far_w[masts.channel[far] == channel].sum() * 10 ** (
                -shadow * links.SHADOW_DB[0] / np.sqrt(2) / 10
            )
        return loudest, watts, rest_w
