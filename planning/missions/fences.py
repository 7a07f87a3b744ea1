"""Each mission's exclusion fence: the zones near its track, in as few points as an autopilot takes.

A zone has a ladder of outlines, each simpler than the last and all round it. For a sortie, an outline
is cut down to the ground near the track, and a corridor for the track is cut out of it. The corridor is
narrower than the track's distance from the zone, so what is left still holds the zone. Nearest first,
each zone gets its cheapest fence, and then the points that are left buy closer outlines.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from data.model.area import Area, Zone
from data.model.arrays import Array
from data.model.scenario import Scenario
from planning.flights.failsafe import swept
from planning.flights.sorties import Sortie
from planning.vehicles.drone_type import DroneType

MOST_POINTS = 64
"""In all of a mission's polygons. PX4's source allows no more."""
NEAR_M = 500.0
"""From the track or a way home. At cruise speed, that gives a pilot over half a minute."""

_TOLERANCES_M = (1, 2, 4, 8, 16, 32, 64, 128)
# Positions are rounded to about a centimetre.
_ROUNDING_M = 0.05
# Half of what stations, and most tracks, keep from a zone. A closer leg gets half of its own distance.
_ROOMS_M = (7.0, 2.4)
# A fence with more points than this follows the track, and a closer outline may well be cheaper.
_CHEAP_POINTS = 8

_Rings = list[Array]

_FITTED: "WeakKeyDictionary[Sortie, tuple[Area, pd.Timedelta, _Fence]]" = WeakKeyDictionary()
"""With the map and the margin that each is for. The crew's warnings and the missions need the same ones."""


class Fences:
    """The map must be geographic."""

    def __init__(self, scenario: Scenario) -> None:
        self._area, self._projection = scenario.area, scenario.area.projection
        self._margin = pd.Timedelta(seconds=scenario.settings.fleet.timing_s)
        self._zones = [_Outlines(zone) for zone in scenario.area.zones if zone.floor_m <= 0]
        self._tree = shapely.STRtree([each.zone.shape for each in self._zones])
        self._known: dict[tuple[bytes, tuple[int, ...]], _Fence] = {}
        self._projected: dict[tuple[bytes, ...], list[Array]] = {}

    def of(self, sortie: Sortie) -> list[dict[str, Any]]:
        """`geoFence.polygons` of a .plan: clockwise, and with the first corner not repeated."""
        if not (rings := self._fence(sortie).rings):
            return []
        # Most sorties get the same outlines.
        if (key := tuple(each.tobytes() for each in rings)) not in self._projected:
            lat_lon = self._projection.from_metres(np.vstack(rings))[:, ::-1].round(7)
            self._projected[key] = np.split(lat_lon, np.cumsum([len(each) for each in rings])[:-1])
        polygons = self._projected[key]
        return [{"version": 1, "inclusion": False, "polygon": each.tolist()} for each in polygons]

    def left_out(self, sortie: Sortie) -> tuple[str, ...]:
        """The zones that belong in its fence, nearest first, but do not fit or are touched by its track."""
        return tuple(dict.fromkeys(self._fence(sortie).left_out))

    def _fence(self, sortie: Sortie) -> "_Fence":
        fitted = _FITTED.get(sortie)
        if not (fitted and fitted[0] is self._area and fitted[1] == self._margin):
            fitted = _FITTED[sortie] = self._area, self._margin, self._fitted(sortie)
        return fitted[2]

    def _fitted(self, sortie: Sortie) -> "_Fence":
        corners = sortie.track[:, :2]
        corners = corners[np.append(True, np.diff(corners, axis=0).any(axis=1))]
        start, end = sortie.launch - self._margin, sortie.landing + self._margin
        track = _Track(corners)
        within = self._tree.query(track.hull, "dwithin", NEAR_M)
        zones = {at: self._zones[at].zone for at in sorted(within.tolist())}
        barring = tuple(
            at for at, zone in zones.items() if _lasts(zone, start, end) and _too_high(zone, sortie.type)
        )
        key = corners.tobytes(), barring
        if key not in self._known:
            self._known[key] = _Fence(track, [self._zones[at] for at in barring])
        return self._known[key]


