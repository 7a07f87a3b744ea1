"""Whom some stations, however they were placed, leave out of a load."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from data.model.arrays import Array
from planning.demand.loads import Load
from planning.radio.service import ServiceModel
from planning.vehicles.fixed import NO_STATIONS, FixedStations


@dataclass(frozen=True, eq=False)
class Outcome:
    needed: Array
    unserved: Array
    """Both shaped (slot, sector of the network)."""
    sent_w: Array
    """By slot: what the battery drones send."""


def outcome_of(
    model: ServiceModel,
    load: Load,
    held: Sequence[Array],
    fixed: Sequence[FixedStations] | None = None,
    quick: bool = False,
) -> Outcome:
    """`held` and `fixed` have each slot's stations."""
    fixed = fixed or [NO_STATIONS] * len(held)
    need, slots_of = model.need(load, quick=quick), dict[tuple[bytes, bytes], list[int]]()
    left_out, sent_w = need.overflow.copy(), np.zeros(len(held))
    needed, unserved = np.zeros((2, *load.overflow.shape))
    for slot, stations in enumerate(held):
        if len(stations) + len(fixed[slot]):
            slots_of.setdefault((stations.tobytes(), fixed[slot].key), []).append(slot)
    for slots in slots_of.values():
        service = model.coverage(need.points, held[slots[0]], fixed[slots[0]]).exactly(need.of_slots(slots))
        left_out[slots], sent_w[slots] = service.unserved, service.sent_w.sum(axis=1)
        unserved[slots] = 0 if service.harmed is None else service.harmed
    needed[:, need.points.sectors], unserved[:, need.points.sectors] = need.overflow, left_out
    return Outcome(needed, unserved, sent_w)
