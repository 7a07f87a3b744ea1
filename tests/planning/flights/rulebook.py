"""The flight rules, checked by sampling positions. It shares no code with the product's own audit."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import shapely

TICK_S = 0.5


def faults(scenario, placements, sorties):
    """Every broken rule, each as a text that starts with the rule's name."""
    transmit_w = max((each.transmit_w for each in placements), default=0)
    found = [fault for sortie in sorties for fault in _sortie_faults(scenario, sortie, transmit_w)]
    found += _roster_faults(scenario, sorties)
    if moments := [each.start for each in placements] + [each.launch for each in sorties]:
        zero = min(moments)
        paths = [((each.launch - zero).total_seconds() + each.elapsed_s, each.track) for each in sorties]
        found += _meetings(scenario, paths)
        found += _empty_stations(scenario, placements, paths, zero)
    return found


def delayed(scenario, sorties, seed):
    """Each runs early or late on its own, and most by all that is allowed."""
    shifts = (
        np.random.default_rng(seed).normal(0, 2, len(sorties)).clip(-1, 1) * scenario.settings.fleet.timing_s
    )
    return [
        replace(each, launch=each.launch + pd.Timedelta(seconds=shift))
        for each, shift in zip(sorties, shifts, strict=True)
    ]


def faults_in_the_air(scenario, placements, sorties):
    """A crew that runs late shortens its own rest, which is no rule of the air."""
    return [each for each in faults(scenario, placements, sorties) if not each.startswith("rest")]


def energy_wh(drone, sortie):
    joules = 0
    for (before, after), seconds in zip(pairwise(sortie.track), np.diff(sortie.elapsed_s), strict=True):
        level_s, up_s, down_s = _needed_s(drone, after - before)
        joules += level_s * drone.cruise_w + up_s * drone.climb_w + down_s * drone.descent_w
        joules += max(seconds - level_s - up_s - down_s, 0) * drone.hover_w
    return joules / 3600


def _needed_s(drone, step):
    east, north, up = step.tolist()
    level_s = (east**2 + north**2) ** 0.5 / drone.cruise_mps
    return level_s, max(up, 0) / drone.climb_mps, max(-up, 0) / drone.descent_mps


def _from_depots_m(scenario, points):
    return np.min([np.hypot(points[:, 0] - at.x_m, points[:, 1] - at.y_m) for at in scenario.area.depots], 0)


def _sortie_faults(scenario, sortie, transmit_w):
    drone, track, seconds = scenario.settings.drone, sortie.track, np.diff(sortie.elapsed_s)
    depots = {each.name: (each.x_m, each.y_m, 0) for each in scenario.area.depots}
    along = np.concatenate(np.linspace(track[:-1], track[1:], 30))
    away = along[_from_depots_m(scenario, along) > 50]
    needed_s = np.array([max(_needed_s(drone, step)) for step in np.diff(track, axis=0)])
    used_wh = energy_wh(drone, sortie)
    sending_wh = transmit_w / drone.amplifier_efficiency * sortie.elapsed_s[-1] / 3600
    kept = {
        "depot": np.linalg.norm(
            track[[0, -1]] - [depots[sortie.from_depot], depots[sortie.to_depot]], axis=1
        ).max()
        < 45
        and not track[[0, -1], 2].any(),
        "speed": (seconds > 0).all() and (needed_s <= seconds + 0.01).all(),
        "reserve": sortie.energy_wh <= drone.battery_wh * (1 - drone.reserve),
        "energy": used_wh * 0.9999 <= sortie.energy_wh <= used_wh * 1.0001 + sending_wh,
        "ceiling": track[:, 2].max() <= (drone.max_altitude_m or np.inf) + 1e-6,
        "floor": track[:, 2].min() >= 0 and (away[:, 2] >= drone.min_altitude_m - 1e-6).all(),
        "zone": not any(_enters(zone, sortie) for zone in scenario.area.zones),
    }
    return [f"{rule}: {sortie.id}" for rule, holds in kept.items() if not holds]


