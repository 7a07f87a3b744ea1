"""When and where sorties launch and land, whether they are routed yet or not."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from data.model.arrays import Array
from planning.flights.rules import Rules
from planning.flights.scheduling.depot_load import Stock
from planning.flights.scheduling.splitting import Split
from planning.flights.sorties import Sortie

GROUND_S, DEPOT, STATION_S, POINT = 0, 1, 2, slice(3, 6)
BATTERIES, PILOTS = 1, 2


@dataclass(frozen=True)
class Shortage:
    """The sortie that is due on station at `moment_s` is `count` drones, batteries or pilots short."""

    moment_s: float
    kind: int
    count: int


@dataclass(frozen=True, eq=False)
class Timetable:
    """Each sortie's two ends, as rows of (time on the ground, depot, time on station, x, y, altitude)."""

    launches: Array
    landings: Array

    @staticmethod
    def of_splits(splits: Sequence[Split]) -> "Timetable":
        outs = [(each.launches_s, each.origins, each.moments_s[:-1], each.points[:-1]) for each in splits]
        homes = [(each.landings_s, each.targets, each.moments_s[1:], each.points[1:]) for each in splits]
        return Timetable(
            *(np.vstack([np.empty((0, 6)), *map(np.column_stack, ends)]) for ends in (outs, homes))
        )

    @staticmethod
    def of_sorties(sorties: Sequence[Sortie], zero: pd.Timestamp, depots: Array, rules: Rules) -> "Timetable":
        """A sortie is on station from its first hover to its last, and a relief from when the other goes."""
        ends = np.empty((2, len(sorties), 6))
        for index, sortie in enumerate(sorties):
            times_s, track = sortie.clock_s(zero), sortie.track
            lengths_m = np.linalg.norm(np.diff(track, axis=0), axis=1)
            still = np.flatnonzero((lengths_m == 0) & (np.diff(times_s) > rules.step_s))
            corners = [still[0], still[-1] + 1] if len(still) else [1, -2]
            held_s = times_s[corners] + [rules.step_s / 3, -rules.step_s / 3]
            held_s[0] += rules.early_s * (len(still) > 1 and lengths_m[still[0] + 1] < 2 * rules.spacing_m)
            nearest = cdist(track[[0, -1]], depots).argmin(axis=1)
            ends[:, index] = np.column_stack([times_s[[0, -1]], nearest, held_s, track[corners]])
        return Timetable(*ends)

    def shortages(self, stock: Stock, rules: Rules, limits: Array) -> list[Shortage]:
        """The launches that so many drones and batteries, and the pilots, cannot serve, in order of time.

        What is not in stock yet is put at the depots where it saves most launches.
        """
        found = []
        if np.isfinite(rules.pilots):
            moments_s = self.launches[:, GROUND_S]
            ends_s = np.append(
                self.landings[:, GROUND_S], [each[2] - rules.rest_s[0] for each in stock if not each[0]]
            )
            aloft = (
                (moments_s <= moments_s[:, None]).sum(axis=1)
                + sum(not each[0] for each in stock)
                - (ends_s < moments_s[:, None]).sum(axis=1)
            )
            if rules.beside:
                aloft += rules.beside.aloft(moments_s)
                carried = (ends_s[len(moments_s) :] >= rules.beside.launches_s[:, None]).sum(axis=1)
                crowding = rules.beside.crowding(
                    moments_s, self.landings[:, GROUND_S], rules.pilots - carried
                )
                found += [Shortage(self.launches[at, STATION_S], PILOTS, over) for at, over in crowding]
            found += [
                Shortage(self.launches[at, STATION_S], PILOTS, int(aloft[at] - rules.pilots))
                for at in np.flatnonzero(aloft > rules.pilots)
            ]
        for queue, (at, chargers) in zip(
            rules.beside.queues if rules.beside else (), enumerate(rules.chargers), strict=False
        ):
            here = np.flatnonzero(self.landings[:, DEPOT] == at)
            delaying = queue.delaying(self.landings[here, GROUND_S], rules.rest_s[BATTERIES], chargers)
            found += [Shortage(each, BATTERIES, 1) for each in self.launches[here[delaying], STATION_S]]
        for kind in np.flatnonzero(np.isfinite(limits)).tolist():
            own = np.array([each[1:] for each in stock if each[0] == kind]).reshape(-1, 2)
            lacking, offers = np.zeros(len(self.launches), dtype=int), []
            for depot in np.unique(self.launches[:, DEPOT]):
                here = np.flatnonzero(self.launches[:, DEPOT] == depot)
                here = here[self.launches[here, GROUND_S].argsort(kind="stable")]
                stocked_s, landed_s = (
                    own[own[:, 0] == depot, 1],
                    self.landings[self.landings[:, DEPOT] == depot, GROUND_S],
                )
                ready_s = np.append(stocked_s, rules.ready_s(kind, int(depot), landed_s, stocked_s))
                ready = np.searchsorted(np.sort(ready_s), self.launches[here, GROUND_S], "right")
                lacking[here] = np.arange(1, len(here) + 1) - ready
                offers += [(int((lacking[here] > more).sum()), depot) for more in range(lacking[here].max())]
            for _, depot in sorted(offers, reverse=True)[: max(int(limits[kind]) - len(own), 0)]:
                lacking[self.launches[:, DEPOT] == depot] -= 1
            short = np.flatnonzero(lacking > 0)
            found += [Shortage(self.launches[each, STATION_S], kind, lacking[each]) for each in short]
        return sorted(found, key=lambda each: each.moment_s)
