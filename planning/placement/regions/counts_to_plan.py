"""From a method's counts to what users get: costs, placements, moves and shortfalls."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from data.model.area import Area
from data.model.arrays import Integers, Mask
from planning.moves import moves_at
from planning.placement.regions.move_costs import change_between
from planning.placement.regions.problem import RegionProblem
from planning.plan import Cause, Cost, Move, Placement, Plan, Shortfall, runs_of, shortfalls_in


def to_plan(problem: RegionProblem, area: Area, method: str, solved: Mapping[str, Integers]) -> Plan:
    """`solved` has the counts of the published `method`, and of those that are costed beside it."""
    counts, users = solved[method], problem.demand.users
    return Plan(
        demand=problem.demand,
        method=method,
        counts={each: pd.DataFrame(table, users.index, users.columns) for each, table in solved.items()},
        costs={each: cost_of(problem, table) for each, table in solved.items()},
        placements=placements_of(problem, counts),
        moves=tuple(moves_of(problem, counts, area)),
        floor_uav_rf_per_hour=uav_rf_per_hour(problem, problem.station_j(problem.ideal).sum()),
        shortfalls=shortfalls_of(problem, counts, area),
        limits_bind=limits_bind(problem),
        ranked_unserved=float(problem.unserved_users(counts).sum()),
    )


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
        station_hours=float(counts.sum() * problem.slot_s / 3600),
    )


def placements_of(problem: RegionProblem, counts: Integers) -> tuple[Placement, ...]:
    """In the order of their start, then of the map."""
    edges, names = problem.demand.edges, problem.demand.users.columns
    held = [
        (start, region, stop, count)
        for region, column in enumerate(counts.T)
        for start, stop in runs_of(column)
        if (count := int(column[start]))
    ]
    problem.sizing.catalogue.prepare((region, count) for _, region, _, count in held)
    times = list(edges)
    return tuple(
        Placement(
            names[region],
            times[start],
            times[stop],
            problem.move_costs.stations(region, count).points,
            problem.move_costs.mover.energy.type,
            problem.sizing.most_sent_w(region, count, problem.users_high[start:stop, region].max()),
        )
        for start, region, stop, count in sorted(held)
    )


def shortfalls_of(problem: RegionProblem, counts: Integers, area: Area) -> tuple[Shortfall, ...]:
    """The fleet is to blame wherever more stations would serve more."""
    unserved, found = problem.unserved_users(counts), []
    capped = (
        np.zeros(problem.slots, dtype=bool)
        if problem.caps is None
        else counts.sum(axis=1) >= problem.caps.min()
    )
    few = (capped[:, None] | (counts < problem.ideal)).any(axis=0, where=unserved > 0)
    zoned = np.array([area.no_fly.intersects(each.shape) for each in area.regions])
    causes: dict[Cause, Mask] = {"fleet": few, "airspace": ~few & zoned, "radio": ~few & ~zoned}
    if problem.sizing.grounded:
        causes = {"wind": np.ones_like(few)}
    for cause, regions in causes.items():
        found += shortfalls_in(problem.demand, unserved * regions, cause)
    return tuple(sorted(found, key=lambda each: area.region_names.index(each.region)))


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
        yield from moves_at(time, (before, after, assignment), (leaves, enters), area)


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
