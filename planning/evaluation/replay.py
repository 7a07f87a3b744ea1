"""What a plan costs, and whom it leaves out, when it meets the traffic that really came."""

from dataclasses import dataclass, field, replace
from math import gcd

import numpy as np
import pandas as pd

from data.model.regrid import regrid
from data.model.traffic import Traffic
from planning.demand.demand import known_demand
from planning.placement.solver import Visit
from planning.plan import Deployment, fixed_at
from planning.planner import Planner
from planning.radio.outcome import outcome_of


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


def replay(planner: Planner, deployment: Deployment, actual: Traffic, quick: bool = False) -> Replay:
    """Fly a plan through the `actual` users.

    Whoever placed the stations, the unserved are counted by sector if the users were.
    """
    scenario, visit = planner.scenario, _visit(planner, deployment, actual, quick)
    flown, step_h = planner.solver.flown(deployment, visit), visit.step.total_seconds() / 3600
    outcome = visit.by_sector or flown.by_region
    assert outcome
    names = scenario.network.names if visit.by_sector else scenario.area.region_names
    hours = pd.DataFrame(
        {"needed": outcome.needed.sum(axis=0), "unserved": outcome.unserved.sum(axis=0)}, names
    )
    hours = hours[hours.any(axis=1)] * step_h
    own = (flown.station_w * step_h + flown.move_j / 3600) / planner.world.energy.drone.battery_wh
    return Replay(
        batteries=own + _other_batteries(planner, deployment, visit),
        hours=float(visit.known.any(axis=1).sum() * step_h),
        user_hours=float(visit.users.to_numpy().sum() * step_h),
        needed_user_hours=float(hours["needed"].sum()),
        unserved_user_hours=float(hours["unserved"].sum()),
        by_sector=hours,
    )


def _other_batteries(planner: Planner, deployment: Deployment, visit: Visit) -> float:
    """What the other types of battery drone take on station, each in its own batteries."""
    starts, total = deployment.edges[visit.slots[visit.known.any(axis=1)]], 0.0
    for each in deployment.others:
        if not each.type.tethered:
            hours = ((each.start <= starts) & (starts < each.end)).sum() * visit.step.total_seconds() / 3600
            power_w = replace(planner.world.energy, type=each.type).station_w(1, each.transmit_w)
            total += float(len(each.stations) * hours * power_w / each.type.drone.battery_wh)
    return total


def _visit(planner: Planner, deployment: Deployment, actual: Traffic, quick: bool) -> Visit:
    scenario, world, edges = planner.scenario, planner.world, deployment.edges
    slot = edges[1] - edges[0]
    start, end = max(edges[0], actual.start), min(edges[-1], actual.end)
    lengths = slot, actual.step, edges[0] - actual.start
    step = pd.Timedelta(seconds=gcd(*(round(each.total_seconds()) for each in lengths)))
    steps = pd.date_range(start, periods=(end - start) // step, freq=step)
    total = regrid(actual.table, actual.step, steps, step).reindex(columns=scenario.area.region_names)
    known, slots, by_sector = total.notna().to_numpy(), np.asarray((steps - edges[0]) // slot), None
    met = known.any(axis=1)
    if actual.sectors:
        users, held = regrid(actual.sectors.table, actual.step, steps, step).fillna(0), deployment.held()
        by_sector = outcome_of(
            world.service,
            known_demand(scenario, scenario.network, users, step).high.of_slots(met),
            [held[each] for each in slots[met]],
            [fixed_at(deployment.others, edges[each]) for each in slots[met]],
            quick,
        )
    updates = [each for each in np.unique(slots[met]).tolist() if each]
    return Visit(total.fillna(0), known, step, slots, updates, by_sector)
