"""Times the reliefs and picks their depots, so that the fleet is small."""

from collections.abc import Iterator, Sequence

import numpy as np

from data.arrays import Array
from planning.flights.legs import LegBuilder
from planning.flights.scheduling.depot_load import Stock, TimeGrid, allotted, fleet_size
from planning.flights.scheduling.local_search import LocalSearch
from planning.flights.scheduling.splitting import Cut, Split, Splitter, moment_step_s
from planning.flights.scheduling.timetable import DEPOT, POINT, STATION_S, Timetable
from planning.flights.scheduling.tours import Tour

# One per cent more drones, or more batteries, is as bad as this many per cent more sorties.
_SHARES = np.array([1 / 3, 2 / 3])
_LEAST_WORTH_SORTIES = 4, 2
_SHARPNESS = 0.7, 3.0
# A moment that stays at the peak counts more each round, which moves the search on from where it sticks.
_GRUDGE, _MEMORY = 0.4, 0.8
_TRIES_A_SORTIE, _LEAST_TRIES = 0.15, 6
_MEAN_REACH_SORTIES = 3
# How often a lone tour is cut again from end to end. It matters less among many.
_WHOLE_CHAIN_TRIES = 0.4
# Under a limit: what it costs to be one short for as long as a battery lasts.
_SHORT_BATTERY_SORTIES, _AIMED_SHARPNESS = 50, 3.0
AIMED_ROUNDS = 10
_MOST_STEPS = 12_000
# Under half a sortie, so that keeping to an earlier timetable never pays for an extra one.
_HABIT = 0.4


def stagger(
    tours: Sequence[Tour],
    legs: LegBuilder,
    stock: Stock,
    not_before_s: float,
    like: Timetable,
    rounds: int,
    limits: Array | None = None,
) -> tuple[Split, ...]:
    """Cut every tour, starting from the reliefs of `like` where they still apply.

    Given `limits` on drones and batteries, aim for those and stop on meeting them.
    """
    if not tours:
        return ()
    splitters = [Splitter(tour, legs, not_before_s) for tour in tours]
    search = LocalSearch(
        splitters, [_first_cut(each, like, legs) for each in splitters], _time_grid(splitters, legs), stock
    )
    sorties = sum(cut.shape[1] for cut in search.cuts)
    worth = np.maximum(sorties * _SHARES / np.maximum(fleet_size(search.load), 1), _LEAST_WORTH_SORTIES)

    def rank() -> tuple[float, float]:
        """The steps spent above the limits, then the cost in sorties."""
        levels = np.inf if limits is None else allotted(search.load, limits)[:, :, None]
        cost = fleet_size(search.load) @ worth + sum(map(Splitter.cost, splitters, search.cuts))
        return np.maximum(search.load - levels, 0).sum(), cost

    best, least, grudge = list(search.cuts), rank(), np.zeros_like(search.load)
    for done, sharpness in enumerate(np.geomspace(*_SHARPNESS, rounds)):
        if limits is not None and not least[0]:
            break
        # Only the smoothed peaks can shift the fleet between depots, so an aimed search takes turns.
        if limits is None or done // AIMED_ROUNDS % 2:
            urgency = 1 if limits is None else np.where(fleet_size(search.load) >= limits, 4, 0.2)
            grudge = _MEMORY * grudge + _GRUDGE * (search.load == search.load.max(axis=2, keepdims=True))
            search.weigh(sharpness, worth * urgency, grudge)
        else:
            levels = allotted(search.load, limits)
            grudge = _MEMORY * grudge + _GRUDGE * (search.load > levels[:, :, None])
            step_worth = _SHORT_BATTERY_SORTIES * search.grid.step_s / legs.rules.endurance_s
            search.weigh(_AIMED_SHARPNESS, step_worth * np.isfinite(limits), grudge, levels + 1)
        for stretch in _stretches(search, max(round(sorties * _TRIES_A_SORTIE), _LEAST_TRIES), legs):
            search.recut(*stretch)
        if (now := rank()) < least:
            best, least = list(search.cuts), now
    return tuple(map(Splitter.as_split, splitters, best))


def _stretches(search: LocalSearch, count: int, legs: LegBuilder) -> Iterator[tuple[int, int, int]]:
    """Random (tour, first sortie, stop), each round a sortie whose drone or battery is out at a peak."""
    random, rules, shares = search.random, legs.rules, search.shares()
    starts_s, ends_s = np.array([each.moments_s[[0, -1]] for each in search.splitters]).T
    kinds, steps = np.divmod(random.choice(shares.size, count, p=shares.ravel()), shares.shape[1])
    for kind, peak_s in zip(kinds, search.grid.times_s[steps], strict=True):
        moment_s = peak_s - random.uniform(-rules.endurance_s / 2, rules.endurance_s + rules.rest_s[kind])
        away_s = np.maximum(starts_s - moment_s, moment_s - ends_s)
        near = np.flatnonzero(away_s <= max(away_s.min(), rules.endurance_s / 2))
        tour = int(near[random.integers(len(near))])
        middle = int(np.searchsorted(search.splitters[tour].moments_s[search.cuts[tour][1, :-1]], moment_s))
        back, ahead = random.geometric(1 / _MEAN_REACH_SORTIES, 2).tolist()
        whole = random.random() < _WHOLE_CHAIN_TRIES / len(near) ** 0.5
        yield (
            (tour, 0, search.cuts[tour].shape[1])
            if whole
            else (tour, max(middle - back, 0), middle + 1 + ahead)
        )


def _first_cut(splitter: Splitter, like: Timetable, legs: LegBuilder) -> Cut:
    moments_s, prices = splitter.moments_s, np.zeros((2, *splitter.launches_s.shape))
    for ends, table in zip((like.launches, like.landings), prices, strict=True):
        nearest = np.searchsorted((moments_s[1:] + moments_s[:-1]) / 2, ends[:, STATION_S])
        same = np.abs(moments_s[nearest] - ends[:, STATION_S]) <= moment_step_s(legs)
        same &= (
            np.linalg.norm(splitter.points[nearest] - ends[:, POINT], axis=1) <= 2 * legs.rules.on_station_m
        )
        rows, which = np.nonzero(same & (splitter.depots[:, None] == ends[:, DEPOT]))
        table[rows, nearest[which]] = -_HABIT
    return splitter.cut(slice(0, len(moments_s)), *prices)


def _time_grid(splitters: Sequence[Splitter], legs: LegBuilder) -> TimeGrid:
    start_s = min(splitter.launches_s.min() for splitter in splitters)
    end_s = max(splitter.landings_s.max() for splitter in splitters)
    step_s = max(min(moment_step_s(legs) / 2, (end_s - start_s) / 1000), (end_s - start_s) / _MOST_STEPS, 1)
    return TimeGrid(start_s - 2 * step_s, end_s, step_s, len(legs.depots), legs.rules.rest_s)
