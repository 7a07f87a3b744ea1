"""What a plan costs, and whom it leaves out, when it meets the traffic that really came."""

from dataclasses import astuple, dataclass
from math import gcd

import numpy as np
import pandas as pd

from data.arrays import Integers
from data.demand import Demand, drone_demand
from data.forecast import Forecast
from data.regrid import regrid
from planning.planner import Planner


@dataclass(frozen=True)
class Replay:
    """Sums over the time for which the traffic is known. Replays of several days add up."""

    batteries: float = 0.0
    hours: float = 0.0
    user_hours: float = 0.0
    unserved_user_hours: float = 0.0

    def __add__(self, other: "Replay") -> "Replay":
        return Replay(*np.add(astuple(self), astuple(other)).tolist())

    @property
    def uav_rf_per_hour(self) -> float:
        return self.batteries / self.hours if self.hours else 0.0

    @property
    def unserved_share(self) -> float:
        return self.unserved_user_hours / self.user_hours if self.user_hours else 0.0


def replay(
    planner: Planner, demand: Demand, counts: Integers, actual: pd.DataFrame, step: pd.Timedelta
) -> Replay:
    """Fly `counts`, planned on the slots of `demand`, through each region's `actual` total users."""
    scenario, sizing = planner.scenario, planner.sizing
    first, last = demand.edges[[0, -1]]
    start, end = max(first, actual.index[0]), min(last, actual.index[-1] + step)
    # Pieces short enough that neither the plan nor the traffic changes within one.
    lengths = demand.slot, step, first - actual.index[0]
    piece = pd.Timedelta(seconds=gcd(*(round(each.total_seconds()) for each in lengths)))
    pieces = pd.date_range(start, periods=(end - start) // piece, freq=piece)
    total = regrid(actual, step, pieces, piece).reindex(columns=demand.users.columns)
    known, total = total.notna().to_numpy(), total.fillna(0)
    users = drone_demand(scenario, Forecast(total, total, piece), start, piece, len(pieces)).users.to_numpy()

    slots = np.asarray((pieces - first) // demand.slot)
    regions, held = np.arange(counts.shape[1]), counts[slots]
    problem, counted = planner.problem(demand), set(slots[known.any(axis=1)].tolist())
    move_j = sum(
        problem.move_j(before, after) for slot, before, after in problem.updates(counts) if slot in counted
    )
    piece_h = piece.total_seconds() / 3600
    energy_wh = sizing.power_w(regions, held, users)[known].sum() * piece_h + move_j / 3600
    return Replay(
        batteries=float(energy_wh / scenario.settings.drone.battery_wh),
        hours=float(known.any(axis=1).sum() * piece_h),
        user_hours=float(total.to_numpy().sum() * piece_h),
        unserved_user_hours=float(sizing.unserved_users(regions, held, users)[known].sum() * piece_h),
    )
