"""Tunes one station against the others, where they interfere."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from data.model.arrays import Array
from planning.placement.sites import tuning_kernels
from planning.placement.sites.params import SiteSearchParams
from planning.placement.sites.station_space import StationSpace
from planning.radio.channels import link_kernels, service_kernels
from planning.radio.channels.slot import DroppedSlot, Transmitter
from planning.vehicles.drone_type import DroneType

_LEAST_POWER_SHARE = 1e-3
_EAST_AND_NORTH_M = np.array([[0, 0], [30, 0], [0, 30]])


@dataclass(frozen=True, eq=False)
class Tuned:
    row: Array
    gain: float
    """Over flying no station there, in users by priority, less a little for airtime and trips."""
    gain_users: float


class Tuner:
    """For one more station on one channel, beside the `others`."""

    def __init__(
        self,
        slot: DroppedSlot,
        space: StationSpace,
        params: SiteSearchParams,
        others: Sequence[Transmitter],
        drone_type: DroneType,
        channel: int,
        random: np.random.Generator,
    ) -> None:
        self._slot, self._space, self._params, self._type, self._channel = (
            slot,
            space,
            params,
            drone_type,
            channel,
        )
        self._at = slot.model.channels.index(channel)
        self._seats = np.array([*(each.type.limits[0] for each in others), drone_type.limits[0]]).clip(
            max=1e9
        )
        self._records = service_kernels.records(slot.ground, slot.heard(others), self._at)
        self._bins = service_kernels.binned(slot.ground, self._records, self._at, len(self._seats))[0]
        room = np.empty((2, len(self._seats)))
        ranked, self._unserved = service_kernels.settle(
            slot.ground, self._bins, self._seats, np.empty(len(self._bins)), room
        )
        self._cost = ranked + (1 - room[1]).sum()
        # Fresh draws, so that no station is fitted to the same luck twice.
        self._lottery = random.random(len(slot.sector))
        self._shadows = link_kernels.SHADOWS[
            random.integers(len(link_kernels.SHADOWS), size=len(slot.sector))
        ]

    def best_of(self, rows: Array) -> Tuned:
        """Of some rows at one place."""
        return self._searched(rows, 0, 0)

    def tuned(self, start: Array, tries: int, step_m: float) -> Tuned | None:
        """None if no allowed place is found near the result."""
        found = self._searched(start[None], tries, step_m)
        if not len(place := self._space.settled(found.row[None, :3], np.ones(1, dtype=bool))):
            return None
        # The search held the obstacles as they were at its start.
        is_stale = self._slot.model.propagation.shaded or np.abs(place[0] - found.row[:3]).max() > 1
        row = np.append(place[0], found.row[3:])
        if np.abs(place[0] - found.row[:3])[:2].max() > 1:  # it was pushed aside, so another power may suit
            other = self._searched(row[None], tries, 0)
            row = other.row if self._space.allows(other.row[None])[0] else row
        return self.best_of(row[None]) if is_stale else Tuned(row, found.gain, found.gain_users)

    def _searched(self, starts: Array, tries: int, step_m: float) -> Tuned:
        slot, space, drop, area, first = (
            self._slot,
            self._space,
            self._slot.drop,
            self._slot.model.scenario.area,
            starts[0],
        )
        away_m2 = (drop.places[:, 0] - first[0]) ** 2 + (drop.places[:, 1] - first[1]) ** 2
        whole = min(self._params.near_users, len(away_m2) - 1)
        chance = np.minimum((np.partition(away_m2, whole)[whole] + 1) / (away_m2 + 1), 1)
        who = np.flatnonzero(self._lottery < chance)
        ground_m = area.ground_m(first[:2] + _EAST_AND_NORTH_M)
        slopes = (ground_m[1:] - ground_m[0]) / _EAST_AND_NORTH_M.max()
        depots, detours = space.depots_and_detours(first[None, :3], routed=bool(tries))
        (lowest_m, highest_m), most_w, edges = space.altitudes_m, self._type.limits[1], slot.edges(first)
        leash_m = 3 * step_m if slot.model.propagation.shaded else np.inf
        trial = tuning_kernels.Trial(
            who=who,
            users=slot.ground.users[who] / chance[who],
            places=drop.places[who],
            environment=drop.environment[who],
            gains=drop.gains[who] * self._shadows[who],
            edges=edges[who] if len(edges) else edges,
            channel=self._at,
            seats=self._seats,
            least_share=float(slot.model.least_share),
            low=np.array([*(first[:2] - leash_m), math.log(lowest_m), math.log(most_w * _LEAST_POWER_SHARE)]),
            high=np.array([*(first[:2] + leash_m), math.log(highest_m), math.log(most_w)]),
            ground=np.array([*slopes, ground_m[0] - slopes @ first[:2]]),
            trip=np.array([*depots[0], np.sum(detours), *space.trip_rates, space.most_trip_share]),
        )
        logs = np.ascontiguousarray(np.column_stack([starts[:, :2], np.log(starts[:, [2, 4]].clip(1e-9))]))
        steps, cell = np.array([step_m, step_m, 0.25, 0.6]), slot.model.cell(self._type, self._at)
        best, cost, unserved = tuning_kernels.tune(
            slot.ground, self._records, self._bins, cell, trial, logs, steps, tries
        )
        altitude_m = (
            first[2] if abs(best[2] - logs[0, 2]) < 1e-9 else min(max(math.exp(best[2]), lowest_m), highest_m)
        )
        # A crew sets a power to two figures.
        row = np.array([*best[:2], altitude_m, self._channel, min(float(f"{math.exp(best[3]):.2g}"), most_w)])
        return Tuned(row, self._cost - cost, self._unserved - unserved)
