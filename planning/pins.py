"""Stations that the user has fixed: whether they may be held, and what they take."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

from data.model.arrays import Array, Mask
from data.model.errors import InputError, Notice
from data.model.scenario import Scenario
from data.model.settings.fleet import TETHERED, Pin
from data.model.times import readable
from planning.airspace.airspace import STATION_CLEARANCE_M
from planning.moves import moves_at
from planning.placement.sites.station_space import StationSpace
from planning.plan import Cost, Move, Placement, runs_of
from planning.vehicles.drone_type import DroneType
from planning.world import World

_PARKED_M = 5.0


def pinned_placements(
    scenario: Scenario, worlds: Mapping[str, World], edges: pd.DatetimeIndex
) -> tuple[list[Placement], list[Notice]]:
    """Each pin over every slot that it touches. `worlds` has that of each type of battery drone.

    A pin that can never be held is refused. One that wind or a zone bars for a while is left out then.
    """
    found: list[Placement] = []
    notices = []
    first, regions = (
        next(iter(worlds.values())),
        shapely.STRtree([each.shape for each in scenario.area.regions]),
    )
    for number, pin in enumerate(scenario.settings.pins, 1):
        place, station = (
            f"{scenario.path}, pin {number}",
            _position(pin, scenario, f"{scenario.path}, pin {number}"),
        )
        wanted = (edges[1:] > (pin.start or edges[0])) & (edges[:-1] < (pin.end or edges[-1]))
        if not wanted.any():
            notices.append(
                Notice("pin-outside-plan", f"Pin {number} lies outside the plan's time, so it is not held.")
            )
            continue
        truck = None
        if pin.type == TETHERED or not scenario.settings.battery_drones:
            assert first.types.tethered
            truck, drone_type = (
                f"T{len({each.drone for each in found if each.drone}) + 1}",
                first.types.tethered,
            )
            held = wanted & _truck_slots(scenario, first, station, edges, int(truck[1:]), place)
        else:
            offers = [each for name, each in worlds.items() if pin.type in (None, name)]
            drone_type, held = _battery_slots(scenario, offers, station, edges, wanted, place)
        if (barred := wanted & ~held).any():
            when = f"{barred.sum()} of its slots, the first at {readable(edges[barred.argmax()])}"
            notices.append(
                Notice("pin-not-held", f"Pin {number} is not held in {when}, because of the wind or a zone.")
            )
        radio = _radio(pin, scenario, drone_type, place)
        region = scenario.area.regions[regions.nearest(shapely.Point(station[0, :2]))].name
        for start, stop in (each for each in runs_of(held) if held[each[0]]):
            sent_w = 0.0 if radio is None else float(radio[0, 1])
            found.append(
                Placement(region, edges[start], edges[stop], station, drone_type, sent_w, truck, radio, True)
            )
            _check_apart(found, scenario, place)
    return found, notices


def with_pins(
    cost: Cost, pins: Sequence[Placement], world: World, edges: pd.DatetimeIndex
) -> tuple[Cost, list[Move]]:
    """The cost with the energy of one type's pins, and their launches and landings."""
    energy, mover, moves, station_wh, trip_wh = world.energy, world.mover, list[Move](), 0.0, 0.0
    for pin in pins:
        own, none = mover.stations(pin.stations), mover.stations(np.empty((0, 3)))
        held_wh = float(energy.station_w(1, pin.transmit_w)) * (pin.end - pin.start).total_seconds() / 3600
        share = min(float(own.launch_j[0] + own.landing_j[0]) / energy.usable_j, 0.99)
        station_wh, trip_wh = station_wh + held_wh, trip_wh + held_wh * share / (1 - share)
        for time, ends in ((pin.start, (none, own)), (pin.end, (own, none))):
            if edges[0] < time < edges[-1]:
                moves += moves_at(time, (*ends, mover.assign(*ends)), [[pin.region]] * 2, world.area)
    move_wh = sum(each.energy_wh for each in moves)
    more = energy.batteries_per_hour(3600 * (station_wh + move_wh), (edges[-1] - edges[0]).total_seconds())
    return replace(
        cost,
        uav_rf_per_hour=cost.uav_rf_per_hour + more,
        station_wh=cost.station_wh + station_wh,
        move_wh=cost.move_wh + move_wh,
        trip_wh=None if cost.trip_wh is None else cost.trip_wh + trip_wh,
    ), moves


def _position(pin: Pin, scenario: Scenario, place: str) -> Array:
    projection = scenario.area.projection
    if None in (point := [getattr(pin, each) for each in projection.columns]):
        raise InputError(f"{place}: this map's positions are {' and '.join(projection.columns)}. Give those.")
    station = np.append(projection.to_metres(np.array([point])), [[pin.altitude_m]], axis=1)
    if not shapely.intersects_xy(scenario.area.flying_area, *station[0, :2]):
        raise InputError(
            f"{place}: it is off the map. Move it, and check that its coordinates are not swapped."
        )
    return station


