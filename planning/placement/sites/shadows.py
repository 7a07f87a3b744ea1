"""Steps stations out of shadows, whose edges the slopes of the loss do not show."""

import numpy as np

from data.model.arrays import Array, Mask
from planning.placement.sites.params import SiteSearchParams
from planning.placement.sites.station_space import StationSpace
from planning.radio.propagation import Receivers

# A link that loses less than this factor to an obstacle is not in a shadow.
_SHADOW = 2.0
_AROUND = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
_TOWARD = np.array([0, 0.25, 0.5, 0.75, 1])[:, None]


def out_of_shadows(
    space: StationSpace,
    params: SiteSearchParams,
    receivers: Receivers,
    users: Array,
    stations: Array,
    free: Mask,
) -> Array:
    """Each free station that suffers from a shadow tries higher up, aside, and toward those in it."""
    propagation, stations = space.world.propagation, stations.copy()
    station, loss = propagation.strongest(receivers, stations)
    shaded = loss > _SHADOW * propagation.unshaded(receivers, stations[station, None])[:, 0]
    sent_w = np.bincount(station, users * loss * propagation.received_w, len(stations))
    strained = sent_w > params.easy_load * space.world.station_limits[1]
    suffering = shaded & (strained[station] | (loss > propagation.most_loss / _SHADOW))
    for index in np.unique(station[suffering & free[station]]):
        own, dark = station == index, suffering & (station == index)
        way = np.average(receivers.points[dark], axis=0, weights=users[dark]) - stations[index, :2]
        places = stations[index, :2] + np.vstack([_TOWARD * way, _AROUND * 0.3 * np.hypot(*way)])
        higher_m = min(space.altitudes_m[1], 2 * stations[index, 2])
        offers = np.vstack([stations[index], np.column_stack([places, np.full(len(places), higher_m)])])
        stations[index] = offers[_costs(space, params, receivers[own], users[own], offers).argmin()]
    return stations


def _costs(
    space: StationSpace, params: SiteSearchParams, receivers: Receivers, users: Array, offers: Array
) -> Array:
    """In stations, of serving the users from each offer."""
    propagation, (most_users, most_w) = space.world.propagation, space.world.station_limits
    loss, trips = propagation.loss(receivers, offers), space.straight_trip_shares(offers)
    unheard = np.log(np.maximum(_SHADOW * loss / propagation.most_loss, 1)).clip(max=1)
    strained = np.log(np.maximum(users @ loss * propagation.received_w / (params.easy_load * most_w), 1))
    signal = users @ (params.signal_cost * np.log(loss) + params.unheard_cost * unheard)
    costs = signal / min(most_users, users.sum()) + params.load_cost * strained**2
    return np.where(trips <= space.most_trip_share, costs + 1 / (1 - trips.clip(max=0.99)), np.inf)
