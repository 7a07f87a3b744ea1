"""Where a station has its link to the network: in sight of a working mast or a depot, and near enough."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from data.model.arrays import Array, Mask
from data.model.scenario import Scenario
from planning.airspace.obstacles import ground_surface, roof_surface
from planning.vehicles.drone_type import drone_types

_MAST_M, _DEPOT_M = 25.0, 10.0
# An antenna on a building that is taller than that stands so far above its roof.
_ROOFTOP_M = 3.0
# A station that is out of reach is pulled toward so many of the nearest anchors, by these shares of the way.
_ANCHORS = 3
_PULLS = np.linspace(0, 1, 13)
_LEVELS = np.linspace(0, 1, 5)
_HIGHEST_RISE_M = 300.0


class Backhaul:
    """Stations are rows of (x, y, altitude). A mast that is wholly out between two times does not count."""

    def __init__(
        self, scenario: Scenario, start: pd.Timestamp | None = None, end: pd.Timestamp | None = None
    ) -> None:
        self._area = area = scenario.area
        self._range_m = scenario.settings.radio.backhaul_m or np.inf
        self._ceiling_m = drone_types(scenario.settings).battery.drone.max_altitude_m or np.inf
        self.key = _working_masts(scenario, start, end)
        """The places of the masts that work."""
        masts = np.array([(x, y, _MAST_M) for x, y in self.key]).reshape(-1, 3)
        self._anchors = area.with_elevation(
            np.vstack([masts, area.depot_points + np.array([0, 0, _DEPOT_M])])
        )
        self._surfaces = [ground_surface(area.terrain)] if area.terrain else []
        if area.buildings:
            self._surfaces.append(roof_surface(area.buildings))
            roofs_m = area.buildings.highest_roof_m(self._anchors, _ROOFTOP_M)
            self._anchors[:, 2] = np.maximum(self._anchors[:, 2], roofs_m + _ROOFTOP_M)

    def reaches(self, stations: Array) -> Mask:
        points = self._area.with_elevation(stations)
        distances_m, reached = cdist(points, self._anchors), np.zeros(len(stations), dtype=bool)
        for anchor in distances_m.argsort(axis=1).T:
            rows = np.flatnonzero(~reached & (distances_m[np.arange(len(points)), anchor] <= self._range_m))
            if not len(rows):
                break
            for surface in self._surfaces:
                rows = rows[surface.clears(self._anchors[anchor[rows]], points[rows])]
            reached[rows] = True
        return reached

    def nearest(self, stations: Array) -> Array:
        """Those out of reach are raised, or pulled toward an anchor. One that nothing helps stays."""
        found = stations.copy()
        for index in np.flatnonzero(~self.reaches(stations)):
            offers = self._offers(stations[index])
            offers = offers[np.linalg.norm(offers - stations[index], axis=1).argsort(kind="stable")]
            for some in np.array_split(offers, 8):
                if (reached := self.reaches(some)).any():
                    found[index] = some[reached.argmax()]
                    break
        return found

    def _offers(self, station: Array) -> Array:
        """At several altitudes, on the lines to the nearest anchors from where each comes into range."""
        ways = self._anchors - self._area.with_elevation(station[None])
        ways = ways[np.linalg.norm(ways, axis=1).argsort()[:_ANCHORS]]
        level_m = np.sqrt(((0.995 * self._range_m) ** 2 - ways[:, 2:] ** 2).clip(0))
        first = (1 - level_m / np.hypot(ways[:, :1], ways[:, 1:2]).clip(1e-9)).clip(0)
        places = station[:2] + (first + (1 - first) * _PULLS**2)[..., None] * ways[:, None, :2]
        places = np.unique(places.reshape(-1, 2), axis=0)
        altitudes_m = station[2] + _LEVELS * np.clip(self._ceiling_m - station[2], 0, _HIGHEST_RISE_M)
        return np.column_stack([places.repeat(len(_LEVELS), axis=0), np.tile(altitudes_m, len(places))])


def _working_masts(
    scenario: Scenario, start: pd.Timestamp | None, end: pd.Timestamp | None
) -> tuple[tuple[float, float], ...]:
    masts: dict[tuple[float, float], list[set[str | None]]] = {}
    for sector in scenario.network.sectors:
        if sector.position is not None:
            names = [{site.name, site.mast} for site, _ in sector.sites]
            masts.setdefault((float(sector.position[0]), float(sector.position[1])), []).extend(names)
    for site in scenario.area.sites:
        if site.region is None:
            masts.setdefault((site.x_m, site.y_m), []).append({site.name, site.mast})
    if start is not None and end is not None:
        outages = scenario.settings.outages
        for moment in {start, *(each.start for each in outages if start < each.start < end)}:
            out = {
                name
                for each in outages
                if each.start <= moment and (each.end is None or moment < each.end)
                for name in each.sites
            }
            masts = {at: sites for at, sites in masts.items() if any(map(out.isdisjoint, sites))}
    return tuple(masts)
