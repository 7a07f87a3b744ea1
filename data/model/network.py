"""The ground network as masts and sectors, and the ground that each sector's users stand on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from data.model.area import Area, Site
from data.model.arrays import Array, Integers

SAME_MAST_M = 25.0
SAME_SECTOR_DEG = 10.0
# Less ground than this is an artefact of rounding.
_LEAST_M2 = 1.0
# A sliver of a footprint does not lend the whole sector its region's priority.
_LEAST_PRIORITY_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Sector:
    """Sites that pool their users and their capacity."""

    name: str
    mast: str
    region: str
    """The one that its sites stand in."""
    position: Array | None
    """Its mast's (x, y). None where there is no site list, and the sector is a whole region."""
    bearings_deg: tuple[float, float]
    """It faces from the first, clockwise, up to the second."""
    sites: tuple[tuple[Site, float], ...]
    """Each with the share of it that belongs here."""
    footprint: BaseGeometry

    def faces(self, points: Array) -> np.ndarray:
        assert self.position is not None
        east, north = (points - self.position).T
        first, last = self.bearings_deg
        return (np.degrees(np.arctan2(east, north)) - first) % 360 < last - first


@dataclass(frozen=True, eq=False)
class Part:
    """What lies of one footprint in one region. A sector with no ground has one, which is its mast."""

    sector: int
    region: int
    shape: BaseGeometry
    share: float
    """Of the sector's users."""
    priority: float


class Network:
    """Tables by sector or by part follow the order of `sectors` and `parts`, which are sorted by sector."""

    def __init__(self, area: Area, sectors: Sequence[Sector] | None = None) -> None:
        self.area = area
        self.sectors = tuple(sectors or (_sectors(area) if area.sites else _whole_regions(area)))
        self.names = [sector.name for sector in self.sectors]

    @staticmethod
    def pooled(area: Area) -> "Network":
        """The paper's network: each region is one footprint, whose sites share all of its users."""
        network = Network(area, _whole_regions(area))
        network.parts = tuple(Part(at, at, each.shape, 1.0, 0.0) for at, each in enumerate(area.regions))
        return network

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        regions, found = self.area.regions, []
        tree = shapely.STRtree([each.shape for each in regions])
        for index, sector in enumerate(self.sectors):
            near = sorted(tree.query(sector.footprint).tolist())
            pieces = {at: _polygons(sector.footprint & regions[at].shape) for at in near}
            pieces = {at: piece for at, piece in pieces.items() if piece.area >= _LEAST_M2}
            shares = self._shares(pieces)
            home = self.area.region_names.index(sector.region)
            at_mast = sector.footprint if sector.position is None else shapely.Point(sector.position)
            own = max(site.priority for site, _ in sector.sites)
            for at, piece in (pieces or {home: at_mast}).items():
                # A priority may be negative, so it is the default that gives way, not the lower one.
                priority = max(filter(None, (own, regions[at].priority)), default=0.0)
                found.append(Part(index, at, piece, shares.get(at, 1.0), priority))
        return tuple(found)

    def _shares(self, pieces: dict[int, BaseGeometry]) -> dict[int, float]:
        """By the people on each piece of a footprint, or where there are none by area."""
        weights = {at: piece.area for at, piece in pieces.items()}
        if self.area.density and len(pieces) > 1:
            people = {at: piece.area * self.area.density.mean(piece) for at, piece in pieces.items()}
            weights = people if any(people.values()) else weights
        return {at: weight / sum(weights.values()) for at, weight in weights.items()}

    @cached_property
    def sector_of_part(self) -> Integers:
        return np.array([part.sector for part in self.parts])

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """The area's, or without a site list the one that stands for each region."""
        return self.area.sites or tuple(site for sector in self.sectors for site, _ in sector.sites)

    @cached_property
    def part_areas_m2(self) -> Array:
        return shapely.area([part.shape for part in self.parts])

    @cached_property
    def region_of_sector(self) -> Integers:
        index = {name: at for at, name in enumerate(self.area.region_names)}
        return np.array([index[sector.region] for sector in self.sectors])

    @cached_property
    def priorities(self) -> Array:
        """Each sector's: the highest on its ground."""
        highest = np.full(len(self.sectors), min(part.priority for part in self.parts))
        for part in self.parts:
            if part.share >= _LEAST_PRIORITY_SHARE:
                highest[part.sector] = max(highest[part.sector], part.priority)
        return highest

    def by_sector(self, by_part: Array) -> Array:
        """Sums over the last axis."""
        return np.add.reduceat(by_part, np.searchsorted(self.sector_of_part, range(len(self.sectors))), -1)

    def by_region(self, by_sector: Array) -> Array:
        """Sums over the last axis."""
        sums = np.zeros((*by_sector.shape[:-1], len(self.area.regions)))
        np.add.at(sums.T, self.region_of_sector, by_sector.T)
        return sums


