"""A lower bound on the power of any stations that serve so many users. docs/sites.md has the proof."""

import numpy as np

from data.model.arrays import Array
from data.model.network import Network
from planning.demand.loads import Load
from planning.radio.link import user_power_w
from planning.radio.open_ground import least_open_m2
from planning.world import World

_RADII_M = np.append(0, np.geomspace(1, 1e6, 700))
_ALTITUDES = 200
_MOST_STATIONS = 2000


def lower_bound_w(
    world: World, network: Network, high: Load, mean: Load, served: tuple[Array, Array]
) -> Array:
    """For each slot, in which drones serve `served` users of the high forecast and of the mean one."""
    least_w = _least_user_w(world)
    # Each ring at its inner edge's power, so that the sum is never too high.
    disc_w = np.append(0, np.cumsum(least_w[:-1] * np.pi * np.diff(_RADII_M**2)))
    mean_w = np.append(least_w[0], disc_w[1:] / (np.pi * _RADII_M[1:] ** 2))
    areas_m2 = np.array([least_open_m2(part.shape, world.area) for part in network.parts])
    most_users, most_w = world.station_limits

    def sent_w(load: Load, slot: int, users: float, counts: Array) -> tuple[Array, Array]:
        """The least that so many stations send, and the least loss of the farthest user."""
        densities = (
            load.users[slot]
            / np.maximum(areas_m2, 1e-200 if world.area.buildings else 1e-300)
            * (load.overflow[slot] > 0)[network.sector_of_part]
        )
        radii_m = np.sqrt(users / (counts * np.pi * max(densities.max(), 1e-300)))
        ring = np.searchsorted(_RADII_M, radii_m, side="right") - 1
        return users * mean_w[ring], least_w[ring] / world.propagation.received_w

    bounds_w = np.zeros(len(served[0]))
    for slot in np.flatnonzero(served[0] > 0).tolist():
        counts = max(np.ceil(served[0][slot] / most_users - 1e-6), 1) + np.arange(_MOST_STATIONS, dtype=float)
        high_w, loss = sent_w(high, slot, served[0][slot], counts)
        possible = (high_w <= counts * most_w) & (loss <= world.propagation.most_loss)
        power_w = world.energy.station_w(counts, sent_w(mean, slot, served[1][slot], counts)[0])
        bounds_w[slot] = power_w[possible].min() if possible.any() else power_w[0]
    return bounds_w


def _least_user_w(world: World) -> Array:
    """For each radius: the least that a user so far out or farther takes, at any altitude and anywhere."""
    if world.propagation.shaded:
        return _least_in_sight_w(world)
    lowest_m = max(world.airspace.lowest_m, 1e-3)
    altitudes_m = np.geomspace(lowest_m, max(min(world.airspace.ceiling_m, 1e7), lowest_m), _ALTITUDES)
    links = map(world.propagation.link, {region.environment for region in world.area.regions})
    watts = np.min([user_power_w(_RADII_M[:, None], altitudes_m, link).min(axis=1) for link in links], axis=0)
    # Between two altitudes of the grid, the loss is at least that at the upper one over their ratio squared.
    return np.minimum.accumulate(watts[::-1])[::-1] * (altitudes_m[0] / altitudes_m[1]) ** 2


def _least_in_sight_w(world: World) -> Array:
    """Over real ground, no link is better than one in clear sight at the least difference in height."""
    relief_m = np.ptp(world.area.terrain.heights_m) if world.area.terrain else 0
    height_m = max(world.airspace.lowest_m - relief_m, 0)
    links = (world.propagation.link(region.environment) for region in world.area.regions)
    clear = min(min(link.environment.excess) for link in links)
    return (_RADII_M**2 + height_m**2) * clear * world.propagation.free_space * world.propagation.received_w
