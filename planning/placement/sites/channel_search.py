"""The best stations for one slot where they interfere: each with its place, altitude, channel and power."""

from dataclasses import dataclass
from math import ceil
from typing import cast

import numpy as np
from scipy.spatial.distance import cdist

from data.model.arrays import Array
from planning.placement.sites.params import SiteSearchParams
from planning.placement.sites.station_space import StationSpace
from planning.placement.sites.tuning import Tuned, Tuner
from planning.radio.channels.model import ChannelModel
from planning.radio.channels.slot import Transmitter
from planning.radio.need import Need
from planning.radio.service import Coverage

# A new station is tried so far up between the lowest and the highest altitude, and at this share of its
# power.
_STARTS = np.array([(0.6, 1.0), (0.15, 1.0), (0.3, 0.2)])
# A move must gain so many users, or the station stays where it is, and saves the flight.
_WORTH_MOVING = 0.5
# A new station may gain only this share of the least at first, since its neighbours have not yet made room.
_PROMISING = 0.5


@dataclass(frozen=True, eq=False)
class Found:
    coverage: Coverage


class ChannelSearch:
    """`need` has one slot. A station must gain the model's `least_gain_users`."""

    def __init__(self, space: StationSpace, params: SiteSearchParams, need: Need) -> None:
        self._space, self._params, self._need, world = space, params, need, space.world
        self._model, self._random = cast(ChannelModel, world.service), np.random.default_rng(params.seed)
        self._slot, self._least = self._model.dropped(need, 0), max(self._model.least_gain_users, 0.5)
        self._fixed = [
            self._slot.transmitter(self._model.equipped(row[None], each)[0], each)
            for row, each in zip(world.fixed.stations, world.fixed.types, strict=True)
        ]
        users = need.total[0] - world.fixed.limits[0].sum() - self._least
        self.fewest = max(ceil(users / world.station_limits[0]), 0) if users > 0 else 0
        self._step_m = float(np.median(need.points.spacing_m)) if len(need.points.spacing_m) else 1.0

    def serving_all(self, start: Coverage, most: int) -> Found:
        """As many stations as pay, but no more than `most`."""
        if not self._model.for_drones or self._space.world.grounded:
            return self._found([])
        stations = [self._slot.transmitter(row, self._model.type) for row in start.stations[:most]]
        stations = self._grown(self._retuned(stations, list(stations), self._least * _PROMISING), most)
        for _ in range(self._params.sweeps):
            stations = self._grown(self._retuned(stations, list(stations), self._least), most)
        stations = self._thinned(self._retuned(stations, list(stations), self._least, tries=0))
        return self._found(stations)

    serving_most = serving_all

    def joined(self, stations: Array) -> Found:
        """Neighbouring districts' stations, without any that stand too near each other."""
        rows = self._model.equipped(stations)
        kept = ~np.triu(cdist(rows[:, :2], rows[:, :2]) < self._space.gap_m, 1).any(axis=0)
        return Found(self._space.world.coverage(self._need.points, rows[kept]))

    def _found(self, stations: list[Transmitter]) -> Found:
        rows = np.array([each.row for each in stations]).reshape(-1, 5)
        return Found(self._space.world.coverage(self._need.points, rows))

    def _retuned(
        self, stations: list[Transmitter], some: list[Transmitter], least: float, tries: int | None = None
    ) -> list[Transmitter]:
        """Each of `some` in turn is tuned, or dropped if it then gains fewer than `least` users."""
        tries = self._params.tries if tries is None else tries
        for station in some:
            others, row = [each for each in stations if each is not station], station.row
            channels = self._model.for_drones if tries else [int(row[3])]
            tuners = {each: self._tuner(others, each) for each in channels}
            held = {
                each: tuner.best_of(np.array([[*row[:3], each, row[4]]])) for each, tuner in tuners.items()
            }
            channel = max(held, key=lambda each: held[each].gain + _WORTH_MOVING * (each == row[3]))
            best = held[channel]
            moved = tuners[channel].tuned(best.row, tries, self._step_m) if tries else None
            if moved and moved.gain > best.gain + _WORTH_MOVING and self._is_apart(moved.row, others):
                best = moved
            if max(best.gain, best.gain_users) < least:
                stations = others
            elif not np.array_equal(best.row, row):
                stations = [self._transmitter(best.row) if each is station else each for each in stations]
        return stations

    def _grown(self, stations: list[Transmitter], most: int) -> list[Transmitter]:
        """Adds the best of some places among the unserved, and retunes its neighbours, while that pays."""
        failures = 0
        while len(stations) < most and failures < self._params.failures:
            if (count := self._slot.count([*stations, *self._fixed])).ranked < self._least:
                break
            if not (new := self._best_addition(stations, count.left_out * self._slot.weights)):
                failures += 1
                continue
            more = [*stations, self._transmitter(new.row)]
            if max(new.gain, new.gain_users) < self._least:
                failures += 1
            stations = self._retuned(more, self._nearest(stations, new.row), self._least * _PROMISING)
            failures += len(stations) < len(more)
        return stations

    def _best_addition(self, stations: list[Transmitter], left_out: Array) -> Tuned | None:
        (lowest_m, highest_m), most_w = self._space.altitudes_m, self._model.type.limits[1]
        highest_m = max(min(highest_m, 4 * self._step_m), lowest_m)
        picks = self._random.choice(len(left_out), self._params.places, p=left_out / left_out.sum())
        places = np.insert(self._slot.drop.places[picks, :2], 2, (lowest_m + highest_m) / 2, axis=1)
        offers = []
        for channel in self._model.for_drones:
            tuner = self._tuner(stations, channel)
            for x, y, _ in self._space.out_of_zones(places):
                starts = [
                    (x, y, lowest_m + up * (highest_m - lowest_m), channel, most_w * share)
                    for up, share in _STARTS
                ]
                offers.append((tuner.best_of(np.array(starts)), tuner))
        for offer, tuner in sorted(offers, key=lambda each: -each[0].gain)[:1]:
            best = tuner.tuned(offer.row, self._params.tries * 3 // 2, 1.5 * self._step_m)
            pays = best and max(best.gain, best.gain_users) >= self._least * _PROMISING
            if best and pays and self._is_apart(best.row, stations) and self._space.allows(best.row[None])[0]:
                return best
        return None

    def _thinned(self, stations: list[Transmitter]) -> list[Transmitter]:
        """Where all are served, a station may be spared once its neighbours have closed the gap."""
        failures, count = 0, self._slot.count([*stations, *self._fixed])
        while len(stations) > self.fewest and failures < min(self._params.drops, len(stations)):
            if count.unserved > 3 * self._least:
                break
            idle = stations[np.argsort(count.users[: len(stations)], kind="stable")[failures]]
            fewer = [each for each in stations if each is not idle]
            for _ in range(2):
                fewer = self._retuned(fewer, self._nearest(fewer, idle.row, 2), 0)
                after = self._slot.count([*fewer, *self._fixed])
                if not self._least / 2 < after.ranked - count.ranked < 4 * self._least:
                    break
            if after.ranked - count.ranked < self._least * (len(stations) - len(fewer)):
                stations, count = fewer, after
            else:
                failures += 1
        return stations

    def _nearest(self, stations: list[Transmitter], row: Array, times: int = 1) -> list[Transmitter]:
        return sorted(stations, key=lambda each: np.hypot(*(each.row - row)[:2]))[
            : self._params.retuned * times
        ]

    def _is_apart(self, row: Array, others: list[Transmitter]) -> bool:
        return all(np.hypot(*(each.row - row)[:2]) >= self._space.gap_m for each in others)

    def _transmitter(self, row: Array) -> Transmitter:
        return self._slot.transmitter(row, self._model.type)

    def _tuner(self, stations: list[Transmitter], channel: int) -> Tuner:
        others = [*stations, *self._fixed]
        return Tuner(self._slot, self._space, self._params, others, self._model.type, channel, self._random)
