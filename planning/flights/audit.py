"""Checks finished tracks against the rules, whatever made them. Each rule is one function."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

from data.model.area import Zone
from data.model.arrays import Array
from data.model.weather import Weather
from planning.airspace.airspace import DEPOT_AREA_M
from planning.airspace.profile import TOLERANCE_M
from planning.flights.reservations import Reservations, closest, motion, outside_depot_areas
from planning.flights.rules import ROUNDING_M, Rules
from planning.flights.scheduling.holds import Hold, gaps, held_spans
from planning.flights.sorties import Sortie
from planning.world import World

Kind = Literal["separation", "gap", "reserve", "ceiling", "too low", "zone", "building", "wind"]
_SLACK_M = ROUNDING_M / 10
# Room for the rounding of a stored energy.
_ENERGY_SLACK = 1.0005


@dataclass(frozen=True, eq=False)
class Fault:
    """Of a sortie, or for a gap of a hold. `reason` goes on from "The sortie ..."."""

    kind: Kind
    culprit: Sortie | Hold
    moment_s: float
    reason: str


def tracks_of(sorties: Sequence[Sortie], zero: pd.Timestamp) -> Reservations:
    """The whole of each track, depots' areas included, owned by its place in the list."""
    tracks = Reservations()
    for index, sortie in enumerate(sorties):
        tracks.book(motion(sortie.clock_s(zero), sortie.track, index))
    return tracks


@dataclass(frozen=True, eq=False)
class Audit:
    """New sorties keep each rule however early or late they run. Fixed ones need only keep it on time."""

    world: World
    weather: Weather
    rules: Rules
    zero: pd.Timestamp

    def of_fixed(self, sorties: Sequence[Sortie], beside: Sequence[Sortie] = ()) -> list[Fault]:
        return [*separation_faults(self, sorties, beside, 0), *self._of_each(sorties, 0)]

    def of_new(
        self,
        sorties: Sequence[Sortie],
        fixed: Sequence[Sortie],
        holding: Sequence[Sortie],
        holds: Sequence[Hold],
    ) -> list[Fault]:
        """`holding` are those of the `fixed` that are not called back."""
        timing_s = self.rules.timing_s
        return [
            *separation_faults(self, sorties, fixed, timing_s),
            *gap_faults(self, sorties, holding, holds),
            *self._of_each(sorties, timing_s),
        ]

    def _of_each(self, sorties: Sequence[Sortie], timing_s: float) -> Iterator[Fault]:
        for sortie in sorties:
            flight = _sampled(self, sortie, timing_s)
            for rule in SORTIE_RULES:
                yield from rule(self, flight)

    @cached_property
    def zone_interiors(self) -> shapely.STRtree:
        """A track may touch a zone's edge."""
        return shapely.STRtree([each.shape.buffer(-2 * _SLACK_M) for each in self.world.area.zones])

    @cached_property
    def altitude_slack_m(self) -> float:
        """A track follows terrain only within a tolerance."""
        return _SLACK_M + 2 * TOLERANCE_M * bool(self.world.area.terrain)


@dataclass(frozen=True, eq=False)
class SampledSortie:
    """A sortie that may run `timing_s` early or late, at enough points to miss no hill or roof."""

    sortie: Sortie
    timing_s: float
    times_s: Array
    track: Array
    """In altitude above the ground."""
    elevations_m: Array
    middle_s: float

    def fault(self, kind: Kind, reason: str, moment_s: float | None = None) -> Fault:
        return Fault(kind, self.sortie, self.middle_s if moment_s is None else moment_s, reason)


def separation_faults(
    audit: Audit, sorties: Sequence[Sortie], fixed: Sequence[Sortie], timing_s: float
) -> Iterator[Fault]:
    """Away from depots, two drones keep the separation, even if one runs early and the other late."""
    every, separation_m, slip_s = [*fixed, *sorties], audit.rules.separation_m, 2 * timing_s
    booked = Reservations(slip_s=slip_s)
    for index, sortie in enumerate(every if separation_m else ()):
        rows = outside_depot_areas(
            sortie.clock_s(audit.zero), sortie.track, audit.world.area.depot_points, index
        )
        if index >= len(fixed):
            distance_m, other, moment_s = closest(rows, booked.near(rows), slip_s, separation_m)
            if distance_m < separation_m:
                reason = f"comes within {distance_m:.1f} m of {every[other].id}"
                yield Fault("separation", sortie, moment_s, reason)
        booked.book(rows)


def gap_faults(
    audit: Audit, sorties: Sequence[Sortie], holding: Sequence[Sortie], holds: Sequence[Hold]
) -> Iterator[Fault]:
    """Once a station is due, some drone is always at it."""
    new, fixed, rules = tracks_of(sorties, audit.zero), tracks_of(holding, audit.zero), audit.rules
    for hold in holds:
        spans = held_spans(hold, new, rules.on_station_m, rules.timing_s)
        spans += held_spans(hold, fixed, rules.on_station_m)
        for start_s, end_s in gaps(hold, spans):
            if end_s > hold.due_s:
                yield Fault(
                    "gap", hold, max(start_s, hold.due_s), f"stands empty for {end_s - start_s:.0f} s"
                )


def reserve_faults(audit: Audit, flight: SampledSortie) -> Iterator[Fault]:
    """A drone lands with its reserve, even after hovering for as long as it may run late."""
    energy = replace(audit.world.energy, type=flight.sortie.type)
    if flight.sortie.energy_wh * 3600 + flight.timing_s * energy.hover_w > energy.usable_j * _ENERGY_SLACK:
        yield flight.fault("reserve", "lands with less than its reserve")


