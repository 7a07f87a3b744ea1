"""Points that stand for the users whom the ground may fail, and how many stand at each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from data.model.arrays import Array, Integers, Mask
from data.model.network import Network
from data.model.scenario import Scenario
from planning.demand.loads import Load
from planning.radio.open_ground import open_points
from planning.radio.propagation import Propagation, Receivers
from planning.sampling import ground_points
from planning.vehicles.drone_type import DroneType

# Each priority outweighs the next by up to this factor, and all of them span at most its square.
_PRIORITY_STEP = 1e4
# Who is served is counted on so many points, and on more where a sector takes several stations. Stations are
# moved over a coarser set. The values were found by trial, as a balance of station-hours against time.
_POINTS_PER_SECTOR, _POINTS_PER_STATION, _MOST_POINTS_PER_SECTOR = 192, 96, 16_384
_COARSENING = 8


@dataclass(frozen=True, eq=False)
class _Sample:
    """One part's points, each with its coarse point and its group. `helpers` reach each group."""

    fine: Receivers
    coarse: Receivers
    cluster: Integers
    group: Integers
    helpers: list[tuple[int, ...]]
    spacing_m: float


class UserPoints:
    """A *group* is the points of one part that the same other sectors reach. Its users are spread evenly.

    Patches are sorted by sector. Sectors are numbered among `sectors`, those of the network that overflow.
    """

    def __init__(self, samples: dict[int, _Sample], sector_of_part: Integers, weights: Array) -> None:
        self._made_of = samples, sector_of_part, weights
        groups: list[tuple[int, tuple[int, ...]]] = []
        numbers = [np.empty(0, dtype=np.int64)]
        for part, sample in samples.items():
            numbers.append(sample.group + len(groups))
            groups += [(part, helpers) for helpers in sample.helpers]
        self.group = np.concatenate(numbers)
        """Of each fine point."""
        self.fine = Receivers.joined([each.fine for each in samples.values()])
        self.coarse = Receivers.joined([each.coarse for each in samples.values()])
        self.part = np.array([part for part, _ in groups], dtype=np.int64)
        self.sectors, self.sector = np.unique(sector_of_part[self.part], return_inverse=True)
        self._firsts = np.searchsorted(self.sector, np.arange(len(self.sectors)))
        self.sizes = np.bincount(self.group, minlength=len(groups))
        self.share = self.sizes / np.bincount(self.part, self.sizes)[self.part]
        """Of its part's users."""
        pairs = [(group, helper) for group, (_, helpers) in enumerate(groups) for helper in helpers]
        self.helped, self.helper = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        """Pairs of a group, and a sector of the network that reaches it."""
        self.weights = weights[self.part]
        """What a user of each group counts for."""
        sizes = [len(each.coarse.points) for each in samples.values()]
        self.spacing_m = np.repeat([each.spacing_m for each in samples.values()], sizes)
        """Of each coarse point."""
        firsts = np.cumsum([0, *sizes])
        clusters = [each.cluster + first for each, first in zip(samples.values(), firsts, strict=False)]
        self.cluster = np.concatenate([self.group[:0], *clusters])
        """Each fine point's coarse one."""
        self.to_coarse = sparse.csr_array(
            (1 / self.sizes[self.group], (self.cluster, self.group)), shape=(firsts[-1], len(groups))
        )
        """Turns users by group into users by coarse point."""
        self.coarse_group = self.to_coarse.indices[self.to_coarse.indptr[:-1]]
        """One of the groups of each coarse point, all of which have one sector and weight."""

    def of_sectors(self, kept: Mask) -> "UserPoints":
        samples, sector_of_part, weights = self._made_of
        return UserPoints(
            {part: samples[part] for part in self.part[kept[self.sector]].tolist()}, sector_of_part, weights
        )

    @cached_property
    def centres(self) -> Array:
        """Of each group."""
        sums = [np.bincount(self.group, axis, len(self.sizes)) for axis in self.fine.points.T]
        return np.transpose(sums) / self.sizes[:, None]

    def by_sector(self, by_group: Array) -> Array:
        """Sums over the last axis."""
        if not len(self.sectors):
            return by_group
        return np.add.reduceat(by_group, self._firsts, -1)


