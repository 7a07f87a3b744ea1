"""The service model with channels. docs/channels.md defines it."""

from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np
import shapely

from data.model.arrays import Array, Mask
from data.model.scenario import Scenario
from planning.demand.loads import Load
from planning.radio.channels import links
from planning.radio.channels.drops import Dropper, Purpose
from planning.radio.channels.masts import Masts
from planning.radio.channels.need import ChannelNeed
from planning.radio.link import sight_probability
from planning.radio.need import Need
from planning.radio.propagation import Propagation, Receivers
from planning.radio.service import SAME_USERS, Service
from planning.radio.user_points import Sampler, UserPoints, part_weights
from planning.vehicles.drone_type import DroneType, drone_types
from planning.vehicles.fixed import FixedStations

if TYPE_CHECKING:
    from planning.radio.channels.link_kernels import Cell
    from planning.radio.channels.slot import Count, DroppedSlot

_TABLE_STEPS = 2048
_REMEMBERED_USERS = 600_000
_REACH_FOOTPRINTS = 3.0
# What a truck's cell may send, as shares of the most. A battery drone's is searched for.
_POWER_SHARES = 1.0, 0.3


class ChannelModel:
    """A station is a row of (x, y, altitude, the channel's number, the watts that it sends)."""

    name = "channels"
    good_loss_db = None

    def __init__(self, scenario: Scenario) -> None:
        settings, self.scenario, self.masts = scenario.settings, scenario, Masts(scenario)
        self.type, self.least_gain_users = drone_types(settings).battery, settings.min_station_users
        self.propagation = Propagation(settings, scenario.area)
        self.for_drones = [at for at, each in enumerate(self.masts.channels) if each.drones]
        self.channels = sorted({*self.for_drones, *self.masts.channel.tolist()})
        """The numbers of those that anything may send on. Arrays by channel follow this list."""
        hertz = np.array([self.masts.channels[each].bandwidth_mhz * 1e6 for each in self.channels])
        self.noise_w = 10 ** (settings.radio.noise_dbm_hz / 10 - 3) * hertz
        self.airtime_bits, self.bias = (
            settings.radio.user_rate_kbps * 1e3 / hertz,
            10 ** (settings.radio.drone_bias_db / 10),
        )
        self.least_share = 1 / self.propagation.most_loss
        self.is_shared = bool(np.isin(self.masts.channel[self.masts.sends], self.for_drones).any())
        """Whether a drone can harm a mast's users."""
        self._sampler, self._dropper = (
            Sampler(scenario, self.propagation, self.type),
            Dropper(scenario, self.masts, self.channels),
        )
        self._slots: dict[tuple[object, ...], DroppedSlot] = {}
        self._cells: dict[tuple[str, int], Cell] = {}
        self._weights: dict[bytes, Array] = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_slots": {}, "_cells": {}}

    def need(self, load: Load, points: UserPoints | None = None, quick: bool = False) -> ChannelNeed:
        network, points = self.scenario.network, points or self._sampler.points(load)
        totals, users = network.by_sector(load.users), load.users[:, points.part] * points.share
        carried = 1 - np.divide(load.overflow, totals, out=np.zeros_like(totals), where=totals > 0)
        need = ChannelNeed(
            *(
                points,
                users,
                load.overflow[:, points.sectors],
                np.zeros((len(users), len(points.helper))),
                0 * users,
            ),
            network_users=load.users,
            ground_users=load.users * carried[:, network.sector_of_part],
            working=load.working,
            near=np.ones(len(network.parts), dtype=bool),
            centres=self._centres,
            reach_m=_REACH_FOOTPRINTS * float(np.sqrt(np.median(network.by_sector(network.part_areas_m2)))),
            quick=quick,
        )
        # Working masts take some of the users of those that are down.
        nothing = ChannelCoverage(self, self.equipped(np.empty((0, 3))), FixedStations(np.empty((0, 3)), ()))
        for slot in np.flatnonzero(((load.overflow > 0) & (carried == 0)).any(axis=1)).tolist():
            dropped, count = nothing.counted(need, slot, scoring=True)
            own = dropped.by_sector(count.left_out)[points.sectors]
            need.overflow[slot] = own * count.unserved / max(own.sum(), SAME_USERS)
        return need

    def equipped(self, stations: Array, drone_type: DroneType | None = None) -> Array:
        """One that has no radio sends all that it can, on the first channel that drones may use."""
        if stations.shape[1] > 3:
            return stations
        radio = (self.radios(drone_type or self.type) or [(self.channels[0], 0.0)])[0]
        return np.hstack([stations, np.tile(radio, (len(stations), 1))])

    def radios(self, drone_type: DroneType) -> list[tuple[float, ...]]:
        return [(each, drone_type.limits[1] * share) for each in self.for_drones for share in _POWER_SHARES]

    def coverage(self, points: UserPoints, stations: Array, fixed: FixedStations) -> "ChannelCoverage":
        return ChannelCoverage(self, self.equipped(stations), fixed)

    def has_good_signal(self, users: Receivers, station: Array) -> Mask:
        """A station's own loss says little here. The report shows RSRP and SINR instead."""
        return np.ones(len(users.points), dtype=bool)

    def dropped(self, need: Need, slot: int, scoring: bool = False) -> "DroppedSlot":
        """The users on whom one slot is searched, or the others on whom it is scored."""
        from planning.radio.channels.slot import DroppedSlot

        need, network = cast(ChannelNeed, need), self.scenario.network
        purpose = ((Purpose.SEARCH, Purpose.SCORE), (Purpose.QUICK_SEARCH, Purpose.QUICK_SCORE))[need.quick][
            scoring
        ]
        users, working = need.network_users[slot], need.working[slot]
        if (key := (purpose, users.tobytes(), working.tobytes(), need.near.tobytes())) not in self._slots:
            while sum(len(each.sector) for each in self._slots.values()) > _REMEMBERED_USERS:
                del self._slots[next(iter(self._slots))]
            capacity = self.room(working).sum(axis=0)
            overflowing = (network.by_sector(users) > capacity + SAME_USERS)[network.sector_of_part]
            # On a spare channel, the other sectors matter only as hosts of the users of one that is down.
            counted = need.near & (
                overflowing | self.is_shared | (overflowing & (capacity == 0)[network.sector_of_part]).any()
            )
            parts = np.flatnonzero(counted) if counted.any() else np.zeros(1, dtype=np.int64)
            drop = self._dropper.drop(parts, overflowing[parts].tolist(), purpose)
            self._slots[key] = DroppedSlot(self, drop, users, working)
        return self._slots[key]

    def room(self, working: Mask) -> Array:
        """Shaped (channel, sector): the capacity of the working sites."""
        on = self.masts.channel == np.array(self.channels)[:, None]
        return np.ascontiguousarray((on * working * self.masts.capacity_users) @ self.masts.shares.T)

    def weights(self, down: Mask) -> Array:
        if (key := down.tobytes()) not in self._weights:
            self._weights[key] = part_weights(self.scenario.network, set(np.flatnonzero(down).tolist()))
        return self._weights[key]

    def cell(self, drone_type: DroneType, channel: int) -> "Cell":
        from planning.radio.channels.link_kernels import Cell

        if (key := (drone_type.name, channel)) not in self._cells:
            steepness, drone = np.linspace(-1, 1, _TABLE_STEPS + 1), drone_type.drone
            elevation_deg = np.degrees(np.arctan2(steepness, 1 - np.abs(steepness)))
            gain_db = drone.antenna_gain_dbi - links.downward_pattern_db(elevation_deg, drone.beamwidth_deg)
            gain_db -= links.in_sight_db(1, self.masts.channels[self.channels[channel]].carrier_mhz, 0)
            sight = sight_probability(elevation_deg, links.TOWNS[:, :1], links.TOWNS[:, 1:2])
            self._cells[key] = Cell(
                sight, 10 ** (gain_db / 10), links.TOWNS, bool(self.scenario.area.buildings)
            )
        return self._cells[key]

    @cached_property
    def heights_m(self) -> Array:
        """The terrain's, as the compiled loops take them."""
        assert self.scenario.area.terrain
        return np.pad(self.scenario.area.terrain.heights_m.astype(float, order="C"), ((0, 1), (0, 1)), "edge")

    @cached_property
    def _centres(self) -> Array:
        return shapely.get_coordinates(shapely.centroid([each.shape for each in self.scenario.network.parts]))


