"""Whom some stations serve. Each user goes to the station with the least loss, as phones do."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from data.model.arrays import Array, Integers, Mask
from planning.placement.sites.need import Need, most
from planning.placement.sites.users import UserPoints
from planning.world import World

SAME_USERS = 1e-5
"""Fewer users than this are the rounding of a linear program."""
# A patch's users of one station are bundled where their power differs by less than this factor. Those
# who take under a tenth of the mean are all one bundle.
_BUNDLE_FACTOR, _FINEST_BUNDLE = 1.3, 0.1
_MOST_ROUNDS = 5


class Links:
    """Groups of users, each with a sector, a station and the power that one of them takes."""

    def __init__(
        self, sector: Integers, station: Integers, watts: Array, weights: Array, stations: int
    ) -> None:
        self.sector, self.station, self.watts, self.stations = sector, station, watts, stations
        self._sectors, self._stations = (_Queues(each, watts, weights) for each in (sector, station))

    def filled(self, users: Array, overflow: Array, limits: Array, served: Array | None = None) -> Array:
        """Shaped (slot, group): who is served when the highest priority, and then the cheapest, go first.

        Each sector offers its overflow, each station takes what `limits` on users and power allow, and
        those turned away make room for others. It goes on from `served`, if that is given.
        """
        served = np.zeros_like(users) if served is None else served.copy()
        for _ in range(_MOST_ROUNDS):
            room = [(limit - load).clip(0) for limit, load in zip(limits, self.loads(served), strict=True)]
            has_room = (room[0] > 1e-9) & (room[1] > 1e-9 * np.minimum(limits[1], 1))
            left = (overflow - self._sectors.sums(served, overflow.shape[1])).clip(0)
            offered = self._sectors.first((users - served) * has_room[:, self.station], left)
            by_power = self._stations.first(offered * self.watts, room[1]) / self.watts
            taken = np.minimum(self._stations.first(offered, room[0]), by_power)
            served += taken
            if (offered - taken).sum() < SAME_USERS / 10:
                break
        return served

    def loads(self, served: Array) -> tuple[Array, Array]:
        """Each shaped (slot, station): the users served, and the power sent."""
        return self._stations.sums(served, self.stations), self._stations.sums(
            served * self.watts, self.stations
        )


class _Queues:
    """The groups of each owner, in the order in which it takes them."""

    def __init__(self, owner: Integers, watts: Array, weights: Array) -> None:
        self._order = np.lexsort((watts, -weights, owner))
        self._owner = owner[self._order]
        self._head = np.searchsorted(self._owner, self._owner)
        self._firsts = np.unique(self._head)

    def first(self, amounts: Array, room: Array) -> Array:
        """As much of each amount as its owner's room takes, after those before it."""
        ordered = amounts[:, self._order]
        before = ordered.cumsum(axis=1) - ordered
        taken = np.empty_like(amounts)
        taken[:, self._order] = np.minimum(
            (room[:, self._owner] - before + before[:, self._head]).clip(0), ordered
        )
        return taken

    def sums(self, amounts: Array, owners: int) -> Array:
        sums = np.zeros((len(amounts), owners))
        if len(self._firsts):
            sums[:, self._owner[self._firsts]] = np.add.reduceat(
                amounts[:, self._order], self._firsts, axis=1
            )
        return sums


@dataclass(frozen=True, eq=False)
class Service:
    """Tables have a row for each slot."""

    unserved: Array
    """By sector of the points."""
    ranked_unserved: Array
    """Their sum, with each user weighed by priority."""
    served: Array
    """By patch."""
    users: Array
    sent_w: Array
    """Both by battery drone's station."""
    proven: Mask
    """Whether no other choice of users would leave fewer unserved."""


