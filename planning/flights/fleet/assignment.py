"""Gives each flight a drone and a battery, reusing as many as the depots and their rests allow."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from math import ceil

import numpy as np
import pandas as pd

from data.model.area import Area
from data.model.arrays import Array
from planning.airspace.airspace import DEPOT_AREA_M
from planning.flights.charging import charged_s
from planning.flights.routing.tracks import RoutedFlight
from planning.flights.rules import Rules
from planning.flights.sorties import KINDS, Grounded, Kind, Sortie

# At a depot with no charger.
_NEVER_S = 1e8


def depot_at(point: Array, area: Area) -> int | None:
    """The depot whose area holds a point. Depots are known by place, for a scenario may rename them."""
    distances_m = np.hypot(*(area.depot_points[:, :2] - point[:2]).T)
    return int(distances_m.argmin()) if distances_m.min() <= DEPOT_AREA_M else None


def grounded_after(
    grounded: Iterable[Grounded], sorties: Iterable[Sortie], rules: Rules, area: Area
) -> tuple[Grounded, ...]:
    """Where every drone and battery is once these sorties have landed."""
    last = {(each.kind, each.name): each for each in grounded}
    for sortie in sorted(sorties, key=lambda each: each.landing):
        depot = depot_at(sortie.track[-1], area)
        for index, (kind, name) in enumerate(zip(KINDS, (sortie.drone, sortie.battery), strict=True)):
            rest_s = 60 * (sortie.type.drone.charge_min if index else sortie.type.drone.turnaround_min)
            if index and depot is not None and np.isfinite(rules.chargers).any():
                others = (
                    each
                    for each in last.values()
                    if each.kind == kind and depot_at(each.point, area) == depot
                )
                busy_s = [(each.ready - sortie.landing).total_seconds() for each in others]
                rest_s = min(charged_s(np.zeros(1), rest_s, rules.chargers[depot], busy_s)[0], _NEVER_S)
            ready = sortie.landing + pd.Timedelta(seconds=ceil(rest_s))
            last[kind, name] = Grounded(
                kind,
                name,
                sortie.to_depot,
                ready,
                sortie.track[-1, :2],
                sortie.type.name,
                sortie.energy_wh if index else None,
            )
    return tuple(last.values())


@dataclass(frozen=True, eq=False)
class FleetAssignment:
    """Names flights on a clock that starts at `zero`, once fixed sorties have left the fleet as `stock`."""

    area: Area
    rules: Rules
    zero: pd.Timestamp
    stock: Sequence[Grounded]
    known: Sequence[Grounded]
    """The stock, and what has left the fleet but keeps its name."""
    airborne: Sequence[Sortie]
    lost: Sequence[str]

    def sorties(self, flights: Sequence[RoutedFlight]) -> list[Sortie]:
        ends = [[depot_at(flight.track[end], self.area) or 0 for end in (0, -1)] for flight in flights]
        drones, batteries = (self._names(kind, flights, ends) for kind in KINDS)
        sorties = []
        for flight, (origin, target), drone, battery in zip(flights, ends, drones, batteries, strict=True):
            launch = self.zero + pd.Timedelta(seconds=flight.times_s[0])
            # The hour that repeats when clocks go back gets a letter, so that no two sorties share a name.
            name = f"{launch:%Y%m%d-%H%M%S}{'b' * launch.fold}-{drone}"
            sorties.append(
                Sortie(
                    id=name,
                    drone=drone,
                    battery=battery,
                    from_depot=self.area.depots[origin].name,
                    to_depot=self.area.depots[target].name,
                    launch=launch,
                    elapsed_s=(flight.times_s - flight.times_s[0]).round(3),
                    track=flight.track,
                    energy_wh=flight.energy_j / 3600,
                    regions=tuple(dict.fromkeys(each.hold.region for each in flight.hovers)),
                    type=self.rules.energy.type,
                    visits=flight.visits,
                )
            )
        return sorties

    def _names(self, kind: Kind, flights: Sequence[RoutedFlight], ends: Sequence[Sequence[int]]) -> list[str]:
        """Take what has rested longest among those in use, then an idle one, and only then a new one."""
        in_use = {getattr(sortie, kind) for sortie in self.airborne}
        busy: list[list[tuple[float, str]]] = [[] for _ in self.area.depots]
        idle: list[list[tuple[float, str]]] = [[] for _ in self.area.depots]
        for each in self.stock:
            if each.kind == kind and (depot := depot_at(each.point, self.area)) is not None:
                queues = busy if each.name in in_use else idle
                heappush(queues[depot], ((each.ready - self.zero).total_seconds(), each.name))
        ready_s, targets = (
            np.array([each.times_s[-1] for each in flights]),
            np.array([each[1] for each in ends]),
        )
        for depot in np.unique(targets).tolist():
            stocked_s = [each[0] for each in (*busy[depot], *idle[depot])]
            ready_s[targets == depot] = self.rules.ready_s(
                KINDS.index(kind), depot, ready_s[targets == depot], stocked_s
            )
        taken = {*(each.name for each in self.known), *self.lost}
        unused = (
            name
            for number in count(1)
            if (name := self.rules.energy.type.item_name(kind, number)) not in taken
        )
        names = []
        for flight, (origin, target), again_s in zip(flights, ends, ready_s.tolist(), strict=True):
            ready = [
                queue for queue in (busy[origin], idle[origin]) if queue and queue[0][0] <= flight.times_s[0]
            ]
            names.append(heappop(ready[0])[1] if ready else next(unused))
            heappush(busy[target], (again_s, names[-1]))
        return names
