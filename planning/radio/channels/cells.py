"""Masts' sites and stations as one table of cells, and their links before any shadow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from data.model.arrays import Array, Integers, Mask
from data.model.scenario import Scenario
from planning.radio.channels import links
from planning.radio.channels.masts import Masts
from planning.radio.channels.obstruction import obstruction
from planning.radio.link import ENVIRONMENTS, sight_probability
from planning.vehicles.drone_type import DroneType


@dataclass(frozen=True, eq=False)
class Cells:
    """Each array has a row for each cell."""

    number: Integers
    """The network's sites come first, and then the stations."""
    channel: Integers
    places: Array
    """Rows of (x, y, height above the ground)."""
    sent_dbw: Array
    """With the antenna's gain."""
    azimuth_deg: Array
    tilt_deg: Array
    beamwidth_deg: Array
    """Of a station's antenna, which looks down. NaN for a site."""

    @staticmethod
    def of_sites(masts: Masts) -> "Cells":
        count = len(masts.sites)
        antennas = masts.azimuth_deg, masts.tilt_deg, np.full(count, np.nan)
        return Cells(np.arange(count), masts.channel, masts.places[masts.mast], masts.sent_dbw, *antennas)

    @staticmethod
    def of_stations(rows: Array, types: Sequence[DroneType], first: int) -> "Cells":
        """`rows` are as `Placement.rows`, and are numbered from `first`."""
        sent_dbw = 10 * np.log10(rows[:, 4].clip(1e-12)) + [each.drone.antenna_gain_dbi for each in types]
        widths_deg = np.array([each.drone.beamwidth_deg or np.inf for each in types])
        numbers, none = first + np.arange(len(rows)), np.zeros(len(rows))
        return Cells(numbers, rows[:, 3].astype(np.int64), rows[:, :3], sent_dbw, none, none, widths_deg)

    def __len__(self) -> int:
        return len(self.number)

    def __getitem__(self, which: Integers | Mask) -> "Cells":
        return Cells(**{name: column[which] for name, column in vars(self).items()})

    def __add__(self, other: "Cells") -> "Cells":
        return Cells(**{name: np.concatenate([own, vars(other)[name]]) for name, own in vars(self).items()})


class Paths:
    """From some cells of one channel to some users, outdoors. Cells at one place share a path."""

    def __init__(self, scenario: Scenario, cells: Cells, users: Array, towns: Array) -> None:
        """`users` are rows of (x, y), and `towns` their rows of `links.TOWNS`."""
        area, carrier_mhz = scenario.area, scenario.settings.all_channels[cells.channel[0]].carrier_mhz
        self.places, self.place = np.unique(cells.places, axis=0, return_inverse=True)
        feet = area.with_elevation(np.insert(users, 2, links.USER_M, axis=1))
        tops = area.with_elevation(self.places)
        east_m, north_m, rise_m = (tops[:, axis] - feet[:, axis, None] for axis in range(3))
        level_m, (a, b, excess_db, roof_m) = np.hypot(east_m, north_m), towns.T[..., None]
        distance_m = np.hypot(level_m, rise_m).clip(links.NEAREST_M)
        elevation_deg = np.degrees(np.arctan2(rise_m, level_m))
        self.in_sight = sight_probability(elevation_deg, a, b)
        """Shaped (user, place), as the two losses are."""
        self.clear_db = links.in_sight_db(distance_m, carrier_mhz, excess_db)
        self.blocked_db = links.blocked_db(distance_m, carrier_mhz, excess_db, self.places[:, 2], roof_m)
        if area.terrain or area.buildings:
            ends = np.repeat(feet, len(tops), axis=0), np.tile(tops, (len(feet), 1))
            edges = obstruction(area, *ends, carrier_mhz).reshape(level_m.shape)
            self.clear_db += 10 * np.log10(np.abs(edges))
            self.blocked_db += 10 * np.log10(np.abs(edges))
            self.in_sight = 1.0 * (edges > 0) if area.buildings else self.in_sight
        turn_deg = np.degrees(np.arctan2(-east_m, -north_m))[:, self.place] - cells.azimuth_deg
        turn_deg, up_deg = (
            np.nan_to_num(turn_deg - 360 * np.rint(turn_deg / 360)),
            elevation_deg[:, self.place],
        )
        off_db = links.sector_pattern_db(turn_deg, up_deg - cells.tilt_deg)
        for width_deg in np.unique(cells.beamwidth_deg[cells.beamwidth_deg > 0]):
            own = cells.beamwidth_deg == width_deg
            off_db[:, own] = links.downward_pattern_db(up_deg[:, own], width_deg)
        self.sent_dbw = cells.sent_dbw - off_db
        """Shaped (user, cell): toward each user."""

    @property
    def mean_dbw(self) -> Array:
        """Shaped (user, cell): what is received, averaged in decibels."""
        loss_db = self.blocked_db + self.in_sight * (self.clear_db - self.blocked_db)
        return self.sent_dbw - loss_db[:, self.place]


class Nearest:
    """Finds the cells at the places nearest to a point."""

    def __init__(self, cells: Cells) -> None:
        places, self._place = np.unique(cells.places[:, :2], axis=0, return_inverse=True)
        self._cells, self._tree = cells, KDTree(places)

    def __call__(self, point: Array, stop: int, start: int = 0) -> Cells:
        ranks = np.arange(start, min(stop, self._tree.n)) + 1
        return self._cells[np.isin(self._place, self._tree.query(point, ranks)[1] if len(ranks) else [])]


def towns_at(scenario: Scenario, points: Array) -> Array:
    """Each point's row of `links.TOWNS`: its region's, or else the area's."""
    names, regions = list(ENVIRONMENTS), scenario.area.regions
    found = np.full(len(points), names.index(scenario.settings.area.environment))
    for region in regions:
        if region.environment != scenario.settings.area.environment:
            found[shapely.intersects_xy(region.shape, *points.T)] = names.index(region.environment)
    return links.TOWNS[found]


def noise_w(scenario: Scenario, channel: int) -> float:
    settings = scenario.settings
    return 10 ** (settings.radio.noise_dbm_hz / 10 + 3) * settings.all_channels[channel].bandwidth_mhz
