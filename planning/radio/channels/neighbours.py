"""Which cells a station's users hear, and which masts border on each other."""

from dataclasses import dataclass

import numpy as np
import shapely

from data.model.arrays import Array, Integers, Mask
from data.model.scenario import Scenario
from planning.radio.channels import links
from planning.radio.channels.cells import Cells, Nearest, Paths, noise_w, towns_at

_NEAR = 20
_HEARD_DB = 10 * np.log10(links.LEAST_SINR) - links.SHADOW_DB[1]
"""Against the station, or the noise: the least SINR, less one deviation of shadow."""
_OWN_M = 100.0
"""Users this near count as a station's, however loud the masts are."""
# A spiral out to 1.5 km, densest under the station.
_STEPS = np.arange(96)
_SPOTS = 1500 * (_STEPS / 95)[:, None] ** 2 * np.column_stack([np.cos(2.4 * _STEPS), np.sin(2.4 * _STEPS)])


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Of one station, as `Cells.number`s, with the strongest first."""

    heard: Integers
    """On its own channel. A site that is down counts, since it may come back at any time."""
    across: Integers
    """On other channels: the working sites that its users hear best."""


class NeighbourFinder:
    def __init__(self, scenario: Scenario, sites: Cells) -> None:
        self._scenario = scenario
        self._sites = {each: Nearest(sites[sites.channel == each]) for each in set(sites.channel.tolist())}
        self._from_sites: dict[bytes, dict[int, tuple[Integers, Array]]] = {}

    def __call__(self, stations: Cells, working: Mask) -> list[Neighbours]:
        """For each of some stations that are on the air together. `working` is by site."""
        near = {each: Nearest(stations[stations.channel == each]) for each in set(stations.channel.tolist())}
        return [
            self._of(number, place[:2], near[channel](place[:2], _NEAR), working)
            for number, place, channel in zip(stations.number, stations.places, stations.channel, strict=True)
        ]

    def _of(self, number: int, centre: Array, stations: Cells, working: Mask) -> Neighbours:
        scenario, channel, spots = self._scenario, int(stations.channel[0]), centre + _SPOTS
        if scenario.area.terrain:
            spots = spots[shapely.intersects_xy(scenario.area.terrain.known, *spots.T) | (_STEPS == 0)]
        towns = towns_at(scenario, spots)
        if (key := centre.tobytes()) not in self._from_sites:
            near = {each: nearest(centre, _NEAR) for each, nearest in self._sites.items()}
            self._from_sites[key] = {
                each: (cells.number, Paths(scenario, cells, spots, towns).mean_dbw)
                for each, cells in near.items()
            }
        by_channel = dict(self._from_sites[key])
        sites, sites_dbw = by_channel.pop(channel, (stations.number[:0], np.empty((len(spots), 0))))
        air_dbw, noise_dbw = (
            Paths(scenario, stations, spots, towns).mean_dbw,
            10 * np.log10(noise_w(scenario, channel)),
        )
        own_dbw = air_dbw[:, stations.number == number].max(axis=1)
        rivals_dbw = np.hstack(
            [air_dbw, sites_dbw[:, working[sites]] - scenario.settings.radio.drone_bias_db]
        )
        users = own_dbw >= np.maximum(rivals_dbw.max(axis=1), noise_dbw + _HEARD_DB)
        users |= np.hypot(*(spots - centre).T) <= _OWN_M
        numbers, all_dbw = np.append(stations.number, sites), np.hstack([air_dbw, sites_dbw])[users]
        heard = (all_dbw >= np.maximum(own_dbw[users, None], noise_dbw) + _HEARD_DB).any(axis=0)
        order = np.argsort(-(10 ** (all_dbw / 10)).sum(axis=0), kind="stable")
        best = [
            each[working[each]][dbw[users][:, working[each]].argmax(axis=1)]
            for each, dbw in by_channel.values()
            if working[each].any()
        ]
        across, counts = np.unique(np.concatenate([numbers[:0], *best]), return_counts=True)
        return Neighbours(
            numbers[order][(heard & (numbers != number))[order]], across[np.argsort(-counts, kind="stable")]
        )


def bordering(sites: Cells) -> dict[int, set[int]]:
    """For each site, those of its channel on its own mast and on that mast's Delaunay neighbours."""
    found: dict[int, set[int]] = {}
    for channel in np.unique(sites.channel):
        own, masts = sites[sites.channel == channel], dict[tuple[float, ...], set[int]]()
        for number, place in zip(own.number.tolist(), own.places[:, :2].tolist(), strict=True):
            masts.setdefault(tuple(place), set()).add(number)
        edges = shapely.delaunay_triangles(shapely.multipoints(list(masts)), only_edges=True)
        around = {place: set(numbers) for place, numbers in masts.items()}
        for one, other in shapely.get_coordinates(edges).reshape(-1, 2, 2).tolist():
            around[tuple(one)] |= masts[tuple(other)]
            around[tuple(other)] |= masts[tuple(one)]
        found |= {number: around[place] for place, numbers in masts.items() for number in numbers}
    return found