def _battery_slots(
    scenario: Scenario,
    offers: Sequence[World],
    station: Array,
    edges: pd.DatetimeIndex,
    wanted: Mask,
    place: str,
) -> tuple[DroneType, Mask]:
    """The type that can hold it in most of the `wanted` slots, and those slots."""
    most_share, tried = scenario.settings.plan.max_trip_share, []
    for world in offers:
        slots = world.of_slots(edges)
        allowed = {each: StationSpace(scenario, each, most_share).allows(station)[0] for each in set(slots)}
        tried.append((world, wanted & np.array([allowed[each] for each in slots])))
    world, held = max(tried, key=lambda each: each[1].sum())
    space = StationSpace(scenario, world, most_share)
    (low_m, high_m), share = space.altitudes_m, space.trip_shares(station)[0]
    faults = {
        f"altitude_m is out of range. Give {low_m:g} to {high_m:g} m": not low_m - 1e-3
        <= station[0, 2]
        <= high_m + 1e-3,
        "it is in or too near a zone or a building. Move it": np.abs(
            space.out_of_zones(station) - station
        ).max()
        >= 0.1,
        "it is too far from every depot. Move it, or raise plan.max_trip_share": share > most_share,
        "it has no backhaul. Move it": world.backhaul and not world.backhaul.reaches(station)[0],
    }
    if not held.any() and (fault := next((text for text, is_so in faults.items() if is_so), None)):
        raise InputError(f"{place}: {fault}.")
    return world.energy.type, held


def _truck_slots(
    scenario: Scenario, world: World, top: Array, edges: pd.DatetimeIndex, number: int, place: str
) -> Mask:
    keys, area, drone_type = scenario.settings.tethered, scenario.area, world.types.tethered
    assert keys and drone_type
    parking, point = np.array([(each.x_m, each.y_m) for each in area.parking]), shapely.Point(top[0, :2])
    low_m, high_m = float(world.airspace.lowest_at_m(top)[0]), drone_type.drone.max_altitude_m or np.inf
    off_depots_m = (
        scenario.settings.fleet.separation_m + STATION_CLEARANCE_M
    ) * scenario.settings.battery_drones
    faults = {
        f"it needs truck {number}, and tethered.count is {keys.count}. Raise that, or remove a pin": number
        > keys.count,
        f"altitude_m is out of range. Give {low_m:g} to {high_m:g} m": not low_m - 1e-3
        <= top[0, 2]
        <= high_m + 1e-3,
        "it is at no place of tethered.parking. Move it, or add the place": len(parking)
        and cdist(top[:, :2], parking).min() > _PARKED_M,
        "it is in a building. Move it": not len(parking)
        and area.buildings
        and np.isfinite(area.buildings.highest_roof_m(top, 0)[0]),
        "it is too near a depot. Move it": cdist(top[:, :2], area.depot_points[:, :2]).min() < off_depots_m,
        "it has no backhaul. Move it": world.backhaul and not world.backhaul.reaches(top)[0],
    }
    zones = [
        each
        for each in area.zones
        if each.shape.dwithin(point, STATION_CLEARANCE_M) and each.floor_m < top[0, 2]
    ]
    faults["it is in or too near a zone. Move it"] = any(
        each.start is None and each.end is None for each in zones
    )
    if fault := next((text for text, is_so in faults.items() if is_so), None):
        raise InputError(f"{place}: {fault}.")
    return np.array(
        [
            drone_type.flies_in(scenario.weather.during(*span))
            and not any(each.is_active(*span) for each in zones)
            for span in pairwise(edges)
        ]
    )


def _radio(pin: Pin, scenario: Scenario, drone_type: DroneType, place: str) -> Array | None:
    if not (channels := scenario.settings.channels):
        return None
    numbers = [at for at, each in enumerate(channels) if each.drones and pin.channel in (None, each.name)]
    if not numbers:
        raise InputError(f"{place}: no channel has drones = true. Mark one that they may use.")
    if (watts := pin.transmit_w or drone_type.limits[1]) > drone_type.limits[1]:
        raise InputError(f"{place}: transmit_w is over its drone's {drone_type.limits[1]:g} W. Lower it.")
    return np.array([[numbers[0], watts]])


def _check_apart(pins: Sequence[Placement], scenario: Scenario, place: str) -> None:
    last, gap_m = pins[-1], max(4 * scenario.settings.fleet.separation_m, 1)
    for each in pins[:-1]:
        away_m = np.hypot(*(each.stations - last.stations)[0, :2])
        needed_m = gap_m + STATION_CLEARANCE_M * (each.type.tethered or last.type.tethered)
        if each.start < last.end and last.start < each.end and away_m < needed_m:
            raise InputError(
                f"{place}: it is {away_m:.0f} m from another pin. Keep them {needed_m:g} m apart."
            )
