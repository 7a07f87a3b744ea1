"""Figures 8 to 10: when to update the placement, through a day of Table I's traffic."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import cast

import numpy as np
import pandas as pd

from data.model.forecast import Forecast
from data.model.scenario import Scenario
from data.model.settings.methods import METHODS
from data.model.table_i import table_i_traffic
from data.model.work import IN_TURN, CachingWork, Work
from planning.demand.demand import plan_slots
from planning.paper.figure import TOLERANCE, Claim, Figure, Number
from planning.placement.publishing import cost_of, uav_rf_per_hour
from planning.placement.regions.planning import RegionPlanning
from planning.placement.regions.search import RegionSearch
from planning.planner import Planner

MOBILITY_W = (0.05, 1.5, 50.0)
START_HOURS = tuple(range(0, 24, 2))
PAPER_METHODS = ["lazy", "diligent", "smgd"]

_ASSUMED = (
    "The paper's text names neither its two patterns, nor its day, nor where stations stand. We take the "
    "example scenario's E and R without noise, from the start of Table I's series, flown by whole drones "
    "on the planner's own layouts."
)


@dataclass(frozen=True, eq=False)
class PlannedDays:
    means: pd.DataFrame
    """A day's cost for each mobility power, start and method."""
    first: Mapping[float, RegionPlanning]
    """The day that starts at hour 0, for each mobility power."""

    def by_start(self, column: str) -> pd.DataFrame:
        """A row for each mobility power and start, and a column for each method."""
        return self.means.pivot(index=["mobility_w", "start_h"], columns="method", values=column)


def plan_days(example: Scenario, work: Work = IN_TURN) -> PlannedDays:
    traffic = table_i_traffic(example.with_keys("traffic", noise=0.0))
    known = Forecast(traffic.table, traffic.table, traffic.step)
    slots = plan_slots(example, traffic.step, example.horizon)
    layouts = CachingWork()
    planners = {
        power_w: Planner(
            example.with_keys("drone", cruise_w=power_w, climb_w=power_w, descent_w=power_w), layouts
        )
        for power_w in MOBILITY_W
    }
    rows, first = [], {}
    for power_w, hour in work.track(list(product(MOBILITY_W, START_HOURS)), "Planning"):
        planner = planners[power_w]
        problem = planner.problem(planner.demand(known, traffic.start + pd.Timedelta(hours=hour), *slots))
        problem = cast(RegionPlanning, problem)
        floor = uav_rf_per_hour(problem, problem.station_j(problem.ideal).sum())
        for method in METHODS:
            cost = cost_of(problem, problem.tally(problem.solve(method)))
            rows.append(
                {"mobility_w": power_w, "start_h": hour, "method": method}
                | {name: each for name, each in vars(cost).items() if each is not None}
                | {"floor_uav_rf_per_hour": floor, "above_floor_share": cost.uav_rf_per_hour / floor - 1}
            )
        if hour == 0:
            first[power_w] = problem
    return PlannedDays(pd.DataFrame(rows).drop(columns="unserved_share"), first)


def figure_8(days: PlannedDays) -> Figure:
    tables = []
    for power_w, problem in days.first.items():
        counts, fractional = (
            problem.solve("smgd"),
            problem.sizing.unlimited_counts(problem.users),
        )
        for region, spec in enumerate(problem.sizing.catalogue.specs):
            columns = {
                "mobility_w": power_w,
                "region": problem.demand.users.columns[region],
                "time_h": _hours(problem),
                "stations": counts[:, region],
                "radius_m": spec.radius_m(counts[:, region].astype(float)),
                "optimal_radius_m": spec.radius_m(fractional[:, region]),
            }
            tables.append(pd.DataFrame(columns))
    updates = days.by_start("updates")["smgd"]
    low, middle, high = updates.groupby("mobility_w").mean()
    moving = int((updates[MOBILITY_W[-1]] > 0).sum())
    return Figure(
        8,
        "Radii under S-MGD",
        "The radius that S-MGD holds in each region through 24 hours, beside Theorem 1's for each slot.",
        _ASSUMED,
        {"radii": pd.concat(tables)},
        claims=[
            Claim(
                "S-MGD updates less often as moving gets dearer, and never at 50 W.",
                f"Over Figure 10's {len(START_HOURS)} starts, it updates {low:.1f}, {middle:.1f} and "
                f"{high:.1f} times on average at 0.05, 1.5 and 50 W. At 50 W it updates from {moving} "
                "of them.",
                low > middle > high == 0,
            )
        ],
    )


