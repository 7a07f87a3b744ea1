"""How many drones are in the air at once, and which charger takes each battery."""

from collections.abc import Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np
import pandas as pd

from data.model.scenario import Scenario
from planning.flights.charging import charged_s
from planning.flights.sorties import Flights, Grounded, Sortie
from planning.vehicles.drone_type import DroneType, drone_types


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


class _Fill(NamedTuple):
    start_s: float
    full_s: float
    battery: str
    energy_wh: float


def depot_rotas(flights: Flights, scenario: Scenario) -> dict[str, Rota]:
    """For each depot where a battery charges, first come first served, whatever its type.

    A charge puts back what its sortie took, evenly over its type's time and without losses.
    """
    if not flights.sorties:
        return {}
    depots = zip(scenario.area.depots, scenario.settings.depots, strict=False)
    chargers = {depot.name: np.inf if keys.chargers is None else keys.chargers for depot, keys in depots}
    types, zero = drone_types(scenario.settings), min(each.launch for each in flights.sorties)
    flying = [each for each in flights.sorties if each.battery not in flights.lost]
    left = [
        each
        for each in flights.grounded
        if each.kind == "battery" and each.ready > zero and each.name not in flights.lost
    ]
    found = {}
    for depot in sorted({each.to_depot for each in flying} | {each.depot for each in left}):
        fills = [_carried(each, types.named(each.type), zero) for each in left if each.depot == depot]
        landed = [each for each in flying if each.to_depot == depot]
        charges_s = np.array([60.0 * each.type.drone.charge_min for each in landed])
        landings_s = np.array([(each.landing - zero).total_seconds() for each in landed])
        full_s = charged_s(
            landings_s, charges_s, chargers.get(depot, np.inf), [each.full_s for each in fills]
        )
        fills += [
            _Fill(at - charge_s, at, each.battery, each.energy_wh)
            for at, charge_s, each in zip(full_s.tolist(), charges_s.tolist(), landed, strict=True)
        ]
        if charges_s.any() or any(each.start_s < each.full_s for each in fills):
            found[depot] = _rota(sorted(each for each in fills if each.start_s < each.full_s), zero)
    return found


def _carried(battery: Grounded, own: DroneType, zero: pd.Timestamp) -> _Fill:
    """One that an earlier plan left charging. If that plan does not say what it lacks, it is empty."""
    full_s = (battery.ready - zero).total_seconds()
    used_wh = own.drone.battery_wh if battery.used_wh is None else battery.used_wh
    return _Fill(full_s - 60 * own.drone.charge_min, full_s, battery.name, used_wh)


def _rota(fills: Sequence[_Fill], zero: pd.Timestamp) -> Rota:
    """`fills` are in order of their start."""
    in_use: list[tuple[float, int, float]] = []
    free: list[int] = []
    charges, peak_w = [], 0.0
    for start_s, full_s, battery, energy_wh in fills:
        power_w = energy_wh * 3600 / (full_s - start_s)
        while in_use and in_use[0][0] <= start_s + 1e-3:
            heappush(free, heappop(in_use)[1])
        charger = heappop(free) if free else len(in_use) + 1
        heappush(in_use, (full_s, charger, power_w))
        peak_w = max(peak_w, sum(each[2] for each in in_use))
        start, full = (zero + pd.Timedelta(seconds=round(each, 3)) for each in (start_s, full_s))
        charges.append(Charge(battery, charger, start, full, power_w))
    return Rota(tuple(charges), max((each.charger for each in charges), default=0), peak_w)
