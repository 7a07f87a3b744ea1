"""Where a station may stand, and what standing there costs in trips to the charger."""

from copy import copy

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from data.model.arrays import Array, Mask
from data.model.scenario import Scenario
from planning.airspace.airspace import DEPOT_AREA_M, STATION_CLEARANCE_M
from planning.airspace.paths import Detour, corners_between
from planning.sampling import confine
from planning.vehicles.air import heading_of
from planning.world import World

# Lower than this, the loss straight below has no meaning.
_LEAST_ALTITUDE_M = 2.0
# Two stations leave room for each one's drone and its relief.
_GAP_SEPARATIONS = 4.0
_TURN = np.pi * (3 - 5**0.5)
# A trip that seems to take this much of the most that is allowed is worked out leg by leg.
_TRACED_OF_MOST, _SAME_TRIP_M = 0.6, 25
_MOST_REMEMBERED = 100_000


class StationSpace:
    """A *trip share* is a round trip over the usable charge. Without flights it is zero."""

    def __init__(self, scenario: Scenario, world: World, most_trip_share: float) -> None:
        self.world, self._flights, self.most_trip_share = world, scenario.settings.flights, most_trip_share
        airspace, energy = world.airspace, world.energy
        west, south, east, north = shapely.total_bounds([each.shape for each in world.area.regions])
        highest_m = min(airspace.ceiling_m, 2 * np.hypot(east - west, north - south))
        if self._flights and (per_metre_j := float(energy.round_trip_j(0, 1))):
            highest_m = min(highest_m, most_trip_share / 2 * energy.usable_j / per_metre_j)
        lowest_m = min(max(airspace.lowest_m, _LEAST_ALTITUDE_M), airspace.ceiling_m)
        self.altitudes_m = lowest_m, max(highest_m, lowest_m)
        self._known = world.area.flying_area.buffer(-STATION_CLEARANCE_M)
        self._traced: dict[bytes, float] = {}
        self.gap_m = max(_GAP_SEPARATIONS * scenario.settings.fleet.separation_m, 1.0)
        # Drones are not kept apart over a depot, so a station and its relief stay clear of that air.
        self._off_depots_m = (DEPOT_AREA_M + self.gap_m / 2) * self._flights
        self._depots = world.area.with_elevation(world.area.depot_points)
        self.trip_rates = tuple(
            (energy.round_trip_j([1, 0], [0, 1]) / energy.usable_j * self._flights).tolist()
        )
        """The trip share of a metre on the level, at the worst heading, and of a metre up."""
        obstacles = airspace.zones or world.area.terrain or world.area.buildings
        self._is_plain = not (obstacles or energy.air.winds or world.backhaul or world.grounded)
        self._shares: dict[bytes, float] = {}

    def trip_shares(self, stations: Array) -> Array:
        """Round the zones, and infinite where there is no way."""
        stations = stations[:, :3]
        if self._is_plain:
            return self._plain_trips(stations)[1]
        if len(self._shares) > _MOST_REMEMBERED:
            self._shares = {}
        keys = [each.tobytes() for each in stations]
        if new := [at for at, key in enumerate(keys) if key not in self._shares]:
            self._shares.update(
                zip([keys[at] for at in new], self._routed_shares(stations[new]), strict=True)
            )
        return np.array([self._shares[key] for key in keys])

    def depots_and_detours(self, stations: Array, routed: bool = True) -> tuple[Array, Array | float]:
        """The nearest depot of each, and what its trip share has beyond `trip_rates` from there."""
        depots, shares = self._plain_trips(stations)
        return depots, 0.0 if self._is_plain or not routed else np.nan_to_num(
            self.trip_shares(stations) - shares, posinf=0
        )

    def _plain_trips(self, stations: Array) -> tuple[Array, Array]:
        distances_m = cdist(stations[:, :2], self._depots[:, :2])
        depots = self._depots[distances_m.argmin(axis=1)]
        rise_m = np.abs(self.world.area.with_elevation(stations)[:, 2] - depots[:, 2])
        return depots, self.trip_rates[0] * distances_m.min(axis=1) + self.trip_rates[1] * rise_m

    def _routed_shares(self, stations: Array) -> Array:
        found = self.world.mover.stations(stations, strict=True)
        trips_j = found.launch_j + found.landing_j
        shares = np.where(np.isfinite(trips_j), trips_j / self.world.energy.usable_j * self._flights, np.inf)
        if self.world.airspace.uneven or self.world.energy.air.winds:
            for at in np.flatnonzero(np.isfinite(shares) & (shares > _TRACED_OF_MOST * self.most_trip_share)):
                shares[at] = max(
                    shares[at], self._traced_share(found.places[at], self._depots[found.depot[at]])
                )
        return shares

    def _traced_share(self, station: Array, depot: Array) -> float:
        """With the climbs on the way, and the wind on each leg of it. Near places count as one."""
        if (key := (station // _SAME_TRIP_M).tobytes()) not in self._traced:
            energy, ways = (
                self.world.energy,
                corners_between(self.world.airspace, depot, station, Detour(), True, False),
            )
            trips_j = [
                sum(energy.flown_j(np.zeros(len(way)), each) for each in (way, way[::-1])) for way in ways
            ]
            self._traced[key] = min(trips_j, default=0) / energy.usable_j
        return self._traced[key]

    def straight_trip_shares(self, stations: Array) -> Array:
        if self._is_plain:
            return self.trip_shares(stations)
        energy, area = self.world.energy, self.world.area
        ways = area.with_elevation(stations)[:, None] - self._depots
        trips_j = energy.round_trip_j(np.hypot(ways[..., 0], ways[..., 1]), ways[..., 2], heading_of(ways))
        return trips_j.min(axis=1) / energy.usable_j * self._flights

    def allows(self, stations: Array) -> Mask:
        (lowest_m, highest_m), stations = self.altitudes_m, stations[:, :3]
        within = (stations[:, 2] >= lowest_m - 1e-3) & (stations[:, 2] <= highest_m + 1e-3)
        clear = np.linalg.norm(self.out_of_zones(stations) - stations, axis=1) < 0.1
        clear &= self._off_fixed(stations)
        if self.world.backhaul:
            clear &= self.world.backhaul.reaches(stations)
        return (
            within
            & clear
            & (not self.world.grounded)
            & (self.trip_shares(stations) <= self.most_trip_share + 1e-4)
        )

    def out_of_zones(self, stations: Array) -> Array:
        """Each at the nearest allowed point, which may be under a zone's floor or over its ceiling."""
        stations = self._beside_zones(stations)
        if self.world.area.buildings:
            # With room for a relief to wait beside it.
            round_m = np.array([[0, 0, 0], [1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]]) * self.gap_m / 2
            lowest_m = self.world.airspace.lowest_at_m((stations + round_m[:, None]).reshape(-1, 3)).reshape(
                5, -1
            )
            wanted_m = np.maximum(lowest_m[0], np.minimum(lowest_m.max(axis=0), self.altitudes_m[1]))
            stations[:, 2] = np.maximum(stations[:, 2], wanted_m)
        return stations

    def _beside_zones(self, stations: Array) -> Array:
        airspace, (lowest_m, highest_m) = self.world.airspace, self.altitudes_m
        if self.world.area.terrain:
            stations = np.column_stack([confine(stations[:, :2], self._known), stations[:, 2]])
        if not airspace.zones:
            return stations.copy()
        levels_m = [each for each in airspace.levels_m if lowest_m <= each <= highest_m]
        offers = np.repeat(stations[None], 1 + len(levels_m), axis=0)
        offers[1:, :, 2] = np.array(levels_m)[:, None]
        found = offers.reshape(-1, 3)
        for altitude_m in np.unique(found[:, 2]):
            level, allowed = found[:, 2] == altitude_m, airspace.for_stations(altitude_m)
            found[level, :2] = np.inf if allowed.is_empty else confine(found[level, :2], allowed)
        distances_m = np.linalg.norm(offers - stations, axis=2)
        nearest = offers[distances_m.argmin(axis=0), np.arange(len(stations))]
        return np.where(np.isfinite(nearest).all(axis=1, keepdims=True), nearest, stations)

    def nearest_allowed(self, stations: Array) -> Array:
        """Out of the zones, and back along its route until it is in range. That may fail."""
        stations = self.out_of_zones(stations)
        stations[:, 2] = stations[:, 2].clip(*self.altitudes_m)
        if self.world.backhaul:
            stations = self.world.backhaul.nearest(stations)
        for index in np.flatnonzero(self.trip_shares(stations) > self.most_trip_share):
            station, energy = stations[index], self.world.energy
            depot = self._depots[self.world.mover.stations(station[None]).depot[0]]
            if (route := self.world.airspace.solid.shortest.route(depot[:2], station)) is not None:
                rise_m = max(abs(self.world.area.with_elevation(station)[2] - depot[2]), station[2])
                range_m = energy.range_m(self.most_trip_share * energy.usable_j, rise_m)
                line = shapely.LineString(route)
                station[:2] = line.interpolate(max(min(0.999 * range_m - 20, line.length), 0)).coords[0]
                while self.trip_shares(station[None])[0] > self.most_trip_share and range_m > _SAME_TRIP_M:
                    range_m = 0.9 * min(range_m, line.length)
                    station[:2] = line.interpolate(range_m).coords[0]
        return self._off_depots(self.out_of_zones(stations))

    def _off_depots(self, stations: Array) -> Array:
        """One that has no allowed place beside its depot stays, and the flights warn of it."""
        for index in np.flatnonzero(self._over_depots(stations)):
            station = stations[index]
            depot = self._depots[cdist(station[None, :2], self._depots[:, :2]).argmin(), :2]
            east_m, north_m = station[:2] - depot
            turns = np.arctan2(north_m, east_m) + np.pi / 4 * np.array([0, 1, -1, 2, -2, 3, -3, 4])
            ring = depot + self._off_depots_m * np.column_stack([np.cos(turns), np.sin(turns)])
            for offer in self.out_of_zones(np.column_stack([ring, np.full(len(ring), station[2])]))[:, None]:
                if not self._over_depots(offer)[0] and self.allows(offer)[0]:
                    stations[index] = offer[0]
                    break
        return stations

    def _over_depots(self, stations: Array) -> Mask:
        return np.asarray(cdist(stations[:, :2], self._depots[:, :2]).min(axis=1) < self._off_depots_m - 0.01)

    def settled(self, stations: Array, moved: Mask) -> Array:
        """With those that have moved allowed and apart. One for which no place is found is left out."""
        stations, kept = stations.copy(), ~moved
        if self._is_plain and self._are_settled(stations, moved):
            return stations
        stations[moved] = self.nearest_allowed(stations[moved])
        allowed = dict(zip(np.flatnonzero(moved).tolist(), self.allows(stations[moved]), strict=True))
        for index, is_allowed in allowed.items():
            offers = stations[index, None][: int(is_allowed)]
            if not len(offers := self._apart(offers, stations[kept])):
                turns = np.arange(1, 80)
                spiral = np.sqrt(turns) * [np.cos(_TURN * turns), np.sin(_TURN * turns), 0 * turns]
                offers = self._apart(stations[index] + self.gap_m * 0.6 * spiral.T, stations[kept])
                offers = offers[self.allows(offers) & ~self._over_depots(offers)]
            if len(offers):
                stations[index], kept[index] = offers[0], True
        return stations[kept]

    def _are_settled(self, stations: Array, moved: Mask) -> bool:
        own, (lowest_m, highest_m) = stations[moved], self.altitudes_m
        within = (
            (own[:, 2] >= lowest_m)
            & (own[:, 2] <= highest_m)
            & ~self._over_depots(own)
            & self._off_fixed(own)
        )
        within &= self.trip_shares(own) <= self.most_trip_share
        return bool(within.all() and (cdist(own[:, :2], stations[:, :2]) < self.gap_m).sum() == len(own))

    def _off_fixed(self, stations: Array) -> Mask:
        return cdist(stations[:, :2], self.world.fixed.untethered).min(axis=1, initial=np.inf) >= self.gap_m

    def within(self, world: World) -> "StationSpace":
        """For a world that differs only in its fixed stations. It shares the trips that are known."""
        other = copy(self)
        other.world = world
        return other

    def _apart(self, offers: Array, others: Array) -> Array:
        return offers[cdist(offers[:, :2], others[:, :2]).min(axis=1, initial=np.inf) >= self.gap_m]