def _enters(zone, sortie):
    ticks = np.arange(0, sortie.elapsed_s[-1], TICK_S / 2)
    points, moments = (
        _at((sortie.elapsed_s, sortie.track), ticks),
        sortie.launch + pd.to_timedelta(ticks, unit="s"),
    )
    inside = (
        shapely.contains_xy(zone.shape, *points[:, :2].T)
        & (zone.floor_m <= points[:, 2])
        & (points[:, 2] <= zone.ceiling_m)
    )
    return (inside & (moments >= (zone.start or moments[0])) & (moments <= (zone.end or moments[-1]))).any()


def _roster_faults(scenario, sorties):
    drone, fleet, found = scenario.settings.drone, scenario.settings.fleet, []
    kinds = ("drone", drone.turnaround_min, fleet.drones), ("battery", drone.charge_min, fleet.batteries)
    for kind, rest_min, owned in kinds:
        last = {}
        for sortie in sorted(sorties, key=lambda each: each.launch):
            before = last.get(getattr(sortie, kind))
            if before and (sortie.launch - before.landing).total_seconds() < rest_min * 60 - 1e-6:
                found.append(f"rest: the {kind} of {sortie.id}")
            if before and before.to_depot != sortie.from_depot:
                found.append(f"place: the {kind} of {sortie.id}")
            last[getattr(sortie, kind)] = sortie
        if owned is not None and len(last) > owned:
            found.append(f"fleet: {len(last)} of {kind}")
    if len({each.id for each in sorties}) < len(sorties):
        found.append("names: two sorties share one")
    return found


def _at(path, ticks):
    times, track = path
    return np.column_stack([np.interp(ticks, times, track[:, axis]) for axis in range(3)])


def _meetings(scenario, paths):
    """Look twice a second, then a hundred times around each moment that is near enough to matter."""
    drone, least_m, found = scenario.settings.drone, scenario.settings.fleet.separation_m, []
    closing_m = TICK_S * (drone.cruise_mps + max(drone.climb_mps, drone.descent_mps))
    for one, other in combinations(paths if least_m else [], 2):
        first, last = max(one[0][0], other[0][0]), min(one[0][-1], other[0][-1])
        if first >= last:
            continue
        ticks = np.arange(first, last + TICK_S, TICK_S)
        apart = _at(one, ticks) - _at(other, ticks)
        moving = np.abs(np.diff(apart, axis=0, prepend=np.inf)).sum(axis=1) > 0
        moving[::20] = True  # two drones may leave a depot side by side
        near = (np.linalg.norm(apart, axis=1) < least_m + 2 * closing_m) & moving
        ticks = (ticks[near, None] - np.linspace(0, TICK_S, 50)).ravel().clip(first, last)
        here, there = _at(one, ticks), _at(other, ticks)
        counts = np.minimum(_from_depots_m(scenario, here), _from_depots_m(scenario, there)) > 50
        distances_m = np.where(counts, np.linalg.norm(here - there, axis=1), np.inf)
        if distances_m.min(initial=np.inf) < least_m:
            found.append(f"separation: {distances_m.min():.1f} m at {ticks[distances_m.argmin()]:.0f} s")
    return found


def _empty_stations(scenario, placements, paths, zero):
    radius_m, found = max(20, 2 * scenario.settings.fleet.separation_m), []
    for placement in placements:
        before = [point for each in placements if each.end == placement.start for point in each.stations]
        start_s, end_s = ((moment - zero).total_seconds() for moment in (placement.start, placement.end))
        for station in placement.stations:
            kept = any(np.linalg.norm(station - point) < 0.1 for point in before)
            ticks = np.arange(start_s + (0 if kept else 180), end_s, TICK_S)
            for path in paths:
                flying = np.flatnonzero((path[0][0] <= ticks) & (ticks <= path[0][-1]))
                held = np.linalg.norm(_at(path, ticks[flying]) - station, axis=1) <= radius_m
                ticks = np.delete(ticks, flying[held])
            if len(ticks):
                found.append(f"gap: {len(ticks) * TICK_S} s over {placement.region} from {ticks[0]} s")
    return found
