"""What a plan takes over from the one that it continues."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from data.model.area import Area
from data.model.arrays import Array
from data.model.errors import InputError, Notice, listed
from planning.flights.fleet.assignment import depot_at, grounded_after
from planning.flights.rules import Rules
from planning.flights.sorties import KINDS, Flights, Grounded, Handover, Kind, Sortie

_MOST_NAMED = 9999


@dataclass(frozen=True, eq=False)
class CarryOver:
    """The fleet and sorties that an earlier plan leaves. `owned` drones and batteries may be infinite."""

    area: Area
    rules: Rules
    owned: Array
    airborne: tuple[Sortie, ...] = ()
    landed: tuple[Sortie, ...] = ()
    """Down by the start, but so recently that an early launch must still avoid them."""
    dropped: tuple[Sortie, ...] = ()
    grounded: tuple[Grounded, ...] = ()
    """The fleet before the airborne sorties land."""
    lost: tuple[str, ...] = ()
    crashed: tuple[Sortie, ...] = ()
    """The lost drones' sorties that were in the air. Their batteries are lost with them."""

    def without(self, names: Sequence[str], earlier: Handover | None) -> "CarryOver":
        """With these drones and batteries out of service, beside those that were already."""
        flights = earlier.flights if earlier else Flights((), 0, 0)
        known = {*flights.lost, *(each.name for each in flights.grounded)}
        known |= {getattr(each, kind) for each in flights.sorties for kind in KINDS}
        for kind, count in zip(KINDS, self.owned, strict=True):
            numbers = range(int(min(count, _MOST_NAMED)) if np.isfinite(count) else 0)
            known |= {f"{kind[0].upper()}{each + 1:02}" for each in numbers}
        if unknown := [each for each in names if each.upper() not in known]:
            cure = (
                f"The fleet has {listed(sorted(known), 40)}."
                if known
                else "Name the plan that it flew in with --continue."
            )
            raise InputError(f"fleet.lost: there is no drone or battery called {listed(unknown)}. {cure}")
        lost = {*flights.lost, *map(str.upper, names)}
        crashed = tuple(each for each in self.airborne if each.drone in lost)
        lost |= {each.battery for each in crashed}
        return replace(
            self,
            owned=(self.owned - [sum(each[0] == kind[0].upper() for each in lost) for kind in KINDS]).clip(0),
            airborne=tuple(each for each in self.airborne if each not in crashed),
            lost=tuple(sorted(lost)),
            crashed=crashed,
        )

    def after(self, earlier: Handover, recent: pd.Timestamp) -> "CarryOver":
        """Tracks that end before `recent` are forgotten."""
        flights, start = earlier.flights, earlier.start
        down = [each for each in flights.sorties if each.landing <= start]
        return replace(
            self,
            airborne=earlier.airborne,
            landed=tuple(each for each in (*flights.landed, *down) if each.landing > recent),
            dropped=tuple(each for each in flights.sorties if each.launch >= start),
            grounded=grounded_after(flights.grounded, down, self.rules, self.area),
        )

    @cached_property
    def known(self) -> tuple[Grounded, ...]:
        """Every drone and battery that has flown, once the airborne sorties have landed."""
        return grounded_after(self.grounded, self.airborne, self.rules, self.area)

    @cached_property
    def kept(self) -> list[Grounded]:
        """Those that are still owned. A fleet that has shrunk keeps what is in the air, then the readiest."""
        flying = {(kind, getattr(each, kind)) for each in self.airborne for kind in KINDS}
        ranked = sorted(
            (each for each in self.known if each.name not in self.lost),
            key=lambda each: ((each.kind, each.name) not in flying, each.ready),
        )
        kept = []
        for kind, most in zip(KINDS, self.owned, strict=True):
            kept += [each for each in ranked if each.kind == kind][: int(min(most, len(ranked)))]
        return kept

    @cached_property
    def stranded(self) -> list[Grounded]:
        return [each for each in self.kept if depot_at(each.point, self.area) is None]

    @cached_property
    def limits(self) -> Array:
        """The drones and batteries that new sorties can call on."""
        return self.owned - np.array([sum(each.kind == kind for each in self.stranded) for kind in KINDS])

    def stock(self, zero: pd.Timestamp) -> list[tuple[int, int, float]]:
        """(kind, depot, when ready) on a clock that starts at `zero`."""
        return [
            (KINDS.index(each.kind), depot, (each.ready - zero).total_seconds())
            for each in self.kept
            if (depot := depot_at(each.point, self.area)) is not None
        ]

    def needed(self, kind: Kind, sorties: Sequence[Sortie]) -> int:
        """Those that fly. Where new ones had to be added, those that stand idle elsewhere count too."""
        flying = {getattr(sortie, kind) for sortie in sorties} - set(self.lost)
        kept = {each.name for each in self.kept if each.kind == kind}
        return len(flying if flying <= kept else flying | kept)

    def notices(self, drones: int, batteries: int) -> list[Notice]:
        """What to say of flights that need so many."""
        notices = []
        for key, needed, owned in zip(("drones", "batteries"), (drones, batteries), self.owned, strict=True):
            if needed > owned:
                message = (
                    f"These flights take {needed} {key}, counting any already in the air, and fleet.{key} is "
                    f"{owned:.0f}. Raise it, or wait until enough have landed: launched sorties never change."
                )
                notices.append(Notice("flights-fleet", message))
        for each in self.crashed:
            message = f"{each.drone} is lost on its sortie {each.id}, and {each.battery} with it."
            notices.append(Notice("flights-lost", message))
        if self.stranded:
            message = (
                f"{listed(each.name for each in self.stranded)} landed where this scenario has no depot, so "
                "they stay on the ground. To use them, keep that depot in the scenario."
            )
            notices.append(Notice("flights-stranded", message))
        return notices
