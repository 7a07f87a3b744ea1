"""The best cell, RSRP and SINR at any position, as medians over draws of line of sight and shadow.

Every position gets the same draws, so a map is smooth, and a position's figures do not depend on the others.
"""

import zlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from data.model.arrays import Array, Integers
from data.model.resource_blocks import subcarriers
from data.model.scenario import Scenario
from planning.radio.channels import links
from planning.radio.channels.cells import Cells, Nearest, Paths, noise_w, towns_at

_DRAWS = 128
_NORMALS = ndtri((np.arange(_DRAWS // 2) + 0.5) / (_DRAWS // 2))
# Positions are taken by square tiles. Each has its own path to the masts and stations nearest to its tile.
# Farther ones, up to the second number, interfere as they do at the tile's centre.
_TILE_M, _NEAR, _FAR = 1000.0, 40, 400
_AT_ONCE = 128
"""Positions whose draws fit a processor's cache."""


@dataclass(frozen=True, eq=False)
class Signal:
    """Each array is shaped (with the drones or without, outdoors or indoors, position)."""

    cell: Integers
    """Its `Cells.number`, or -1 where nothing sends."""
    rsrp_dbm: Array
    sinr_db: Array


def signal(scenario: Scenario, sites: Cells, stations: Cells, loads: Array, points: Array) -> Signal:
    """On the channel with the best SINR. `loads` is how much of the time each cell sends, by its number."""
    shape, towns = (2, 2, len(points)), towns_at(scenario, points)
    found = Signal(np.full(shape, -1), np.full(shape, np.nan), np.full(shape, np.nan))
    tiles, tile = np.unique(points // _TILE_M, axis=0, return_inverse=True)
    members = np.split(np.argsort(tile, kind="stable"), np.cumsum(np.bincount(tile))[:-1])
    centres = (tiles + 0.5) * _TILE_M
    for channel in np.union1d(sites.channel, stations.channel).tolist():
        kinds = [Nearest(each[each.channel == channel]) for each in (sites, stations)]
        for centre, town, own in zip(centres, towns_at(scenario, centres), members, strict=False):
            near = [each(centre, _NEAR) for each in kinds]
            far_w = [
                _Heard(scenario, each(centre, _FAR, _NEAR), loads, centre[None], town[None]).total_w
                for each in kinds
            ]
            for some in np.array_split(own, len(own) // _AT_ONCE + 1):
                ground, air = (_Heard(scenario, each, loads, points[some], towns[some]) for each in near)
                _keep_better(found, some, _on_channel(scenario, channel, ground, air, far_w))
    return found


class _Heard:
    """The loudest of some cells, shaped (position, draw), and what it and the others send on average."""

    def __init__(self, scenario: Scenario, cells: Cells, loads: Array, points: Array, towns: Array) -> None:
        self.cell = np.full((len(points), _DRAWS), -1)
        self.watts = self.others_w = self.total_w = np.zeros(self.cell.shape)
        if not len(cells):
            return
        paths, rows = Paths(scenario, cells, points, towns), np.arange(len(points))[:, None]
        # Cells at one place share their luck, so only the loudest of them can be the best.
        sent_w, at_place = 10 ** (paths.sent_dbw / 10), paths.place == np.arange(len(paths.places))[:, None]
        order = np.argsort(~at_place, axis=1, kind="stable")[:, : at_place.sum(axis=1).max()]
        loudest = (sent_w[:, order] * np.take_along_axis(at_place, order, 1)).argmax(axis=2)
        loudest = order[np.arange(len(order)), loudest]
        top_w, load = sent_w[rows, loudest], loads[cells.number]
        busy = (sent_w * load) @ at_place.T / top_w
        sight, clear, blocked = np.stack([_luck(*each) for each in np.rint(paths.places).tolist()], axis=2)
        chance, clear_w, blocked_w = (
            each.astype(np.float32)[:, None]
            for each in (
                paths.in_sight,
                top_w / 10 ** (paths.clear_db / 10),
                top_w / 10 ** (paths.blocked_db / 10),
            )
        )
        watts = blocked_w * blocked
        np.multiply(clear_w, clear, out=watts, where=sight < chance)
        best, draws = watts.argmax(axis=2), np.arange(_DRAWS)
        self.cell, self.watts = cells.number[loudest[rows, best]], watts[rows, draws, best].astype(float)
        watts[rows, draws, best] = 0
        rest_w = (watts @ busy.astype(np.float32)[..., None])[..., 0]
        self.total_w = rest_w + self.watts * busy[rows, best]
        self.others_w = (self.total_w - self.watts * loads[self.cell]).clip(0)


@lru_cache(maxsize=4096)
def _luck(*place: float) -> Array:
    """A place's draws: a number to hold against the chance of a line of sight, and its shadow either way.

    Each is a Latin hypercube, and each shadow comes with its opposite, so that few draws give a true median.
    """
    random = np.random.default_rng(zlib.crc32(np.array(place, dtype=np.int64).tobytes()))
    sight = (random.permutation(len(_NORMALS)) + random.random()) / len(_NORMALS)
    shadow = (_NORMALS + random.permutation(_NORMALS)) / np.sqrt(2)
    gains = 10 ** (np.outer(links.SHADOW_DB, np.append(shadow, -shadow)) / 10)
    return np.vstack([np.tile(sight, 2), gains]).astype(np.float32)


def _on_channel(scenario: Scenario, channel: int, ground: _Heard, air: _Heard, far_w: list[Array]) -> Signal:
    settings = scenario.settings
    keys, walls_db = settings.all_channels[channel], np.array([[0], [settings.users.indoor_loss_db]])
    taken = air.watts * 10 ** (settings.radio.drone_bias_db / 10) > ground.watts
    others_w = np.where(taken, air.others_w + ground.total_w, ground.others_w + air.total_w) + far_w[1]
    others_w = np.stack([others_w, ground.others_w])[:, None] + far_w[0]
    watts = np.stack([np.where(taken, air.watts, ground.watts), ground.watts])[:, None]
    cell = np.stack([_commonest(np.where(taken, air.cell, ground.cell)), _commonest(ground.cell)])[:, None]
    sinr = watts / (others_w + noise_w(scenario, channel) * 10 ** (walls_db[..., None] / 10))
    rsrp_dbm = _median_db(watts / subcarriers(keys.carrier_mhz, keys.bandwidth_mhz)) + 30 - walls_db
    return Signal(cell.repeat(2, axis=1), rsrp_dbm, _median_db(sinr))


def _median_db(draws: Array) -> Array:
    middle = np.sort(draws.astype(np.float32))[..., _DRAWS // 2 - 1 : _DRAWS // 2 + 1]
    return 10 * np.log10(middle.astype(float).clip(1e-40)).mean(axis=-1)


def _commonest(cells: Integers) -> Integers:
    """In each row."""
    ordered, at = np.sort(cells), np.arange(_DRAWS)
    firsts = np.maximum.accumulate(at * (np.diff(ordered, prepend=-2) > 0), axis=1)
    return ordered[np.arange(len(cells)), (at - firsts).argmax(axis=1)]


def _keep_better(found: Signal, positions: Integers, new: Signal) -> None:
    better = (new.cell >= 0) & ~(found.sinr_db[..., positions] >= new.sinr_db)
    for name, table in vars(found).items():
        table[..., positions] = np.where(better, vars(new)[name], table[..., positions])