class _Outlines:
    """Shapes that hold a zone, from the simplest to the closest."""

    def __init__(self, zone: Zone) -> None:
        self.zone = zone

    @cached_property
    def ladder(self) -> list[tuple[BaseGeometry, _Rings]]:
        shape = self.zone.shape
        shapes = [_grown(shape, _ROUNDING_M)]
        simpler = (_grown(shape, each + _ROUNDING_M).simplify(each) for each in _TOLERANCES_M)
        for each in (*simpler, shapes[0].minimum_rotated_rectangle):
            fewer = shapely.get_num_coordinates(each) < shapely.get_num_coordinates(shapes[-1])
            if fewer and each.is_valid and each.covers(shape):
                shapes.append(each)
        shapely.prepare([shape, *shapes])
        return [(each, _rings(each, shape)) for each in reversed(shapes)]


class _Track:
    """A track seen from above."""

    def __init__(self, corners: Array) -> None:
        self._corners = corners if len(corners) > 1 else corners[[0, 0]]
        self.line = shapely.linestrings(self._corners)
        self.hull = self.line.convex_hull

    @cached_property
    def _legs(self) -> NDArray[np.object_]:
        return swept(self._corners[:-1], self._corners[1:])

    @cached_property
    def window(self) -> BaseGeometry:
        """A rectangle round all that is near."""
        return _grown(self.hull, NEAR_M).minimum_rotated_rectangle

    @cached_property
    def ways_home(self) -> BaseGeometry:
        return shapely.geometrycollections(swept(self._corners[:-1], self._corners[1:], self._corners[0]))

    def corridor(self, zone: BaseGeometry, distance_m: float) -> BaseGeometry:
        """Ground round the whole track, and clear of a zone that is `distance_m` from it."""
        parts = [_lane(self._legs, min(distance_m / 2, _ROOMS_M[0]))]
        for room_m in _ROOMS_M:
            if distance_m < 2 * room_m:
                parts.append(_lane(self._legs[~shapely.dwithin(zone, self._legs, 2 * room_m)], room_m))
        return shapely.union_all(parts)


class _Fitting:
    """One zone's fence for one track, from each of its outlines."""

    def __init__(self, outlines: _Outlines, track: _Track, distance_m: float) -> None:
        self._ladder, self._zone = outlines.ladder, outlines.zone.shape
        self._track, self._distance_m = track, distance_m
        self._made: dict[int, _Rings] = {}
        self._step = 0
        if self.points > _CHEAP_POINTS:
            self._step = min(range(len(self._ladder)), key=lambda step: _count(self._at(step)))

    @property
    def rings(self) -> _Rings:
        return self._at(self._step)

    @property
    def points(self) -> int:
        return _count(self.rings)

    def tighten(self, most_points: int) -> None:
        while self._step + 1 < len(self._ladder) and _count(self._at(self._step + 1)) <= most_points:
            self._step += 1

    def _at(self, step: int) -> _Rings:
        if step not in self._made:
            self._made[step] = self._cut(*self._ladder[step])
        return self._made[step]

    def _cut(self, outline: BaseGeometry, whole: _Rings) -> _Rings:
        track = self._track
        in_the_way = shapely.dwithin(outline, track.line, 2 * _ROOMS_M[0])
        # A long edge is straight either on the plane or in degrees, so only a small zone stays whole.
        small = outline.length < 4 * NEAR_M
        if not in_the_way and small and (_count(whole) <= 4 or track.window.covers(outline)):
            return whole
        shape = outline & track.window
        return _rings(shape - self._corridor if in_the_way else shape, self._zone)

    @cached_property
    def _corridor(self) -> BaseGeometry:
        return self._track.corridor(self._zone, self._distance_m)