def wind_faults(audit: Audit, flight: SampledSortie) -> Iterator[Fault]:
    """From the plan's start on, no drone is in more wind than its type flies in."""
    sortie = flight.sortie
    weather = audit.weather.during(max(sortie.launch, audit.zero), max(sortie.landing, audit.zero))
    if not sortie.type.flies_in(weather):
        yield flight.fault("wind", "flies in too much wind")


def ceiling_faults(audit: Audit, flight: SampledSortie) -> Iterator[Fault]:
    """A drone stays under its type's highest altitude."""
    altitudes_m, ceiling_m = flight.track[:, 2], flight.sortie.type.drone.max_altitude_m or np.inf
    if altitudes_m.max() > ceiling_m + audit.altitude_slack_m:
        yield flight.fault("ceiling", "flies above the ceiling", float(flight.times_s[altitudes_m.argmax()]))


def lowest_altitude_faults(audit: Audit, flight: SampledSortie) -> Iterator[Fault]:
    """Away from depots, a drone stays over its type's lowest altitude."""
    away = outside_depot_areas(flight.times_s, flight.track, audit.world.area.depot_points)
    altitudes_m = away[:, 4, None] + away[:, 7, None] * away[:, :2]
    if (altitudes_m < flight.sortie.type.drone.min_altitude_m - audit.altitude_slack_m).any():
        yield flight.fault("too low", "flies below the lowest altitude")


def building_faults(audit: Audit, flight: SampledSortie) -> Iterator[Fault]:
    """Away from depots, a drone keeps its clearance from every building, sideways or above."""
    area, clearance_m = audit.world.area, flight.sortie.type.drone.clearance_m - ROUNDING_M
    if not area.buildings:
        return
    away = cdist(flight.track[:, :2], area.depot_points[:, :2]).min(axis=1) > DEPOT_AREA_M
    roofs_m = area.buildings.highest_roof_m(flight.track[away], clearance_m)
    if (flight.elevations_m[away] < roofs_m + clearance_m).any():
        yield flight.fault("building", "comes too near a building")


def zone_faults(audit: Audit, flight: SampledSortie) -> Iterator[Fault]:
    """A drone stays out of each no-fly zone, at its heights and in its hours."""
    interiors = audit.zone_interiors
    for at in sorted(interiors.query(shapely.linestrings(flight.track[:, :2]), "intersects").tolist()):
        zone = audit.world.area.zones[at]
        if (moment_s := _entry_s(zone, interiors.geometries[at], flight, audit.zero)) is not None:
            yield flight.fault("zone", f'enters the no-fly zone "{zone.name}"', moment_s)


SORTIE_RULES = (
    reserve_faults,
    wind_faults,
    ceiling_faults,
    lowest_altitude_faults,
    building_faults,
    zone_faults,
)
"""Those that each sortie keeps by itself."""


def _entry_s(
    zone: Zone, interior: shapely.Geometry, flight: SampledSortie, zero: pd.Timestamp
) -> float | None:
    """When the track is first inside, if ever. Each segment is cut to the zone's hours and heights."""
    start_s = -np.inf if zone.start is None else (zone.start - zero).total_seconds() - flight.timing_s
    end_s = np.inf if zone.end is None else (zone.end - zero).total_seconds() + flight.timing_s
    rows = motion(flight.times_s, flight.track)
    rate = np.where(rows[:, 7] == 0, 1e-12, rows[:, 7])
    edges_s = np.sort(
        [(each - rows[:, 4]) / rate for each in (zone.floor_m + _SLACK_M, zone.ceiling_m - _SLACK_M)],
        axis=0,
    )
    spans_s = np.column_stack(
        [
            np.maximum(rows[:, 0], edges_s[0]).clip(start_s),
            np.minimum(rows[:, 1], edges_s[1]).clip(None, end_s),
        ]
    )
    kept = spans_s[:, 0] < spans_s[:, 1]
    ends = rows[kept, None, 2:4] + rows[kept, None, 5:7] * spans_s[kept, :, None]
    inside = shapely.intersects(interior, shapely.linestrings(ends)) | shapely.intersects_xy(
        interior, *ends[:, 0].T
    )
    return float(spans_s[kept][inside, 0].min()) if inside.any() else None


def _sampled(audit: Audit, sortie: Sortie, timing_s: float) -> SampledSortie:
    times_s, track, airspace = sortie.clock_s(audit.zero), sortie.track, audit.world.airspace
    middle_s = float(times_s.mean())
    if airspace.uneven:
        times_s, track = _densified(times_s, track, airspace.step_m)
    return SampledSortie(
        sortie, timing_s, times_s, audit.world.area.with_altitude(track), track[:, 2], middle_s
    )


def _densified(times_s: Array, track: Array, step_m: float) -> tuple[Array, Array]:
    """The same flight with a corner at least every so far over the ground."""
    parts = (np.hypot(*np.diff(track[:, :2], axis=0).T) // step_m + 1).astype(int)
    places = np.concatenate(
        [*(at + np.arange(count) / count for at, count in enumerate(parts)), [len(parts)]]
    )
    fine = [np.interp(places, np.arange(len(track)), axis) for axis in (times_s, *track.T)]
    return fine[0], np.column_stack(fine[1:])
