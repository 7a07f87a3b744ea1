"""What a plan costs, and whom it leaves out, when it meets the traffic that really came."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import gcd

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers
from data.model.errors import InputError
from data.model.forecast import Forecast
from data.model.regrid import regrid
from data.model.traffic import Traffic
from planning.demand.demand import drone_demand
from planning.demand.loads import load_of
from planning.plan import Placement, tethers_at
from planning.planner import Planner


@dataclass(frozen=True)
class Replay:
    """Sums over the time for which the traffic is known. Replays of several days add up."""

    batteries: float = 0.0
    hours: float = 0.0
    user_hours: float = 0.0
    needed_user_hours: float = 0.0
    """Of those whom the ground alone leaves out."""
    unserved_user_hours: float = 0.0
    by_sector: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["needed", "unserved"], dtype=float), compare=False
    )
    """The same two in user-hours. By region, where the traffic has no sectors."""

    def __add__(self, other: "Replay") -> "Replay":
        sums = {name: each + vars(other)[name] for name, each in vars(self).items() if name != "by_sector"}
        return Replay(**sums, by_sector=self.by_sector.add(other.by_sector, fill_value=0))

    @property
    def uav_rf_per_hour(self) -> float:
        return self.batteries / self.hours if self.hours else 0.0

    @property
    def unserved_of_needed_share(self) -> float:
        return self.unserved_user_hours / self.needed_user_hours if self.needed_user_hours else 0.0

    @property
    def unserved_share(self) -> float:
        """Over all users."""
        return self.unserved_user_hours / self.user_hours if self.user_hours else 0.0


def replay(
    planner: Planner,
    edges: pd.DatetimeIndex,
    plan: Integers | Sequence[Array],
    actual: Traffic,
    tethered: Sequence[Placement] = (),
) -> Replay:
    """Fly a plan through the `actual` users. It has counts by region, or else stations, for each slot.

    Whoever placed the stations, the unserved are counted by sector if the users were.
    """
    scenario, energy, slot = planner.scenario, planner.world.energy, edges[1] - edges[0]
    start, end = max(edges[0], actual.start), min(edges[-1], actual.end)
    # Pieces short enough that neither the plan nor the traffic changes within one.
    lengths = slot, actual.step, edges[0] - actual.start
    piece = pd.Timedelta(seconds=gcd(*(round(each.total_seconds()) for each in lengths)))
    pieces = pd.date_range(start, periods=(end - start) // piece, freq=piece)
    total = regrid(actual.table, actual.step, pieces, piece).reindex(columns=scenario.area.region_names)
    known, total = total.notna().to_numpy(), total.fillna(0)
    slots, met = np.asarray((pieces - edges[0]) // slot), known.any(axis=1)
    updates = [each for each in np.unique(slots[met]).tolist() if each]

    outcome = None
    if actual.sectors:
        users = regrid(actual.sectors.table, actual.step, pieces, piece).fillna(0)
        load = load_of(scenario, users, piece).of_slots(met)
        held = planner.regions.held(plan) if isinstance(plan, np.ndarray) else plan
        outcome = planner.sites.outcome(
            load,
            [held[each] for each in slots[met]],
            [tethers_at(tethered, edges[each]) for each in slots[met]],
        )
        by_sector = outcome.by_sector
    if isinstance(plan, np.ndarray):
        pooled, sizing, regions = (
            drone_demand(scenario, Forecast(total, total, piece), start, piece, len(pieces)),
            planner.regions.sizing,
            np.arange(plan.shape[1]),
        )
        problem, users = planner.regions.problem(pooled), pooled.users.to_numpy()
        station_w = sizing.power_w(regions, plan[slots], users)[known].sum()
        move_j = sum(problem.move_j(plan[each - 1], plan[each]) for each in updates)
        if outcome is None:
            tables = {"needed": users, "unserved": sizing.unserved_users(regions, plan[slots], users)}
            by_sector = pd.DataFrame(
                {name: (each * known).sum(axis=0) for name, each in tables.items()}, total.columns
            )
    else:
        if outcome is None:
            raise InputError("It was planned by sites, and the traffic is not counted by site.")
        station_w = energy.station_w(sum(len(plan[each]) for each in slots[met]), outcome.sent_w.sum()).item()
        mover = planner.world.mover
        changes = [
            plan[each - 1 : each + 1] for each in updates if not np.array_equal(plan[each - 1], plan[each])
        ]
        move_j = sum(mover.assign(*map(mover.stations, ends)).total_j for ends in changes)
    piece_h = piece.total_seconds() / 3600
    return Replay(
        batteries=float((station_w * piece_h + move_j / 3600) / scenario.settings.drone.battery_wh),
        hours=float(met.sum() * piece_h),
        user_hours=float(total.to_numpy().sum() * piece_h),
        needed_user_hours=float(by_sector["needed"].sum() * piece_h),
        unserved_user_hours=float(by_sector["unserved"].sum() * piece_h),
        by_sector=by_sector * piece_h,
    )