class Coverage:
    """Some battery drones' stations, and the world's tethered ones, over some points."""

    def __init__(self, world: World, points: UserPoints, stations: Array) -> None:
        self.stations, self._points, self._limits = stations, points, world.limits(len(stations))
        self._under, stations = {world.tethers.tobytes(): self}, np.vstack([stations, world.tethers])
        patch, station, watts = points.patch[:0], points.patch[:0], np.empty(0)
        if len(stations) and len(points.patch):
            station, loss = world.channel.strongest(points.fine, stations)
            heard = loss <= world.channel.most_loss
            patch, station, watts = (
                points.patch[heard],
                station[heard],
                loss[heard] * world.channel.received_w,
            )
        finest_w = _FINEST_BUNDLE * min(watts.mean() if len(watts) else 1, world.typical_user_w)
        level = (np.log(np.maximum(watts / finest_w, 1)) / np.log(_BUNDLE_FACTOR)).astype(np.int64)
        keys = (patch * len(stations) + station) * (level.max(initial=0) + 1) + level
        _, firsts, bundle, sizes = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        self._patch, self._share = patch[firsts], sizes / points.sizes[patch[firsts]]
        self._weights = points.weights[self._patch]
        mean_w = np.bincount(bundle, watts) / sizes
        self._links = Links(points.sector[self._patch], station[firsts], mean_w, self._weights, len(stations))
        pairs = np.unique(self._links.sector * len(stations) + self._links.station)
        self._shared = np.bincount(pairs // max(len(stations), 1), minlength=len(points.sectors)) > 1

    def under(self, world: World) -> "Coverage":
        """The same stations, with that world's tethered ones."""
        if (key := world.tethers.tobytes()) not in self._under:
            self._under[key] = Coverage(world, self._points, self.stations)
        return self._under[key]

    def quickly(self, need: Need) -> Service:
        """A choice of users that keeps every limit, and is mostly the best one."""
        served = self._links.filled(need.users[:, self._patch] * self._share, need.overflow, self._limits)
        return self._service(need, served, 0 * need.helped, proven=False)

    def exactly(self, need: Need) -> Service:
        """The fewest users left out, by a linear program wherever the quick choice is in doubt."""
        served = self._links.filled(need.users[:, self._patch] * self._share, need.overflow, self._limits)
        more_help = np.zeros_like(need.helped)
        for slot in np.flatnonzero(~self._service(need, served, more_help, proven=False).proven):
            served[slot], more_help[slot] = self._solved(need, int(slot))
        return self._service(need, served, more_help, proven=True)

    def _service(self, need: Need, served: Array, more_help: Array, proven: bool) -> Service:
        points = self._points
        by_patch = more_help.copy()
        patches, firsts = np.unique(self._patch, return_index=True)
        if len(patches):
            by_patch[:, patches] += np.add.reduceat(served, firsts, axis=1)
        unserved = need.overflow - points.by_sector(by_patch)
        unserved = np.where(unserved > SAME_USERS, unserved, 0)
        total = unserved.sum(axis=1)
        ranked = np.where(total > 0, np.maximum((need.wanted - by_patch) @ points.weights, total), 0)
        users, sent_w = self._links.loads(served)
        # A choice matters only where a helper or a second station could take a sector's users instead.
        has_choice = (need.overflow > 0) & (need.overflow < points.by_sector(need.users) - SAME_USERS)
        settled = ~((has_choice & self._shared).any(axis=1) | need.helped.any(axis=1))
        full = (users > self._limits[0] - SAME_USERS).all(axis=1) & (ranked <= total + SAME_USERS)
        own = slice(len(self.stations))
        return Service(
            unserved, ranked, by_patch, users[:, own], sent_w[:, own], proven | (total == 0) | settled | full
        )

    def _solved(self, need: Need, slot: int) -> tuple[Array, Array]:
        """Those whom each bundle's station serves, and how many more than before helpers serve by patch."""
        points, links, limits = self._points, self._links, self._limits
        users, helped = need.users[slot] + need.helped[slot], need.helped[slot]
        overflow = need.overflow[slot] + points.by_sector(helped)
        patch, count = np.append(self._patch, points.helped), len(self._patch)
        helpers, helper = np.unique(points.helper, return_inverse=True)
        spare = np.zeros(len(helpers))
        np.maximum.at(spare, helper, need.help_users[slot])
        bundles, firsts = (
            np.arange(count),
            np.cumsum([len(users), len(overflow), links.stations, links.stations]),
        )
        # Rows: each patch's users, each sector's overflow, each station's two limits, each helper's spare.
        entries = [
            (patch, np.arange(len(patch)), np.ones(len(patch))),
            (firsts[0] + points.sector[patch], np.arange(len(patch)), np.ones(len(patch))),
            (firsts[1] + links.station, bundles, 1 / limits[0, links.station]),
            (firsts[2] + links.station, bundles, links.watts / limits[1, links.station]),
            (firsts[3] + helper, count + np.arange(len(helper)), np.ones(len(helper))),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), (firsts[3] + len(helpers), len(patch)))
        # Of equal choices, the one that sends least.
        worth = points.weights[patch] - np.pad(
            1e-4 * links.watts / links.watts.max(initial=1e-300), (0, len(helper))
        )
        bounds = np.append(users[self._patch] * self._share, need.help_users[slot])
        found = most(
            worth, matrix, np.concatenate([users, overflow, np.ones(2 * links.stations), spare]), bounds
        )
        return found[:count], np.bincount(points.helped, found[count:], len(users)) - helped
