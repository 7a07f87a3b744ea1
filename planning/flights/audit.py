"""Checks finished tracks against the rules, whatever made them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

from data.model.area import Zone
from data.model.arrays import Array
from planning.airspace.airspace import DEPOT_AREA_M
from planning.airspace.profile import TOLERANCE_M
from planning.flights.reservations import Reservations, closest, exposed, motion
from planning.flights.rules import ROUNDING_M, Rules
from planning.flights.scheduling.holds import Hold, gaps, held_spans
from planning.flights.sorties import Sortie
from planning.world import World

Kind = Literal["separation", "gap", "reserve", "ceiling", "floor", "zone", "building", "wind"]
_SLACK_M = ROUNDING_M / 10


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


class Audit:
    """New sorties keep each rule however early or late they run. Fixed ones need only keep it on time."""

    def __init__(self, world: World, rules: Rules, zero: pd.Timestamp) -> None:
        self._world, self._rules, self._zero = world, rules, zero
        self._zones = world.area.zones
        self._cores = shapely.STRtree([each.shape.buffer(-2 * _SLACK_M) for each in self._zones])

    def of_fixed(self, sorties: Sequence[Sortie]) -> list[Fault]:
        return [
            *self._conflicts(sorties, (), 0),
            *(each for sortie in sorties for each in self._limits(sortie, 0)),
        ]

    def of_new(
        self,
        sorties: Sequence[Sortie],
        fixed: Sequence[Sortie],
        holding: Sequence[Sortie],
        holds: Sequence[Hold],
    ) -> list[Fault]:
        """`holding` are those of the `fixed` that are not called back."""
        timing_s = self._rules.timing_s
        limits = [each for sortie in sorties for each in self._limits(sortie, timing_s)]
        return [*self._conflicts(sorties, fixed, 2 * timing_s), *self._gaps(sorties, holding, holds), *limits]

    def _conflicts(
        self, sorties: Sequence[Sortie], fixed: Sequence[Sortie], slip_s: float
    ) -> Iterator[Fault]:
        every, separation_m, booked = (
            [*fixed, *sorties],
            self._rules.separation_m,
            Reservations(slip_s=slip_s),
        )
        for index, sortie in enumerate(every if separation_m else ()):
            rows = exposed(sortie.clock_s(self._zero), sortie.track, self._world.area.depot_points, index)
            if index >= len(fixed):
                distance_m, other, moment_s = closest(rows, booked.near(rows), slip_s, separation_m)
                if distance_m < separation_m:
                    yield Fault(
                        "separation",
                        sortie,
                        moment_s,
                        f"comes within {distance_m:.1f} m of {every[other].id}",
                    )
            booked.book(rows)

    def _gaps(
        self, sorties: Sequence[Sortie], holding: Sequence[Sortie], holds: Sequence[Hold]
    ) -> Iterator[Fault]:
        new, fixed, rules = tracks_of(sorties, self._zero), tracks_of(holding, self._zero), self._rules
        for hold in holds:
            spans = held_spans(hold, new, rules.on_station_m, rules.timing_s) + held_spans(
                hold, fixed, rules.on_station_m
            )
            for start_s, end_s in gaps(hold, spans):
                if end_s > hold.due_s:
                    yield Fault(
                        "gap", hold, max(start_s, hold.due_s), f"stands empty for {end_s - start_s:.0f} s"
                    )

    def _limits(self, sortie: Sortie, timing_s: float) -> Iterator[Fault]:
        world, times_s, track = self._world, sortie.clock_s(self._zero), sortie.track
        middle_s = float(times_s.mean())
        if sortie.energy_wh * 3600 + timing_s * world.energy.hover_w > world.energy.usable_j * 1.0005:
            yield Fault("reserve", sortie, middle_s, "lands with less than its reserve")
        if world.during(max(sortie.launch, self._zero), max(sortie.landing, self._zero)).grounded:
            yield Fault("wind", sortie, middle_s, "flies in too much wind")
        airspace, slack_m = world.airspace, _SLACK_M + 2 * TOLERANCE_M * bool(world.area.terrain)
        if airspace.uneven:
            times_s, track = _finely(times_s, track, airspace.step_m)
        elevations_m, track = track[:, 2], world.area.with_altitude(track)
        if track[:, 2].max() > airspace.ceiling_m + slack_m:
            yield Fault("ceiling", sortie, float(times_s[track[:, 2].argmax()]), "flies above the ceiling")
        away = exposed(times_s, track, world.area.depot_points)
        if (away[:, 4, None] + away[:, 7, None] * away[:, :2] < airspace.lowest_m - slack_m).any():
            yield Fault("floor", sortie, middle_s, "flies below the lowest altitude")
        if buildings := world.area.buildings:
            clearance_m = world.energy.drone.clearance_m - ROUNDING_M
            outside = cdist(track[:, :2], world.area.depot_points[:, :2]).min(axis=1) > DEPOT_AREA_M
            if (
                elevations_m[outside] < buildings.highest_roof_m(track[outside], clearance_m) + clearance_m
            ).any():
                yield Fault("building", sortie, middle_s, "comes too near a building")
        for zone in sorted(self._cores.query(shapely.linestrings(track[:, :2]), "intersects").tolist()):
            if (
                moment_s := self._entry_s(
                    self._zones[zone], self._cores.geometries[zone], times_s, track, timing_s
                )
            ) is not None:
                yield Fault("zone", sortie, moment_s, f'enters the no-fly zone "{self._zones[zone].name}"')

    def _entry_s(
        self, zone: Zone, core: shapely.Geometry, times_s: Array, track: Array, timing_s: float
    ) -> float | None:
        """When the track is first inside, if ever. Each segment is cut to the zone's hours and heights."""
        start_s = -np.inf if zone.start is None else (zone.start - self._zero).total_seconds() - timing_s
        end_s = np.inf if zone.end is None else (zone.end - self._zero).total_seconds() + timing_s
        rows = motion(times_s, track)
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
        inside = shapely.intersects(core, shapely.linestrings(ends)) | shapely.intersects_xy(
            core, *ends[:, 0].T
        )
        return float(spans_s[kept][inside, 0].min()) if inside.any() else None


def _finely(times_s: Array, track: Array, step_m: float) -> tuple[Array, Array]:
    """The same flight with a corner at least every so far over the ground."""
    parts = (np.hypot(*np.diff(track[:, :2], axis=0).T) // step_m + 1).astype(int)
    places = np.concatenate(
        [*(at + np.arange(count) / count for at, count in enumerate(parts)), [len(parts)]]
    )
    fine = [np.interp(places, np.arange(len(track)), axis) for axis in (times_s, *track.T)]
    return fine[0], np.column_stack(fine[1:])