class _Fence:
    """The zones near one track, within the points that there are."""

    def __init__(self, track: _Track, zones: list[_Outlines]) -> None:
        self.left_out: list[str] = []
        self._kept: list[_Fitting] = []
        self._spare = MOST_POINTS
        distances_m = shapely.distance([each.zone.shape for each in zones], track.line)
        for at in np.argsort(distances_m, kind="stable"):
            zone, distance_m = zones[at].zone, distances_m[at]
            if distance_m > NEAR_M and not shapely.dwithin(zone.shape, track.ways_home, NEAR_M):
                continue
            possible = self._spare >= 3 and distance_m > 3 * _ROUNDING_M
            if possible and (fitting := _Fitting(zones[at], track, distance_m)).points <= self._spare:
                self._kept.append(fitting)
                self._spare -= fitting.points
            else:
                self.left_out.append(zone.name)

    @cached_property
    def rings(self) -> _Rings:
        spare = self._spare
        # Equal shares first. What those leave over goes to the nearest.
        for sharing in (range(len(self._kept), 0, -1), [1] * len(self._kept)):
            for fitting, takers in zip(self._kept, sharing, strict=True):
                before = fitting.points
                fitting.tighten(before + spare // takers)
                spare -= fitting.points - before
        return [ring for each in self._kept for ring in each.rings]


def _too_high(zone: Zone, drone_type: DroneType) -> bool:
    """To fly over. A drone may fly at a zone's ceiling itself."""
    return zone.ceiling_m > (drone_type.drone.max_altitude_m or np.inf) or zone.ceiling_m == np.inf


def _lasts(zone: Zone, start: pd.Timestamp, end: pd.Timestamp) -> bool:
    return (zone.start is None or zone.start <= start) and (zone.end is None or zone.end >= end)


def _grown(shape: BaseGeometry, distance_m: float) -> BaseGeometry:
    """With few corners, of which none is as much as twice the distance from the shape."""
    return shape.buffer(distance_m, cap_style="square", join_style="mitre", mitre_limit=1.5)


def _lane(legs: NDArray[np.object_], room_m: float) -> BaseGeometry:
    whole = shapely.union_all(legs)
    lane = _grown(shapely.line_merge(whole), room_m)
    # Joined legs take fewer points, but GEOS may lose some of a line that doubles back on itself.
    if lane.covers(whole) and not shapely.dwithin(lane.boundary, whole, 0.95 * room_m):
        return lane
    return shapely.union_all([_grown(each, room_m) for each in legs])


def _count(rings: _Rings) -> int:
    return sum(map(len, rings))


def _rings(shape: BaseGeometry, zone: BaseGeometry) -> _Rings:
    """The corners of those pieces of a shape that hold some of the zone."""
    pieces = [sturdy for each in _without_holes(shape) if zone.intersects(each) for sturdy in _sturdy(each)]
    return [shapely.get_coordinates(each)[:-1] for each in shapely.orient_polygons(pieces, exterior_cw=True)]


def _sturdy(piece: BaseGeometry) -> Iterable[BaseGeometry]:
    """Rounding could make the sides of a sliver or a crack cross, so those are thickened or closed."""
    if piece.minimum_clearance > _ROUNDING_M / 2:
        return [piece]
    return _without_holes(_grown(piece, _ROUNDING_M / 3).simplify(_ROUNDING_M / 4))


def _without_holes(shape: BaseGeometry) -> Iterator[BaseGeometry]:
    """A fence has no holes, and drones may fly in one, so a shape is cut in two through each."""
    for part in [shape] if isinstance(shape, shapely.Polygon) else shapely.get_parts(shape):
        if part.area and not part.interiors:
            yield part
        elif part.area:
            west, south, east, north = part.bounds
            cut = shapely.Polygon(part.interiors[0]).point_on_surface().x
            for left, right in ((west - 1, cut), (cut, east + 1)):
                yield from _without_holes(part & shapely.box(left, south - 1, right, north + 1))
