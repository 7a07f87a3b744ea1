"""The fewest users left out when the network steers them between channels: a linear program."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from data.model.arrays import Array
from planning.radio.channels.slot import Count, DroppedSlot, Transmitter
from planning.radio.need import maximize, one_hot

# Users of one sector and with the same cells are bundled where what they take differs by less than this
# factor.
_BUNDLE_FACTOR = 1.25


def steered(slot: DroppedSlot, stations: Sequence[Transmitter]) -> Count:
    ground, (units, airtime, station) = slot.ground, slot.ways(stations)
    sectors, seats = ground.room.shape[1], np.array([each.type.limits[0] for each in stations], dtype=float)
    # A cell is a sector's channel or a station. Each user has at most one on each channel.
    cell = np.where(
        units > 0, np.arange(len(units))[:, None] * sectors + ground.host, ground.room.size + station
    )
    takes, limits = units + airtime, np.concatenate([ground.room.ravel(), np.ones(len(seats))])
    cell[takes == 0] = 0
    loads = np.bincount(cell.ravel(), (takes * ground.users).ravel(), len(limits))
    never_full = (loads <= limits + 1e-7) & (np.arange(len(limits)) < ground.room.size)
    left_out, asked = (
        np.zeros(len(ground.users)),
        np.flatnonzero(~(never_full[cell] & (takes > 0)).any(axis=0)),
    )
    if not len(asked):
        return Count(0.0, 0.0, left_out, np.zeros(len(seats)))
    cell, takes, users, weights = cell[:, asked], takes[:, asked], ground.users[asked], slot.weights[asked]
    bundle = slot.drop.part[asked]
    for own_cell, own_takes in zip(cell, takes, strict=True):
        level = np.where(
            own_takes > 0, np.log(own_takes.clip(1e-6, 1e6)) / np.log(_BUNDLE_FACTOR) + 64.9, 0
        ).astype(np.int64)
        _, firsts, bundle = np.unique((bundle * len(limits) + own_cell) * 128 + level, True, True)
    sizes = np.bincount(bundle, users).astype(float)
    channel, column = np.nonzero(takes[:, firsts])
    mean_takes: Array = np.array([np.bincount(bundle, each * users) for each in takes]) / sizes.clip(1e-300)
    way_cell, way_takes = cell[channel, firsts[column]], mean_takes[channel, column]
    in_air = way_cell >= ground.room.size
    seated = one_hot((way_cell - ground.room.size) * in_air, max(len(seats), 1), in_air.astype(float))[
        : len(seats)
    ]
    served = np.zeros(0)
    if len(column):
        matrix = sparse.vstack(
            [one_hot(way_cell, len(limits), way_takes), seated, one_hot(column, len(sizes))]
        )
        # Of equal choices, a sector keeps its own users, and the ground takes what it can.
        worth = weights[firsts[column]] - 1e-5 * in_air - 1e-5 * ground.guest[asked][firsts[column]]
        served = maximize(worth, matrix, np.concatenate([limits, seats, sizes]), sizes[column])
    left_out[asked] = users * (1 - np.bincount(column, served, len(sizes)) / sizes.clip(1e-300))[bundle].clip(
        0
    )
    return Count(float(left_out @ slot.weights), float(left_out.sum()), left_out, seated @ served)
