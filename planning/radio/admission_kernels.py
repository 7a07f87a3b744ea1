"""The compiled loops of `planning.radio.admission`, which says what they do."""

import numpy as np

from data.model.arrays import Array, Integers
from planning.compiled import compiled

_MOST_ROUNDS, _MOST_SWEEPS = 5, 30
# Balancing aims just under the limits, so that it comes within them in a finite number of sweeps.
_AIMED_LOAD = 0.998


@compiled
def fill(
    served: Array,
    users: Array,
    overflow: Array,
    limits: Array,
    owners: Integers,
    watts: Array,
    queue: Integers,
) -> None:
    """`owners` has each bundle's sector and station. `queue` is the order in which both take bundles."""
    left, room = np.empty(overflow.shape[1]), np.empty((2, limits.shape[1]))
    offered = np.empty(len(watts))
    for slot in range(len(users)):
        for sector in range(len(left)):
            left[sector] = overflow[slot, sector]
        for station in range(limits.shape[1]):
            room[0, station], room[1, station] = limits[0, station], limits[1, station]
        for bundle in range(len(watts)):
            left[owners[0, bundle]] -= served[slot, bundle]
            room[0, owners[1, bundle]] -= served[slot, bundle]
            room[1, owners[1, bundle]] -= served[slot, bundle] * watts[bundle]
        for _ in range(_MOST_ROUNDS):
            for bundle in queue:
                sector, station = owners[0, bundle], owners[1, bundle]
                has_room = room[0, station] > 1e-9 and room[1, station] > 1e-9 * min(limits[1, station], 1)
                offered[bundle] = (
                    max(min(users[slot, bundle] - served[slot, bundle], left[sector]), 0) * has_room
                )
                left[sector] -= offered[bundle]
            turned_away = 0.0
            for bundle in queue:
                if offered[bundle] > 0:
                    station = owners[1, bundle]
                    taken = max(min(offered[bundle], room[0, station], room[1, station] / watts[bundle]), 0)
                    served[slot, bundle] += taken
                    room[0, station] -= taken
                    room[1, station] -= taken * watts[bundle]
                    left[owners[0, bundle]] += offered[bundle] - taken
                    turned_away += offered[bundle] - taken
            if turned_away < 1e-6:
                break


@compiled
def sums(amounts: Array, owner: Integers, owners: int) -> Array:
    found = np.zeros((len(amounts), owners))
    for slot in range(len(amounts)):
        for bundle in range(len(owner)):
            found[slot, owner[bundle]] += amounts[slot, bundle]
    return found


@compiled
def balance(
    users: Array,
    overflow: Array,
    takes: Array,
    station: Integers,
    order: Integers,
    firsts: Integers,
    count: int,
) -> tuple[Array, bool]:
    """Block-coordinate Frank-Wolfe on the squared overloads, with one sector to a block.

    `takes` is the share of its station's two limits that a user of each bundle takes. A sector's bundles are
    `order[firsts[sector] : firsts[sector + 1]]`, the cheapest first.
    """
    chosen, aim, costs = np.zeros(len(users)), np.zeros(len(users)), np.zeros(len(users))
    loads, change, short = np.zeros((2, count)), np.zeros((2, count)), False
    for sweep in range(_MOST_SWEEPS):
        for sector in range(len(overflow)):
            own = order[firsts[sector] : firsts[sector + 1]]
            if overflow[sector] <= 0:
                continue
            if _price(own, costs, chosen, takes, station, loads) == 0 and sweep:
                continue
            short |= _choose(own, aim, costs, users, overflow[sector])[0] > 1e-5
            for bundle in own:
                for limit in range(2):
                    change[limit, station[bundle]] += (aim[bundle] - chosen[bundle]) * takes[limit, bundle]
            step = _step(own, aim, chosen, takes, station, loads, change) if sweep else 1.0
            for bundle in own:
                chosen[bundle] += step * (aim[bundle] - chosen[bundle])
                for limit in range(2):
                    loads[limit, station[bundle]] += step * change[limit, station[bundle]]
                    change[limit, station[bundle]] = 0
        worst, prices, least_cost = 0.0, 0.0, 0.0
        for load in loads.ravel():
            worst, prices = max(worst, load), prices + max(load - _AIMED_LOAD, 0)
        if worst <= 1:
            break
        for sector in range(len(overflow)):
            own = order[firsts[sector] : firsts[sector + 1]]
            if overflow[sector] > 0 and _price(own, costs, chosen, takes, station, loads) > 0:
                least_cost += _choose(own, aim, costs, users, overflow[sector])[1]
        # At these prices even the cheapest choice costs more than all the limits are worth (Farkas' lemma).
        if least_cost > prices * (1 + 1e-9):
            short = True
            if sweep > 2:
                break
    for bundle in range(len(users)):
        chosen[bundle] /= max(loads[0, station[bundle]], loads[1, station[bundle]], 1)
    return chosen, short


@compiled
def _price(
    own: Integers, costs: Array, chosen: Array, takes: Array, station: Integers, loads: Array
) -> float:
    """Sets what a user of each bundle costs at the stations' overloads. Gives the cost of those chosen."""
    total = 0.0
    for bundle in own:
        costs[bundle] = max(loads[0, station[bundle]] - _AIMED_LOAD, 0) * takes[0, bundle]
        costs[bundle] += max(loads[1, station[bundle]] - _AIMED_LOAD, 0) * takes[1, bundle]
        total += costs[bundle] * chosen[bundle]
    return total


@compiled
def _choose(own: Integers, aim: Array, costs: Array, users: Array, wanted: float) -> tuple[float, float]:
    """Sets `aim` to the cheapest users. Gives how many are lacking, and the cost."""
    for at in range(1, len(own)):  # an insertion sort, since the order hardly changes
        bundle, to = own[at], at
        while to and costs[own[to - 1]] > costs[bundle]:
            own[to], to = own[to - 1], to - 1
        own[to] = bundle
    cost = 0.0
    for bundle in own:
        aim[bundle] = min(users[bundle], wanted)
        wanted, cost = wanted - aim[bundle], cost + aim[bundle] * costs[bundle]
    return wanted, cost


@compiled
def _step(
    own: Integers, aim: Array, chosen: Array, takes: Array, station: Integers, loads: Array, change: Array
) -> float:
    """How far toward `aim` the squared overloads are least, by bisection on their slope."""
    low, high, step = 0.0, 1.0, 1.0
    for _ in range(12):
        slope = 0.0
        for bundle in own:
            if aim[bundle] != chosen[bundle]:
                for limit in range(2):
                    load = loads[limit, station[bundle]] + step * change[limit, station[bundle]]
                    slope += (
                        max(load - _AIMED_LOAD, 0) * (aim[bundle] - chosen[bundle]) * takes[limit, bundle]
                    )
        low, high = (step, high) if slope < 0 else (low, step)
        if low == 1:
            break
        step = (low + high) / 2
    return step
