"""The map in metres: regions, depots, ground sites and no-fly zones."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from data.model.arrays import Array
from data.model.timetable import RecurringHours

if TYPE_CHECKING:
    from data.model.buildings import Buildings
    from data.model.terrain import Terrain

_LEAST_DETOUR_M = 2000.0

GROUND_KEYS = "channel", "height_m", "power_dbm", "gain_dbi", "tilt_deg"
"""The radio values that a site takes from `[ground]` where it has none of its own."""


def wrapped(points: Array) -> Array:
    """Rows of degrees, with their longitudes from -180 to 180."""
    return np.asarray(points - (abs(points) > 180) * np.sign(points) * [360, 0])


@dataclass(frozen=True)
class Projection:
    """Between users' coordinates and metres on an equal-area plane round `centre`.

    `centre` is (longitude, latitude) on WGS84, or None for a map that is in metres already.
    """

    centre: tuple[float, float] | None = None

    @property
    def geographic(self) -> bool:
        return self.centre is not None

    @property
    def columns(self) -> tuple[str, str]:
        """What the two coordinates are called in files."""
        return ("lon", "lat") if self.geographic else ("x_m", "y_m")

    def to_metres(self, points: Array) -> Array:
        """Rows of users' coordinates as rows of (x, y)."""
        return self._convert(points, inverse=False)

    def from_metres(self, points: Array) -> Array:
        """Rows of (x, y) as rows of users' coordinates."""
        # PROJ's inverse is a series that is off by up to a millimetre, and by the same on a round trip.
        rough = self._convert(points, inverse=True)
        miss = rough - self._convert(self.to_metres(rough), inverse=True)
        return wrapped(rough + wrapped(miss)) if self.geographic else rough

    def _convert(self, points: Array, inverse: bool) -> Array:
        points = np.asarray(points, dtype=float).reshape(-1, 2)
        if not self.geographic:
            return points
        return np.column_stack(self._plane(points[:, 0].tolist(), points[:, 1].tolist(), inverse=inverse))

    @cached_property
    def _plane(self) -> Any:
        import pyproj

        assert self.centre is not None
        return pyproj.Proj(proj="laea", lon_0=self.centre[0], lat_0=self.centre[1], ellps="WGS84")


@dataclass(frozen=True)
class Region:
    """One of the paper's subregions. `pattern` picks its row of Table I, where that is the traffic."""

    name: str
    shape: BaseGeometry
    environment: str = "urban"
    pattern: str | None = None
    priority: float = 0.0


@dataclass(frozen=True)
class Depot:
    """Where drones launch, land and charge."""

    name: str
    x_m: float
    y_m: float


@dataclass(frozen=True)
class Site:
    """A ground cell that counts traffic. `region` is None where no region holds it."""

    name: str
    x_m: float
    y_m: float
    region: str | None
    mast: str | None = None
    capacity_users: float | None = None
    azimuth_deg: float | None = None
    """Clockwise from north, from 0 to under 360."""
    priority: float = 0.0
    counted: bool = True
    """False for one that is absent from the traffic. Its load is unknown, so it offers no spare capacity."""
    channel: str | None = None
    height_m: float | None = None
    power_dbm: float | None = None
    gain_dbi: float | None = None
    tilt_deg: float | None = None
    """For these five, None stands for the key of `[ground]`."""
    pci: int | None = None

    def capacity_or(self, usual: float) -> float:
        return usual if self.capacity_users is None else self.capacity_users


@dataclass(frozen=True)
class Zone:
    """A volume that no drone enters. Heights are above the ground, and a drone may fly at either of them."""

    name: str
    shape: BaseGeometry
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    floor_m: float = -np.inf
    """Minus infinity for one that reaches the ground."""
    ceiling_m: float = np.inf
    timetable: RecurringHours | None = None
    """Of one that repeats. It counts as always active until a plan's time turns it into one zone a time."""
    number: int = field(default=0, compare=False)
    """Shared by the layers and times of what its file has as one zone."""

    def is_active(self, start: pd.Timestamp, end: pd.Timestamp) -> bool:
        """At any moment in between."""
        return (self.start is None or self.start < end) and (self.end is None or self.end > start)

    def bars(self, low_m: float, high_m: float) -> bool:
        """Any of the heights from one to the other."""
        return self.floor_m < high_m and low_m < self.ceiling_m


@dataclass(frozen=True)
class ZoneListing:
    """How many zones the no-fly file held, and how many of them were out of every drone's reach."""

    place: str
    read: int
    outside: int
    above: int
    undated: tuple[Zone, ...] = ()
    """The area's zones before they were narrowed to one plan's time."""
    dated: tuple[Zone, ...] | None = None
    """And after."""


@dataclass(frozen=True)
class Area:
    """Everything on the map. Regions do not overlap, and no depot lies in a zone that always bars it."""

    regions: tuple[Region, ...]
    depots: tuple[Depot, ...]
    zones: tuple[Zone, ...] = ()
    sites: tuple[Site, ...] = ()
    projection: Projection = Projection()
    zone_listing: ZoneListing | None = field(default=None, compare=False)
    terrain: "Terrain | None" = None
    buildings: "Buildings | None" = None
    parking: tuple[Depot, ...] = ()
    """Named places where a tethered drone's truck may stand."""
    density: "Terrain | None" = None
    """A raster of how many people are where, in any unit. It is read as a terrain's heights are."""

    def ground_m(self, points: Array) -> Array:
        """The elevation under points whose last axis starts with x and y. Without terrain it is zero."""
        return self.terrain.at(points) if self.terrain else np.zeros(points.shape[:-1])

    def with_elevation(self, points: Array) -> Array:
        """From (x, y, altitude above the ground) to (x, y, elevation)."""
        return points + self.ground_m(points)[..., None] * [0, 0, 1] if self.terrain else points

    def with_altitude(self, points: Array) -> Array:
        """Undo `with_elevation`."""
        return points - self.ground_m(points)[..., None] * [0, 0, 1] if self.terrain else points

    @property
    def region_names(self) -> list[str]:
        return [region.name for region in self.regions]

    @cached_property
    def no_fly(self) -> BaseGeometry:
        """All zones as one shape, whatever their hours and heights. It may be empty."""
        return shapely.union_all([zone.shape for zone in self.zones])

    @cached_property
    def flying_area(self) -> BaseGeometry:
        """No station or track leaves it, so zones beyond it do not matter.

        It is the convex hull of the regions and depots, widened by half its length or else by 2 km,
        as far as any terrain is known.
        """
        hull = self.hull
        wide = hull.buffer(max(float(shapely.minimum_bounding_radius(hull)), _LEAST_DETOUR_M), quad_segs=4)
        return wide & self.terrain.known if self.terrain else wide

    @cached_property
    def hull(self) -> BaseGeometry:
        """The convex hull of the regions and depots."""
        things = [shapely.multipoints(self.depot_points[:, :2]), *(each.shape for each in self.regions)]
        return shapely.geometrycollections(things).convex_hull

    @cached_property
    def depot_points(self) -> Array:
        """Each depot as a row of (x, y, 0)."""
        return np.array([(depot.x_m, depot.y_m, 0.0) for depot in self.depots])
