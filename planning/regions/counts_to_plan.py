"""From a method's counts to what users get: costs, placements, moves and shortfalls."""

from collections.abc import Iterator

import numpy as np

from data.area import Area
from data.arrays import Integers
from planning.plan import Cost, Move, Placement, Shortfall
from planning.regions.move_costs import change_between
from planning.regions.problem import RegionProblem


def uav_rf_per_hour(problem: RegionProblem, energy_j: float) -> float:
    """Batteries emptied per hour, eq. (35)."""
    return problem.move_costs.mover.energy.batteries_per_hour(energy_j, problem.slots * problem.slot_s)


def cost_of(problem: RegionProblem, counts: Integers) -> Cost:
    updates = problem.updates(counts)
    station_j = float(problem.station_j(counts).sum())
    move_j = sum(problem.move_j(before, after) for _, before, after in updates)
    return Cost(
        uav_rf_per_hour=uav_rf_per_hour(problem, station_j + move_j),
        station_wh=station_j / 3600,
        move_wh=move_j / 3600,
        updates=len(updates),
        peak_stations=int(counts.sum(axis=1).max()),
        unserved_share=float(problem.unserved_users(counts).sum() / (problem.users_high.sum() or 1)),
    )


def placements_of(problem: RegionProblem, counts: Integers) -> tuple[Placement, ...]:
    """In the order of their start, then of the map."""
    edges, names = problem.demand.edges, problem.demand.users.columns
    held = [
        (start, region, stop, count)
        for region, column in enumerate(counts.T)
        for start, stop in _runs(column)
        if (count := int(column[start]))
    ]
    problem.sizing.catalogue.prepare((region, count) for _, region, _, count in held)
    times = list(edges)
    return tuple(
        Placement(names[region], times[start], times[stop], problem.move_costs.stations(region, count).points)
        for start, region, stop, count in sorted(held)
    )


def shortfalls_of(problem: RegionProblem, counts: Integers) -> tuple[Shortfall, ...]:
    edges, names = problem.demand.edges, problem.demand.users.columns
    return tuple(
        Shortfall(names[region], edges[start], edges[stop], float(users[start:stop].max()))
        for region, users in enumerate(problem.unserved_users(counts).T)
        for start, stop in _runs(users > 0)
        if users[start] > 0
    )


def moves_of(problem: RegionProblem, counts: Integers, area: Area) -> Iterator[Move]:
    edges, names = problem.demand.edges, list(problem.demand.users.columns)
    move_costs = problem.move_costs
    for slot, *pair in problem.updates(counts):
        time, change = edges[slot], change_between(*pair)
        before, after, assignment = move_costs.assign(change)
        leaves = [
            names[region]
            for region, count, _ in change
            for _ in range(len(move_costs.stations(region, count)))
        ]
        enters = [names[region] for region, _, count in change for _ in range(count)]
        flights = zip(
            assignment.origins.tolist(), assignment.targets.tolist(), assignment.flown_j.tolist(), strict=True
        )
        for origin, target, energy_j in flights:
            yield Move(
                time,
                before.points[origin],
                after.points[target],
                leaves[origin],
                enters[target],
                None,
                energy_j / 3600,
            )
        for origin in np.setdiff1d(np.arange(len(before)), assignment.origins):
            depot, energy_wh = before.depot[origin], before.landing_j[origin] / 3600
            ground = area.depot_points[depot]
            yield Move(
                time, before.points[origin], ground, leaves[origin], None, area.depots[depot].name, energy_wh
            )
        for target in np.setdiff1d(np.arange(len(after)), assignment.targets):
            depot, energy_wh = after.depot[target], after.launch_j[target] / 3600
            ground = area.depot_points[depot]
            yield Move(
                time, ground, after.points[target], None, enters[target], area.depots[depot].name, energy_wh
            )


def limits_bind(problem: RegionProblem) -> dict[str, bool]:
    """Whether each region leaves Theorem 3's world of free, fractional drones that carry everyone."""
    sizing, ideal = problem.sizing, problem.ideal
    fractional = sizing.unlimited_counts(problem.users)
    # Free of limits, n·P + c/n is least at the whole number n with n(n - 1) ≤ n*² ≤ n(n + 1).
    pushed = (ideal * (ideal - 1) > fractional**2 * (1 + 1e-9)) | (
        ideal * (ideal + 1) < fractional**2 * (1 - 1e-9)
    )
    pushed |= (problem.users_high > 0) & (fractional < 1)
    pushed |= problem.demand.ground_users.to_numpy() > 0
    binds = {}
    for region, spec in enumerate(sizing.catalogue.specs):
        flown = np.unique(ideal[:, region].clip(1))
        clipped = spec.altitude_m(flown) != spec.radius_m(flown) * spec.link.slope
        binds[problem.demand.users.columns[region]] = bool(pushed[:, region].any() or clipped.any())
    return binds


def _runs(values: np.ndarray) -> list[tuple[int, int]]:
    """[start, stop) of each run of equal values."""
    starts = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist()]
    return list(zip(starts, [*starts[1:], len(values)], strict=True))
