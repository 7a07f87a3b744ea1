"""Times the reliefs and picks their depots, so that the fleet is small."""

from collections.abc import Iterator, Sequence

import numpy as np

from data.model.arrays import Array
from planning.flights.legs import LegBuilder
from planning.flights.scheduling.depot_load import Stock, TimeGrid, allotted, fleet_size
from planning.flights.scheduling.local_search import LocalSearch
from planning.flights.scheduling.params import StaggerParams
from planning.flights.scheduling.splitting import Cut, Split, Splitter, moment_step_s
from planning.flights.scheduling.timetable import DEPOT, POINT, STATION_S, Timetable
from planning.flights.scheduling.tours import Tour

_MOST_STEPS = 12_000


def stagger(
    tours: Sequence[Tour],
    legs: LegBuilder,
    stock: Stock,
    not_before_s: float,
    warm_start: Timetable,
    params: StaggerParams,
    limits: Array | None = None,
) -> tuple[Split, ...]:
    """Cut every tour, starting from the reliefs of `warm_start` where they still apply.

    Given `limits` on drones and batteries, aim for those and stop on meeting them.
    """
    if not tours:
        return ()
    splitters = [Splitter(tour, legs, not_before_s) for tour in tours]
    cuts = [_first_cut(each, warm_start, params.earlier_relief_bonus, legs) for each in splitters]
    search = LocalSearch(splitters, cuts, _time_grid(splitters, legs), stock, params)
    sorties = sum(cut.shape[1] for cut in search.cuts)
    unit_costs = np.maximum(
        sorties * np.array(params.fleet_weights) / np.maximum(fleet_size(search.load), 1),
        params.least_unit_costs,
    )

    def rank() -> tuple[float, float]:
        """The steps spent above the limits, then the cost in sorties."""
        levels = np.inf if limits is None else allotted(search.load, limits)[:, :, None]
        cost = fleet_size(search.load) @ unit_costs + sum(map(Splitter.cost, splitters, search.cuts))
        return np.maximum(search.load - levels, 0).sum(), cost

    best, least, penalty = list(search.cuts), rank(), np.zeros_like(search.load)
    for done, sharpness in enumerate(np.geomspace(*params.sharpness, params.rounds)):
        if limits is not None and not least[0]:
            break
        # Only the smoothed peaks can shift the fleet between depots, so a search under limits takes turns.
        if limits is None or done // params.limited_rounds % 2:
            urgency = 1 if limits is None else np.where(fleet_size(search.load) >= limits, 4, 0.2)
            penalty = params.penalty_decay * penalty + params.peak_penalty * (
                search.load == search.load.max(axis=2, keepdims=True)
            )
            search.weigh(sharpness, unit_costs * urgency, penalty)
        else:
            levels = allotted(search.load, limits)
            penalty = params.penalty_decay * penalty + params.peak_penalty * (
                search.load > levels[:, :, None]
            )
            step_cost = params.shortage_cost * search.grid.step_s / legs.rules.endurance_s
            search.weigh(params.limited_sharpness, step_cost * np.isfinite(limits), penalty, levels + 1)
        tries = max(round(sorties * params.tries_per_sortie), params.least_tries)
        for subtour in _subtours(search, tries, legs):
            search.recut(*subtour)
        if (now := rank()) < least:
            best, least = list(search.cuts), now
    return tuple(map(Splitter.as_split, splitters, best))


def _subtours(search: LocalSearch, count: int, legs: LegBuilder) -> Iterator[tuple[int, int, int]]:
    """Random (tour, first sortie, stop), each around a sortie whose drone or battery is out at a peak."""
    random, rules, shares = search.random, legs.rules, search.shares()
    starts_s, ends_s = np.array([each.moments_s[[0, -1]] for each in search.splitters]).T
    kinds, steps = np.divmod(random.choice(shares.size, count, p=shares.ravel()), shares.shape[1])
    for kind, peak_s in zip(kinds, search.grid.times_s[steps], strict=True):
        moment_s = peak_s - random.uniform(-rules.endurance_s / 2, rules.endurance_s + rules.rest_s[kind])
        away_s = np.maximum(starts_s - moment_s, moment_s - ends_s)
        near = np.flatnonzero(away_s <= max(away_s.min(), rules.endurance_s / 2))
        tour = int(near[random.integers(len(near))])
        middle = int(np.searchsorted(search.splitters[tour].moments_s[search.cuts[tour][1, :-1]], moment_s))
        back, ahead = random.geometric(1 / search.params.mean_subtour_sorties, 2).tolist()
        whole = random.random() < search.params.whole_tour_chance / len(near) ** 0.5
        yield (
            (tour, 0, search.cuts[tour].shape[1])
            if whole
            else (tour, max(middle - back, 0), middle + 1 + ahead)
        )


def _first_cut(splitter: Splitter, warm_start: Timetable, bonus: float, legs: LegBuilder) -> Cut:
    moments_s, prices = splitter.moments_s, np.zeros((2, *splitter.launches_s.shape))
    for ends, table in zip((warm_start.launches, warm_start.landings), prices, strict=True):
        nearest = np.searchsorted((moments_s[1:] + moments_s[:-1]) / 2, ends[:, STATION_S])
        same = np.abs(moments_s[nearest] - ends[:, STATION_S]) <= moment_step_s(legs)
        same &= (
            np.linalg.norm(splitter.points[nearest] - ends[:, POINT], axis=1) <= 2 * legs.rules.on_station_m
        )
        rows, which = np.nonzero(same & (splitter.depots[:, None] == ends[:, DEPOT]))
        table[rows, nearest[which]] = -bonus
    return splitter.cut(slice(0, len(moments_s)), *prices)


def _time_grid(splitters: Sequence[Splitter], legs: LegBuilder) -> TimeGrid:
    start_s = min(splitter.launches_s.min() for splitter in splitters)
    end_s = max(splitter.landings_s.max() for splitter in splitters)
    step_s = max(min(moment_step_s(legs) / 2, (end_s - start_s) / 1000), (end_s - start_s) / _MOST_STEPS, 1)
    return TimeGrid(start_s - 2 * step_s, end_s, step_s, len(legs.depots), legs.rules.rest_s)
