"""Places at which new stations start, before they are moved downhill."""

import numpy as np

from data.model.arrays import Array
from planning.placement.sites.solution import Slot
from planning.radio.service import SAME_USERS


def greedy_additions(slot: Slot, left: Array, stations: Array, count: int) -> Array:
    """One by one, the places at which a station alone would serve most of the users `left` by group."""
    points, propagation = slot.need.points, slot.world.propagation
    users = points.to_coarse @ left
    at = np.flatnonzero(users > 0)
    receivers, users, weights = points.coarse[at], users[at], points.weights[points.coarse_group[at]]
    pull, stations = users * weights, np.vstack([stations, slot.world.fixed.stations])
    if len(stations) and len(at):
        now = propagation.strongest(receivers, stations)[1]
        # Of a sector that is partly served, those who are left are the dearest.
        pull = pull * np.minimum(now / np.median(now), 10)
    found = np.empty((0, 3))
    while len(found) < count and pull.sum() > 0:
        picks = np.unique(slot.random.choice(len(at), slot.params.candidates, p=pull / pull.sum()))
        heights_m = 3 * points.spacing_m[at[picks]] * slot.random.uniform(0.5, 2, len(picks))
        offers = slot.space.nearest_allowed(np.column_stack([receivers.points[picks], heights_m]))
        loss = propagation.loss(receivers, offers).T
        order = np.lexsort((loss, np.broadcast_to(-weights, loss.shape)))
        loss = np.take_along_axis(loss, order, axis=1)
        queue = users[order] * (loss <= propagation.most_loss)
        served = queue
        for each, limit in zip(
            (np.ones_like(loss), loss * propagation.received_w), slot.world.station_limits, strict=True
        ):
            served = np.minimum(served, (limit - (queue * each).cumsum(axis=1)) / each + queue).clip(0)
        gains = (served * weights[order]).sum(axis=1) + SAME_USERS
        costs = 1 / (1 - slot.space.straight_trip_shares(offers).clip(0, 0.99))
        costs += (
            slot.params.signal_cost * (served * np.log(loss)).sum(axis=1) / (served.sum(axis=1) + SAME_USERS)
        )
        if len(stations):  # one that takes over no user gains nothing
            gains *= 0.1 + 0.9 * (served * (loss < now[order])).sum(axis=1) / (
                served.sum(axis=1) + SAME_USERS
            )
        best = int((gains / costs**0.1).argmax())
        found = np.vstack([found, offers[best]])
        kept = np.ones(len(at))
        kept[order[best]] = 1 - served[best] / np.maximum(users[order[best]], 1e-300)
        users, pull = users * kept.clip(0), pull * kept.clip(0)
    return found


def k_means(slot: Slot, count: int) -> Array:
    """The centres of k-means over the users who need a drone, from a k-means++ start."""
    from planning.placement.sites.cluster_kernels import lloyd

    points = slot.need.points
    users = points.to_coarse @ slot.need.wanted[0]
    at = np.flatnonzero(users > 0)
    places, draws = np.ascontiguousarray(points.coarse.points[at]), slot.random.random(count)
    centres, height_m = lloyd(places, users[at], draws)
    centres += slot.random.normal(0, 0.1, centres.shape)
    return np.column_stack([centres, np.full(count, np.clip(height_m, *slot.space.altitudes_m))])
