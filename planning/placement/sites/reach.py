"""Users whom no allowed station could usefully serve, and what keeps stations from them."""

from collections.abc import Hashable, Sequence

import numpy as np

from data.model.arrays import Mask
from planning.placement.sites.station_space import StationSpace
from planning.radio.need import Need

# A station kept so far off that its power serves under this share of a load is not worth flying. Without
# such a bar, dozens would line the edge of the range for a few users each.
_USEFUL_LOAD = 0.25
# It serves the nearer users first, so they are the ones to go by.
_NEARER_SHARE = 0.2


def reach(
    spaces: Sequence[StationSpace], need: Need, known: dict[Hashable, tuple[Mask, np.ndarray]]
) -> tuple[Mask, np.ndarray]:
    """By slot and group: whether it is worth trying, and the cause of any shortfall with unlimited drones.

    `known` remembers the answers.
    """
    keys = [(each.world.conditions, each.most_trip_share, need.points) for each in spaces]
    for key, space in zip(keys, spaces, strict=True):
        if key not in known:
            known[key] = _reach(space.within(space.world.without_fixed()), need)
    return np.array([known[each][0] for each in keys]), np.array([known[each][1] for each in keys])


def _reach(space: StationSpace, need: Need) -> tuple[Mask, np.ndarray]:
    world, points, (lowest_m, highest_m) = space.world, need.points, space.altitudes_m
    if world.grounded:
        return np.zeros(len(points.centres), dtype=bool), np.full(len(points.centres), "wind")
    overhead = np.column_stack([points.centres, np.full(len(points.centres), lowest_m)])
    clear = space.out_of_zones(overhead)
    shares = space.trip_shares(clear)
    barred = (np.hypot(*(clear - overhead)[:, :2].T) > 1) | np.isinf(shares)
    causes = np.select(
        [np.isfinite(shares) & (shares > space.most_trip_share), barred], ["range", "airspace"], "radio"
    )
    most_users, most_w = world.station_limits
    loads = np.minimum(need.overflow.max(axis=0, initial=0), most_users)[points.sector]
    worth = np.ones(len(overhead), dtype=bool)
    for group in np.flatnonzero((causes != "radio") | np.isfinite(world.propagation.most_loss)):
        offers = np.array([[*overhead[group, :2], each] for each in np.geomspace(lowest_m, highest_m, 4)])
        offers = space.nearest_allowed(offers)
        loss = world.propagation.loss(points.fine[points.group == group], offers[space.allows(offers)])
        loss = loss.min(axis=1, initial=np.inf)
        affordable = (
            np.quantile(loss, _NEARER_SHARE, method="lower")
            * world.propagation.received_w
            * loads[group]
            * _USEFUL_LOAD
            <= most_w
        )
        heard = np.isfinite(loss.min()) and loss.min() <= world.propagation.most_loss
        worth[group] = heard and (affordable or causes[group] == "radio")
    return worth, causes