def _whole_regions(area: Area) -> list[Sector]:
    sites: dict[str | None, list[tuple[Site, float]]] = {}
    for site in area.sites or [Site(name, 0, 0, name) for name in area.region_names]:
        sites.setdefault(site.region, []).append((replace(site, counted=True), 1))
    return [
        Sector(each.name, each.name, each.name, None, (0, 360), tuple(sites.get(each.name, ())), each.shape)
        for each in area.regions
    ]


def _sectors(area: Area) -> list[Sector]:
    masts = _masts([site for site in area.sites if site.region is not None])
    positions = np.array([np.mean([(site.x_m, site.y_m) for site in sites], axis=0) for sites in masts])
    whole = shapely.union_all([region.shape for region in area.regions])
    found = []
    for sites, position, cell in zip(masts, positions, _cells(positions, whole), strict=True):
        ground, mast = (
            _polygons(cell & whole),
            next((site.mast for site in sites if site.mast), sites[0].name),
        )
        groups, shared = _by_azimuth(sites)
        for group, bearings_deg in zip(groups, _bearings_deg(groups), strict=True):
            members = (*((site, 1.0) for site in group), *((site, 1 / len(groups)) for site in shared))
            name, region = "+".join(site.name for site in group), str(group[0].region)
            footprint = _facing(ground, position, bearings_deg)
            found.append(Sector(name, mast, region, position, bearings_deg, members, footprint))
    return found


def _cells(positions: Array, whole: BaseGeometry) -> list[BaseGeometry]:
    """The ground nearest to each mast. Of masts whose means coincide, the first takes it."""
    distinct, firsts = np.unique(positions.round(3), axis=0, return_index=True)
    diagram = shapely.voronoi_polygons(shapely.multipoints(distinct), extend_to=whole, ordered=True)
    tiles = shapely.convex_hull(shapely.get_parts(diagram)) if len(distinct) > 1 else [whole]
    by_mast = dict(zip(firsts.tolist(), tiles, strict=True))
    return [by_mast.get(mast, shapely.Polygon()) for mast in range(len(positions))]


def _masts(sites: Sequence[Site]) -> list[list[Site]]:
    near = KDTree([(site.x_m, site.y_m) for site in sites]).query_pairs(SAME_MAST_M)
    first: dict[str, int] = {}
    named = [(first.setdefault(site.mast, at), at) for at, site in enumerate(sites) if site.mast]
    return _groups(sites, [*near, *named])


def _by_azimuth(sites: list[Site]) -> tuple[list[list[Site]], list[Site]]:
    """A mast's sectors, and the sites without an azimuth that they share."""
    aimed = [site for site in sites if site.azimuth_deg is not None]
    if not aimed:
        return [sites], []
    azimuths = np.array([site.azimuth_deg for site in aimed])
    alike = np.abs((azimuths[:, None] - azimuths + 180) % 360 - 180) <= SAME_SECTOR_DEG
    return _groups(aimed, np.argwhere(alike).tolist()), [site for site in sites if site.azimuth_deg is None]


def _groups(sites: Sequence[Site], pairs: Sequence[Sequence[int]]) -> list[list[Site]]:
    """The sites that pairs join, directly or through others, in the list's order."""
    ends = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    labels = connected_components(coo_array((np.ones(len(pairs)), tuple(ends)), shape=(len(sites),) * 2))[1]
    groups: dict[int, list[Site]] = {}
    for label, site in zip(labels.tolist(), sites, strict=True):
        groups.setdefault(label, []).append(site)
    return list(groups.values())


def _bearings_deg(groups: list[list[Site]]) -> list[tuple[float, float]]:
    """Each sector faces halfway to the next one on either side."""
    if len(groups) == 1:
        return [(0, 360)]
    radians = [np.radians([site.azimuth_deg or 0 for site in group]) for group in groups]
    azimuths = np.degrees([np.arctan2(np.sin(each).sum(), np.cos(each).sum()) for each in radians])
    turns = [np.delete((azimuths - azimuth) % 360, at) for at, azimuth in enumerate(azimuths)]
    return [(at + (own.max() - 360) / 2, at + own.min() / 2) for at, own in zip(azimuths, turns, strict=True)]


def _facing(ground: BaseGeometry, mast: Array, bearings_deg: tuple[float, float]) -> BaseGeometry:
    if bearings_deg == (0, 360) or ground.is_empty:
        return ground
    far_m = 2 * np.hypot(*(shapely.get_coordinates(ground) - mast).T).max()
    arc = np.radians(np.linspace(*bearings_deg, 7))
    return _polygons(
        ground & shapely.Polygon([mast, *(mast + far_m * np.array([np.sin(arc), np.cos(arc)]).T)])
    )


def _polygons(shape: BaseGeometry) -> BaseGeometry:
    """Without the lines and points that shapes share where they touch."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))
