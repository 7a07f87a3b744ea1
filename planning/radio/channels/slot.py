"""One slot's dropped users, the ground network that carries them, and what stations change."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from data.model.arrays import Array, Integers, Mask
from planning.radio.channels import link_kernels, links, service_kernels
from planning.radio.channels.drops import Drop
from planning.radio.channels.obstruction import obstruction
from planning.radio.diffraction import knife_edge
from planning.radio.link import LIGHT_MPS
from planning.vehicles.drone_type import DroneType

if TYPE_CHECKING:
    from planning.radio.channels.model import ChannelModel

# A sector that is fuller than this may need relief once drones interfere with it.
_NEARLY_FULL = 0.85


@dataclass(frozen=True, eq=False)
class Transmitter:
    """A station, and what each user receives from it in one draw."""

    row: Array
    type: DroneType
    channel: int
    """Its place among the model's `channels`."""
    watts: Array


@dataclass(frozen=True, eq=False)
class Count:
    """`left_out` is by dropped user, and `users` by station."""

    ranked: float
    unserved: float
    left_out: Array
    users: Array


class DroppedSlot:
    """`users` is by part of the network, and `working` by site."""

    def __init__(self, model: "ChannelModel", drop: Drop, users: Array, working: Mask) -> None:
        self.model, self.drop, network, masts = model, drop, model.scenario.network, model.masts
        self.sector = network.sector_of_part[drop.part]
        self._edges: dict[tuple[bytes, int], Array] = {}
        by_sector, room = network.by_sector(users), model.room(working)
        capacity, own = room.sum(axis=0), users[drop.part] / np.bincount(drop.part)[drop.part]
        loads = np.where(working, (by_sector / capacity.clip(1e-9)).clip(0, 1) @ masts.shares, -1.0)
        guest = capacity[self.sector] == 0
        signal_w, others_w, din_w, worth = np.empty((4, len(model.channels), len(own)))
        host = np.empty(signal_w.shape, dtype=np.int64)
        for at, channel in enumerate(model.channels):
            site, signal_w[at], others_w[at] = link_kernels.from_masts(drop.sites[at], drop.watts[at], loads)
            on = loads[masts.channel == channel].clip(0)
            others_w[at] += drop.rest_w[at] * (on.mean() if len(on) else 0) + model.noise_w[at]
            din_w[at] = others_w[at] + signal_w[at] * loads[site].clip(0)
            worth[at] = links.spectral_efficiency(signal_w[at] / others_w[at])
            host[at] = np.where(room[at, self.sector] > 0, self.sector, -1)
            if guest.any():
                slow = 1 / worth[at].clip(links.spectral_efficiency(links.LEAST_SINR))
                counts, sums = (np.bincount(self.sector, each, len(capacity)) for each in (None, slow))
                host[at, guest] = np.where(signal_w[at] > 0, masts.sector[site], -1)[guest]
                worth[at, guest] = (counts / sums.clip(1e-9))[host[at, guest]]
        busy, weights = by_sector > _NEARLY_FULL * capacity, model.weights(capacity == 0)[drop.part]
        hosts, sector_weights = host.max(axis=0), np.ones(len(capacity))
        np.maximum.at(sector_weights, hosts[hosts >= 0], weights[hosts >= 0])
        may_leave = guest | busy[self.sector]
        # The queues of those who have no way to the ground come first among equals.
        queued, (levels, level) = (
            np.unique(hosts[may_leave & (hosts >= 0)]),
            np.unique(weights, return_inverse=True),
        )
        queue_weights = np.concatenate([levels, sector_weights[queued]])
        order = np.argsort(-queue_weights, kind="stable")
        place, queue = np.argsort(order), np.full(len(capacity), -1)
        queue[queued] = place[len(levels) :]
        self.weights = weights
        self.ground = service_kernels.Ground(
            *(signal_w, others_w, din_w, worth, host, guest, own, room, model.airtime_bits, model.bias),
            *(queue, may_leave, place[level], queue_weights[order], sector_weights),
        )

    def transmitter(self, row: Array, drone_type: DroneType) -> Transmitter:
        """A place keeps its luck, whatever the channel and the power."""
        drop, channel = self.drop, self.model.channels.index(int(row[3]))
        key = zlib.crc32(np.rint(row[:3] + 0.0).astype(np.int64).tobytes())
        watts = link_kernels.received(
            self.model.cell(drone_type, channel),
            np.array([*row[:3], self.model.scenario.area.with_elevation(row[:3])[2], row[4]]),
            key,
            *(drop.places, drop.environment, drop.gains, drop.seeds, self.edges(row)),
        )
        return Transmitter(row, drone_type, channel, watts)

    def edges(self, row: Array) -> Array:
        """Each user's `obstruction` from a station, or nothing on open, level ground."""
        area, anchors = self.model.scenario.area, self.drop.anchors
        if not (area.terrain or area.buildings):
            return np.empty(0)
        if (key := (row[:3].tobytes(), int(row[3]))) not in self._edges:
            top, carrier_mhz = area.with_elevation(row[:3]), self.model.masts.channels[key[1]].carrier_mhz
            if area.buildings or not area.terrain:
                self._edges[key] = obstruction(area, anchors, np.tile(top, (len(anchors), 1)), carrier_mhz)
            else:  # the same, ten times as fast
                ends = self._anchor_pixels, np.append(area.terrain.pixels(top), top[2])
                lengths_m, wavelength_m = np.hypot(*(anchors - top)[:, :2].T), LIGHT_MPS / (carrier_mhz * 1e6)
                self._edges[key] = knife_edge(
                    link_kernels.worst_edges(self.model.heights_m, *ends, lengths_m, wavelength_m)
                )
        return self._edges[key][self.drop.anchor]

    @cached_property
    def _anchor_pixels(self) -> Array:
        terrain = self.model.scenario.area.terrain
        assert terrain
        return np.ascontiguousarray(
            np.column_stack([*terrain.pixels(self.drop.anchors), self.drop.anchors[:, 2]])
        )

    def heard(self, stations: Sequence[Transmitter]) -> Array:
        found = np.zeros((len(self.model.channels), 3, len(self.sector)))
        for number, each in enumerate(stations):
            link_kernels.add_station(
                found[each.channel], each.watts, number, each.row[4] * self.model.least_share
            )
        return found

    def count(self, stations: Sequence[Transmitter]) -> Count:
        ground, seats = (
            self.ground,
            np.array([each.type.limits[0] for each in stations], dtype=float).clip(max=1e9),
        )
        records = service_kernels.records(ground, self.heard(stations), 0)
        bins, own = service_kernels.binned(ground, records, 0, len(stations))
        left_out, room = np.zeros(len(bins)), np.empty((2, len(seats)))
        ranked, unserved = service_kernels.settle(ground, bins, seats, left_out, room)
        return Count(
            ranked, unserved, ground.users * left_out[own] / bins[own, 0].clip(1e-12), seats - room[0]
        )

    def by_sector(self, by_user: Array) -> Array:
        return np.bincount(self.sector, by_user, self.ground.room.shape[1]).astype(float)

    def ways(self, stations: Sequence[Transmitter]) -> tuple[Array, Array, Integers]:
        """Each shaped (channel, user): the units of the host's capacity, or the airtime of the station."""
        ground, (total_w, loudest_w, station) = self.ground, self.heard(stations).transpose(1, 0, 2)
        taken = loudest_w * ground.bias > ground.signal_w
        sinr = np.where(
            taken,
            loudest_w / (ground.din_w + total_w - loudest_w),
            ground.signal_w / (ground.others_w + total_w),
        )
        bits, heard = links.spectral_efficiency(sinr), sinr >= links.LEAST_SINR
        units = np.maximum(ground.worth / bits, 1) * (~taken & (ground.host >= 0) & (heard | ~ground.guest))
        airtime = ground.airtime_bits[:, None] / bits * (taken & heard & (station >= 0))
        return units, airtime, station.astype(np.int64)
