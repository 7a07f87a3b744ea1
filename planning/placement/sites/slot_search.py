"""The best stations for one slot: add some until all are served, then take away what can be spared."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.spatial.distance import cdist

from data.model.arrays import Array, Integers, Mask
from planning.placement.sites.need import Need
from planning.placement.sites.params import SiteSearchParams
from planning.placement.sites.positioning import Positioner
from planning.placement.sites.service import SAME_USERS, Coverage, Service
from planning.placement.sites.station_space import StationSpace
from planning.world import World

# The overloads of `Positioner.improved`.
_SERVE_ALL, _SERVE_MOST = 30.0, 1.15
# The quick choice of users is checked by a linear program if it misses by less than this share.
NEAR_MISS = 0.1
# Below this share of the hovering, the transmitters could never pay for one more station.
_TELLING_TRANSMIT = 0.5
# There is always one more nook behind a hill or a wall, so no station is added for fewer users than this.
_LEAST_IN_SHADE = 2.0


@dataclass(frozen=True, eq=False)
class Trial:
    """Some stations, and how they do in one slot."""

    coverage: Coverage
    service: Service
    power_w: float
    """With the trips to the charger."""

    @property
    def stations(self) -> Array:
        return self.coverage.stations

    @property
    def unserved(self) -> float:
        return float(self.service.ranked_unserved[0])

    def beats(self, other: "Trial") -> bool:
        if abs(self.unserved - other.unserved) > SAME_USERS:
            return self.unserved < other.unserved
        return self.power_w < other.power_w * (1 - 1e-6)


def ranked_w(world: World, trip_shares: Array, sent_w: Array) -> Array:
    """What stations draw with their trips: a charge holds one for only the share that its trip leaves."""
    return world.energy.station_w(1, sent_w) @ (1 / (1 - np.minimum(trip_shares, 0.99)))


class SlotSearch:
    """`need` has one slot."""

    def __init__(self, space: StationSpace, params: SiteSearchParams, need: Need) -> None:
        world = space.world
        self._world, self._space, self._params, self._need = world, space, params, need
        self._positioner, self._random = Positioner(world, space, params), np.random.default_rng(params.seed)
        self._load = max(float(need.total[0]) - world.limits(0)[0].sum(), 0) / world.station_limits[0]
        """The stations that the users would fill."""
        self._fewest = max(ceil(self._load / params.fullest_load - 1e-9), 1)

    def serving_all(self, start: Coverage, most: int) -> Trial:
        """As few stations as serve all who can be served, but no more than `most`."""
        best = self._grown(self._tried(start), most)
        best = self._thinned(best)
        for _ in range(self._params.restarts):
            count = len(best.stations) - 1
            if best.unserved or not self._fewest <= count <= self._params.most_neighbours:
                break
            if (trial := self._moved(self._clustered(count), None, _SERVE_ALL, True)) and trial.beats(best):
                best = self._thinned(trial)
        while len(best.stations) < most and self._transmit_tells(best):
            if not (trial := self._extended(best, 1, _SERVE_ALL)).beats(best):
                break
            best = trial
        if best.coverage is start and (
            self._transmit_tells(best) or len(best.stations) <= self._params.least_neighbours
        ):
            best = self._better(best, self._moved(best.stations, None, _SERVE_ALL, True))
        return best

    def joined(self, stations: Array) -> Trial:
        """Neighbouring districts' stations, with more where one has drawn too many of another's users."""
        settled = self._space.settled(stations, np.ones(len(stations), dtype=bool))
        return self._without_idle(self._grown(self._tried(self._covering(settled)), 2 * len(stations)))

    def serving_most(self, start: Coverage, most: int) -> Trial:
        """The `most` stations that serve most users."""
        best = trial = self._tried(start)
        full = (best.service.users > self._world.station_limits[0] - SAME_USERS).sum() >= most
        if full and np.ptp(self._need.points.weights) == 0:
            return best
        for _ in range(most - len(best.stations)):
            trial = self._extended(trial, 1, _SERVE_MOST)
            best = self._better(best, trial)
        if best.coverage is start:
            best = self._better(best, self._moved(best.stations, None, _SERVE_MOST))
        failures = 0
        while best.unserved and failures < min(self._params.patience, len(best.stations)):
            weakest = np.argsort(best.service.users[0])[failures]
            fewer = self._tried(self._covering(np.delete(best.stations, weakest, axis=0)))
            trial = self._extended(fewer, 1, _SERVE_MOST)
            failures += not trial.unserved < 0.99 * best.unserved
            best = self._better(best, trial)
        return self._without_idle(best)

    def _grown(self, best: Trial, most: int) -> Trial:
        if best.unserved and len(best.stations) >= self._fewest:
            best = self._better(best, self._rebalanced(best.stations, self._strained(best), best))
        elif best.unserved and 2 * len(best.stations) < self._fewest <= most:
            best = self._better(best, self._moved(self._clustered(self._fewest), None, _SERVE_ALL))
        trial, failures = best, 0
        least = _LEAST_IN_SHADE if self._world.channel.shaded else 0
        while best.unserved > least and len(trial.stations) < most and failures < self._params.patience:
            count, left = len(trial.stations), trial.service.unserved.sum()
            # Half as many as the rest would take, if each served as many as those so far.
            guess = min(int(count * left / max(self._need.total[0] - left, SAME_USERS) / 2), count)
            count = min(max(self._fewest - count, guess * (not failures), 1), most - count)
            trial = self._extended(trial, count, _SERVE_MOST if failures % 2 else _SERVE_ALL)
            gain = best.unserved - trial.unserved
            failures = 0 if gain > max(least, SAME_USERS) else failures + 1
            best = self._better(best, trial) if gain > least or not least else best
        return best

    def _thinned(self, best: Trial) -> Trial:
        best, needed, failures = self._without_idle(best), set(), 0
        # Where users rather than distance set the count, one failure says much about the other stations.
        patience = 1 if self._load > 0.8 * len(best.stations) else len(best.stations)
        while len(best.stations) > (1 if best.unserved else self._fewest) and failures < patience:
            order = [
                at for at in np.argsort(best.service.users[0]) if best.stations[at].tobytes() not in needed
            ]
            if not order:
                break
            needed.add(best.stations[order[0]].tobytes())
            trial = self._rebalanced(best.stations, np.array(order[:1]), best, without=True)
            if trial and trial.beats(best):
                best = self._without_idle(trial)
            else:
                failures += 1
        return best

    def _without_idle(self, best: Trial) -> Trial:
        busy = best.service.users[0] > SAME_USERS
        return best if busy.all() else self._better(best, self._tried(self._covering(best.stations[busy])))

    def _extended(self, trial: Trial, count: int, overload: float) -> Trial:
        """With more stations where they gain most, and their neighbours moved to suit."""
        if trial.unserved:
            points = self._need.points
            short = trial.service.unserved[0] / np.maximum(self._need.overflow[0], SAME_USERS)
            left = (self._need.users - trial.service.served)[0].clip(0) * (short > 0)[points.sector]
            left *= (trial.service.unserved[0] / np.maximum(points.by_sector(left), SAME_USERS))[
                points.sector
            ]
        else:
            left = self._need.wanted[0]
        new = self._new_stations(left, trial.stations, count)
        stations = np.vstack([trial.stations, new])
        added = np.arange(len(trial.stations), len(stations))
        if overload == _SERVE_ALL:
            return self._rebalanced(stations, added, trial, hopeful=False) or trial
        as_added = self._tried(
            self._covering(self._space.settled(stations, np.isin(range(len(stations)), added)))
        )
        return self._better(
            as_added, self._moved(stations, self._around(stations, added, 0 * stations[:, 0]), overload)
        )

    def _new_stations(self, left: Array, stations: Array, count: int) -> Array:
        """One by one, the places at which a station alone would serve most of the users `left` by patch."""
        points, channel = self._need.points, self._world.channel
        users = points.to_coarse @ left
        at = np.flatnonzero(users > 0)
        receivers, users, weights = points.coarse[at], users[at], points.weights[points.coarse_patch[at]]
        pull, stations = users * weights, np.vstack([stations, self._world.tethers])
        if len(stations) and len(at):
            now = channel.strongest(receivers, stations)[1]
            # Of a sector that is partly served, those who are left are the dearest.
            pull = pull * np.minimum(now / np.median(now), 10)
        found = np.empty((0, 3))
        while len(found) < count and pull.sum() > 0:
            picks = np.unique(self._random.choice(len(at), self._params.candidates, p=pull / pull.sum()))
            heights_m = 3 * points.spacing_m[at[picks]] * self._random.uniform(0.5, 2, len(picks))
            offers = self._space.nearest_allowed(np.column_stack([receivers.points[picks], heights_m]))
            loss = channel.loss(receivers, offers).T
            order = np.lexsort((loss, np.broadcast_to(-weights, loss.shape)))
            loss = np.take_along_axis(loss, order, axis=1)
            queue = users[order] * (loss <= channel.most_loss)
            served = queue
            for each, limit in zip(
                (np.ones_like(loss), loss * channel.received_w), self._world.station_limits, strict=True
            ):
                served = np.minimum(served, (limit - (queue * each).cumsum(axis=1)) / each + queue).clip(0)
            gains = (served * weights[order]).sum(axis=1) + SAME_USERS
            costs = 1 / (1 - self._space.straight_trip_shares(offers).clip(0, 0.99))
            costs += (
                self._params.signal_cost
                * (served * np.log(loss)).sum(axis=1)
                / (served.sum(axis=1) + SAME_USERS)
            )
            if len(stations):  # one that takes over no user gains nothing
                gains *= 0.1 + 0.9 * (served * (loss < now[order])).sum(axis=1) / (
                    served.sum(axis=1) + SAME_USERS
                )
            best = int((gains / costs**0.1).argmax())
            found = np.vstack([found, offers[best]])
            kept = np.ones(len(at))
            kept[order[best]] = 1 - served[best] / np.maximum(users[order[best]], 1e-300)
            users, pull = users * kept.clip(0), pull * kept.clip(0)
        return found

    def _clustered(self, count: int) -> Array:
        """The centres of k-means over the users who need a drone, from a k-means++ start."""
        points = self._need.points
        users = points.to_coarse @ self._need.wanted[0]
        at = np.flatnonzero(users > 0)
        places, users, squares = points.coarse.points[at], users[at], np.full(len(at), 1e12)
        centres = np.empty((count, 2))
        for index in range(count):
            centres[index] = places[self._random.choice(len(at), p=users * squares / (users @ squares))]
            squares = np.minimum(squares, ((places - centres[index]) ** 2).sum(axis=1) + 1e-6)
        for _ in range(8):
            nearest = cdist(places, centres).argmin(axis=1)
            totals = np.bincount(nearest, users, count)
            sums = np.transpose([np.bincount(nearest, users * axis, count) for axis in places.T])
            centres[totals > 0] = sums[totals > 0] / totals[totals > 0, None]
        height_m = np.average(cdist(places, centres).min(axis=1), weights=users)
        centres += self._random.normal(0, 0.1, centres.shape)
        return np.column_stack([centres, np.full(count, np.clip(height_m, *self._space.altitudes_m))])

    def _strained(self, trial: Trial) -> Integers:
        """The stations that are full, or else the one nearest to an unserved sector."""
        loads = (
            np.array([trial.service.users[0], trial.service.sent_w[0]]) / self._world.station_limits[:, None]
        )
        points = self._need.points
        short = points.centres[trial.service.unserved[0, points.sector] > 0]
        full = np.flatnonzero(loads.max(axis=0) > 1 - 1e-6)
        return full if len(full) else np.unique(cdist(short, trial.stations[:, :2]).argmin(axis=1))

    def _rebalanced(
        self, stations: Array, changed: Integers, before: Trial, without: bool = False, hopeful: bool = True
    ) -> Trial | None:
        """Move the stations round those `changed`, which may be taken away. If that fails, move more."""
        if not len(changed):
            return None
        loads = np.zeros(len(stations))
        loads[: len(before.stations)] = before.service.users[0] / self._world.station_limits[0]
        extra = before.service.unserved.sum() / self._world.station_limits[0] + without
        free = self._around(stations, changed, loads, extra)
        kept = ~np.isin(range(len(stations)), changed if without else ())
        trial = self._moved(stations[kept], free[kept], _SERVE_ALL, hopeful)
        crowded = self._load > 0.7 * kept.sum() and not free.all()
        if crowded and (trial is None or trial.unserved) and kept.sum() <= self._params.most_neighbours:
            wider = self._moved(
                stations[kept] if trial is None else trial.stations, None, _SERVE_ALL, hopeful
            )
            return self._better(trial, wider) if trial else wider
        return trial

    def _around(self, stations: Array, changed: Integers, loads: Array, extra: float = 0) -> Mask:
        """Those changed, and as many of their nearest as have room for `extra` stations' worth of users."""
        order = np.argsort(cdist(stations[:, :2], stations[changed, :2]).min(axis=1), kind="stable")
        enough = np.cumsum(0.95 - loads[order]) >= extra
        enough[: len(changed) + self._params.least_neighbours - 1] = False
        count = min(int(np.append(enough, True).argmax()) + 1, len(changed) + self._params.most_neighbours)
        return np.isin(range(len(stations)), order[:count])

    def _moved(
        self, stations: Array, free: Mask | None, overload: float, hopeful: bool = False
    ) -> Trial | None:
        """If only a `hopeful` result is wanted, None for one that is clearly overloaded."""
        free = np.ones(len(stations), dtype=bool) if free is None else free
        if (moved := self._positioner.improved(self._need, stations, free, overload, hopeful)) is None:
            return None
        stations = moved
        settled = self._space.settled(stations, free)
        if (
            len(settled) == len(stations)
            and (pushed := np.abs(settled - stations).max(axis=1, initial=0) > 1).any()
        ):
            moved = self._positioner.improved(self._need, settled, free & ~pushed, overload)
            settled = settled if moved is None else self._space.settled(moved, free & ~pushed)
        return self._tried(self._covering(settled))

    def _covering(self, stations: Array) -> Coverage:
        return Coverage(self._world, self._need.points, stations)

    def _tried(self, coverage: Coverage) -> Trial:
        service = coverage.quickly(self._need)
        if not service.proven[0] and service.unserved.sum() < NEAR_MISS * self._need.total[0]:
            service = coverage.exactly(self._need)
        power_w = ranked_w(self._world, self._space.trip_shares(coverage.stations), service.sent_w[0])
        return Trial(coverage, service, float(power_w))

    def _transmit_tells(self, trial: Trial) -> bool:
        energy = self._world.energy
        drawn_w = energy.station_w(0, trial.service.sent_w.sum())
        return bool(drawn_w > _TELLING_TRANSMIT * energy.hover_w * len(trial.stations))

    @staticmethod
    def _better(best: Trial, trial: Trial | None) -> Trial:
        return trial if trial and trial.beats(best) else best