class ChannelCoverage:
    def __init__(self, model: ChannelModel, stations: Array, fixed: FixedStations) -> None:
        self.stations, self._model, self._fixed = stations, model, fixed

    def beside(self, fixed: FixedStations) -> "ChannelCoverage":
        return self if fixed.key == self._fixed.key else ChannelCoverage(self._model, self.stations, fixed)

    def sent_w(self, need: Need) -> Array:
        return np.tile(self.stations[:, 4], (len(need.users), 1))

    def quickly(self, need: Need) -> Service:
        """On the users that the search knows."""
        return self._service(need, scoring=False)

    def exactly(self, need: Need, tolerance: float = np.inf) -> Service:
        return self._service(need, scoring=True)

    def counted(self, need: Need, slot: int, scoring: bool) -> "tuple[DroppedSlot, Count]":
        from planning.radio.channels.steering import steered

        model, dropped = self._model, self._model.dropped(need, slot, scoring)
        stations = [dropped.transmitter(row, model.type) for row in self.stations]
        for row, drone_type in zip(self._fixed.stations, self._fixed.types, strict=True):
            stations.append(dropped.transmitter(model.equipped(row[None], drone_type)[0], drone_type))
        count = dropped.count(stations)
        is_exact = len(model.channels) == 1 or (
            count.unserved < SAME_USERS and len(model.channels) == 2 and not model.is_shared
        )
        return dropped, steered(dropped, stations) if scoring and not cast(
            ChannelNeed, need
        ).quick and not is_exact else count

    def _service(self, need: Need, scoring: bool) -> Service:
        points, slots, count = need.points, len(need.users), len(self.stations)
        unserved, ranked, users = (
            np.zeros((slots, len(self._model.scenario.network.sectors))),
            np.zeros(slots),
            np.zeros((slots, count)),
        )
        for slot in range(slots):
            if need.total[slot] or (self._model.is_shared and count + len(self._fixed)):
                dropped, found = self.counted(need, slot, scoring)
                unserved[slot], ranked[slot], users[slot] = (
                    dropped.by_sector(found.left_out),
                    found.ranked,
                    found.users[:count],
                )
        unserved[unserved < SAME_USERS] = 0
        own, unserved[:, points.sectors] = unserved[:, points.sectors], 0
        # Each sector's gain is spread over its groups, and the harm elsewhere over all.
        lost = (
            own / need.overflow.clip(SAME_USERS)
            + (unserved.sum(axis=1) / need.total.clip(SAME_USERS))[:, None]
        )
        served = need.wanted * (1 - lost[:, points.sector])
        return Service(
            own, ranked, served, users, self.sent_w(need), np.ones(slots, dtype=bool), harmed=unserved
        )
