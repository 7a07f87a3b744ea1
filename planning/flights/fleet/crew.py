"""How many drones are in the air at once, and which charger takes each battery."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np
import pandas as pd

from data.model.scenario import Scenario
from planning.flights.charging import charged_s
from planning.flights.sorties import Flights, Sortie


@dataclass(frozen=True)
class Charge:
    battery: str
    charger: int
    start: pd.Timestamp
    full: pd.Timestamp
    power_w: float


@dataclass(frozen=True)
class Rota:
    """One depot's charges in order of time, and the most chargers and power in use at once."""

    charges: tuple[Charge, ...] = ()
    chargers: int = 0
    peak_w: float = 0.0


def most_airborne(sorties: Sequence[Sortie]) -> int:
    steps = sorted([(each.launch, 1) for each in sorties] + [(each.landing, -1) for each in sorties])
    return int(np.cumsum([step for _, step in steps]).max(initial=0))


def depot_rotas(flights: Flights, scenario: Scenario) -> dict[str, Rota]:
    """With the scenario's chargers. The sorties must be of one type, whose batteries they all take."""
    if not flights.sorties:
        return {}
    (drone,) = (each.drone for each in flights.types)
    depots = zip(scenario.area.depots, scenario.settings.depots, strict=False)
    chargers = {depot.name: keys.chargers for depot, keys in depots}
    return rotas(flights, 60 * drone.charge_min, drone.battery_wh, chargers)


def rotas(
    flights: Flights, charge_s: float, battery_wh: float, chargers: Mapping[str, int | None]
) -> dict[str, Rota]:
    """For each depot where a battery charges, first come first served.

    A charge puts back what its sortie took, evenly over `charge_s` and without losses. A battery that an
    earlier plan left charging is taken to have been empty.
    """
    if not (flights.sorties and charge_s):
        return {}
    zero = min(each.launch for each in flights.sorties)
    flying = [each for each in flights.sorties if each.battery not in flights.lost]
    left = [
        each
        for each in flights.grounded
        if each.kind == "battery" and each.ready > zero and each.name not in flights.lost
    ]
    found = {}
    for depot in sorted({each.to_depot for each in flying} | {each.depot for each in left}):
        landed = [each for each in flying if each.to_depot == depot]
        busy = [
            ((each.ready - zero).total_seconds(), each.name, battery_wh)
            for each in left
            if each.depot == depot
        ]
        landings_s = np.array([(each.landing - zero).total_seconds() for each in landed])
        most = chargers.get(depot)
        full_s = charged_s(landings_s, charge_s, np.inf if most is None else most, [each[0] for each in busy])
        new = [(float(at), each.battery, each.energy_wh) for at, each in zip(full_s, landed, strict=True)]
        found[depot] = _rota(sorted(each for each in busy + new if np.isfinite(each[0])), charge_s, zero)
    return found


def _rota(fills: Sequence[tuple[float, str, float]], charge_s: float, zero: pd.Timestamp) -> Rota:
    """`fills` has when each battery is full, its name, and the energy that it takes, in order of time."""
    in_use: deque[tuple[float, int]] = deque()
    free: list[int] = []
    drawn_w: deque[float] = deque()
    charges, peak_w = [], 0.0
    for full_s, battery, energy_wh in fills:
        start_s, power_w = full_s - charge_s, energy_wh * 3600 / charge_s
        while in_use and in_use[0][0] <= start_s + 1e-3:
            heappush(free, in_use.popleft()[1])
            drawn_w.popleft()
        charger = heappop(free) if free else len(in_use) + 1
        in_use.append((full_s, charger))
        drawn_w.append(power_w)
        peak_w = max(peak_w, sum(drawn_w))
        start, full = (zero + pd.Timedelta(seconds=round(each, 3)) for each in (start_s, full_s))
        charges.append(Charge(battery, charger, start, full, power_w))
    return Rota(tuple(charges), max((each.charger for each in charges), default=0), peak_w)