class Sampler:
    """Samples each part of a network once for each density that is asked for."""

    def __init__(self, scenario: Scenario, propagation: Propagation, drone_type: DroneType) -> None:
        self._scenario, self._propagation, self._type = scenario, propagation, drone_type
        self._samples: dict[tuple[int, int, bool], _Sample] = {}

    def __getstate__(self) -> dict[str, object]:
        """Samples take longer to send to another process than to make there."""
        return vars(self) | {"_samples": {}}

    def points(self, load: Load) -> UserPoints:
        network = self._scenario.network
        overflows = load.overflow.sum(axis=0) > 0
        failing, peaks = (
            set(np.flatnonzero(load.down.any(axis=0)).tolist()),
            load.users.max(axis=0, initial=0),
        )
        samples = {}
        for index in np.flatnonzero(overflows[network.sector_of_part]).tolist():
            key = index, self._count(index, peaks[index]), network.parts[index].sector in failing
            if key not in self._samples:
                self._samples[key] = self._sample(*key)
            samples[index] = self._samples[key]
        return UserPoints(samples, network.sector_of_part, part_weights(network, failing))

    def _count(self, index: int, users: float) -> int:
        """Enough for the stations that the part's users could take, by their number or by Theorem 1."""
        drone, part = self._type.drone, self._scenario.network.parts[index]
        link = self._propagation.link(self._scenario.area.regions[part.region].environment)
        transmit_w = min(drone.hover_w, (drone.max_transmit_w or np.inf) / drone.amplifier_efficiency)
        by_power = (
            np.sqrt(users * self._scenario.network.part_areas_m2[index] * link.unit_power_w / transmit_w)
            / np.pi
        )
        wanted = _POINTS_PER_STATION * max(users / (drone.max_users or np.inf), by_power)
        usual = max(round(_POINTS_PER_SECTOR * part.share), 1)
        return min(usual * 2 ** int(np.ceil(np.log2(max(wanted / usual, 1)))), _MOST_POINTS_PER_SECTOR)

    def _sample(self, index: int, count: int, fails: bool) -> _Sample:
        part = self._scenario.network.parts[index]
        if part.shape.area:
            fine = open_points(part.shape, count, self._scenario.area)
            few, area = max(count // _COARSENING, 1), self._scenario.area
            seeds = open_points(part.shape, few, area) if area.density else ground_points(part.shape, few)
            cluster = np.unique(KDTree(seeds).query(fine)[1], return_inverse=True)[1]
        else:
            fine, cluster = shapely.get_coordinates(part.shape), np.zeros(1, dtype=np.int64)
        coarse = np.transpose([np.bincount(cluster, axis) for axis in fine.T]) / np.bincount(cluster)[:, None]
        if self._scenario.area.buildings:  # the middle of some streets may be a house
            coarse = fine[KDTree(fine).query(coarse)[1]]
        environment = self._scenario.area.regions[part.region].environment
        helpers = self._helpers(fine, part.sector) if fails else [()] * len(fine)
        groups: dict[tuple[int, ...], int] = {}
        return _Sample(
            Receivers.of(fine, environment),
            Receivers.of(coarse, environment),
            cluster,
            np.array([groups.setdefault(each, len(groups)) for each in helpers]),
            list(groups),
            max(np.sqrt(part.shape.area / len(coarse)), 1.0),
        )

    def _helpers(self, points: Array, own: int) -> list[tuple[int, ...]]:
        """For each point, the other sectors that face it from within `ground.range_m`."""
        range_m = self._scenario.settings.ground.range_m
        found: list[tuple[int, ...]] = [()] * len(points)
        for index, sector in enumerate(self._scenario.network.sectors if range_m else ()):
            if index != own and sector.position is not None:
                near = np.flatnonzero(np.hypot(*(points - sector.position).T) <= range_m)
                for point in near[sector.faces(points[near])].tolist():
                    found[point] += (index,)
        return found


def part_weights(network: Network, failing: set[int]) -> Array:
    """For each part, from 1 for the lowest priority. Nobody knows whom a working sector turns away."""
    own = [
        part.priority if part.sector in failing else network.priorities[part.sector] for part in network.parts
    ]
    levels = np.unique([part.priority for part in network.parts])
    step = max(_PRIORITY_STEP ** (2 / max(len(levels) - 1, 2)), 1.0)
    return np.power(step, np.searchsorted(levels, own), dtype=float)