def figure_9(days: PlannedDays) -> Figure:
    tables = []
    for power_w, problem in days.first.items():
        energies_j = {"floor": problem.station_j(problem.ideal).sum(axis=1)}
        for method in PAPER_METHODS:
            counts = problem.solve(method)
            energies_j[method] = problem.station_j(counts).sum(axis=1)
            for slot, before, after in problem.updates(counts):
                energies_j[method][slot] += problem.move_j(before, after)
        per_joule = problem.slots * uav_rf_per_hour(problem, 1.0)
        for method, each in energies_j.items():
            columns = {"method": method, "time_h": _hours(problem), "uav_rf_per_hour": each * per_joule}
            tables.append(pd.DataFrame({"mobility_w": power_w} | columns))
    every = days.by_start("uav_rf_per_hour")[PAPER_METHODS]
    means = every.xs(0, level="start_h")
    savings = 100 * (1 - means["smgd"] / means.max(axis=1))
    gaps = 1 - every.min(axis=1) / every["smgd"]
    cheap, dear = MOBILITY_W[0], MOBILITY_W[-1]
    losses = [
        f"At {power_w:g} W, {every.loc[own.idxmax()].idxmin()} takes up to {own.max():.2%} less, and S-MGD "
        f"is beaten from {(own > 0).sum()} of {len(own)} starts."
        for power_w, own in gaps.groupby("mobility_w")
        if own.any()
    ]
    alike = {
        (power_w, method): every.loc[power_w, "smgd"] == every.loc[power_w, method]
        for power_w, method in ((cheap, "diligent"), (dear, "lazy"))
    }
    return Figure(
        9,
        "Dynamic UAV-RF of each method",
        "Above, each slot's UAV-RF, with a move charged to the slot that it starts. Below, the day's mean "
        "over the lower bound, which is every slot's ideal placement with free moves. The methods exact and "
        "best are not in the paper.",
        _ASSUMED,
        {"slots": pd.concat(tables), "means": days.means.query("start_h == 0").drop(columns="start_h")},
        [
            Number("S-MGD's least saving on the worst method (%)", 7, savings.min()),
            Number("S-MGD's greatest saving on the worst method (%)", 96, savings.max()),
        ],
        [
            Claim(
                "S-MGD is the best of the three methods at every mobility power.",
                " ".join(losses) or "Neither of the others takes less.",
                not losses,
            ),
            *(
                Claim(
                    f"At {power_w:g} W, S-MGD becomes the {method} method.",
                    f"The two are the same from {same.sum()} of Figure 10's {len(same)} starts.",
                    same.all(),
                )
                for (power_w, method), same in alike.items()
            ),
        ],
    )


def figure_10(days: PlannedDays) -> Figure:
    means = days.by_start("uav_rf_per_hour")
    lazy = days.means.query("method == 'lazy'")["above_floor_share"]
    gaps = means["smgd"] / means["exact"] - 1
    power_w, hour = gaps.idxmax()
    return Figure(
        10,
        "Mean dynamic UAV-RF against the start time",
        "The mean over the 24 hours from each start, as an excess over the lower bound of the same hours.",
        f"{_ASSUMED} The starts are two hours apart.",
        {"means": days.means},
        claims=[
            Claim(
                "The lazy method depends on the start time.",
                f"It lies {lazy.min():.2%} to {lazy.max():.2%} above the lower bound.",
                lazy.max() - lazy.min() > TOLERANCE,
            ),
            Claim(
                "S-MGD is near the optimum at every start time and mobility power.",
                f"It is within {TOLERANCE:.0%} of exact in {(gaps <= TOLERANCE).sum()} of {len(gaps)} cases, "
                f"and at worst {gaps.max():.1%} above it ({power_w:g} W, from hour {hour}).",
                gaps.max() <= TOLERANCE,
            ),
        ],
    )


def _hours(problem: RegionSearch) -> np.ndarray:
    return np.arange(problem.slots) * problem.slot_s / 3600
