"""What a plan takes over from the one that it continues."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from data.model.area import Area
from data.model.arrays import Array
from data.model.errors import InputError, Notice, listed
from planning.flights.beside import Beside, ChargerQueue, seconds_after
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
    others: tuple[Sortie, ...] = ()
    """Other types' sorties that land after the start, carried over or new."""
    others_landed: tuple[Sortie, ...] = ()
    others_grounded: tuple[Grounded, ...] = ()

    def without(self, names: Sequence[str], earlier: Handover | None) -> "CarryOver":
        """With these drones and batteries out of service, beside those that were already."""
        flights, own = earlier.flights if earlier else Flights((), 0, 0), self.rules.energy.type
        types = {each.name: each.type for each in flights.grounded}
        types |= {getattr(each, kind): each.type.name for each in flights.sorties for kind in KINDS}
        for kind, count in zip(KINDS, self.owned, strict=True):
            numbers = range(int(min(count, _MOST_NAMED)) if np.isfinite(count) else 0)
            types |= {own.item_name(kind, each + 1): own.name for each in numbers}
        known = {each.casefold(): each for each in (*flights.lost, *types)}
        # A name with another type's prefix is checked when that type is flown.
        checked = [each for each in names if not own.prefix or _prefix(each) in ("", own.prefix.casefold())]
        if unknown := [each for each in checked if each.casefold() not in known]:
            cure = (
                f"The fleet has {listed(sorted(known.values()), 40)}."
                if known
                else "Name the plan that it flew in with --continue."
            )
            raise InputError(f"fleet.lost: there is no drone or battery called {listed(unknown)}. {cure}")
        lost = {*flights.lost, *(known[each.casefold()] for each in names if each.casefold() in known)}
        crashed = tuple(each for each in self.airborne if each.drone in lost)
        lost |= {each.battery for each in crashed}
        letters = [
            each.rpartition("-")[2][0]
            for each in lost
            if (types[each] == own.name if each in types else _prefix(each) == own.prefix.casefold())
        ]
        return replace(
            self,
            owned=(self.owned - [letters.count(kind[0].upper()) for kind in KINDS]).clip(0),
            airborne=tuple(each for each in self.airborne if each not in crashed),
            lost=tuple(sorted(lost)),
            crashed=crashed,
        )

    def of_own_type(self, beside: Sequence[Sortie]) -> "CarryOver":
        """With other types' drones, batteries and sorties set apart, and their new sorties among them."""
        name = self.rules.energy.type.name

        def own(sorties: Sequence[Sortie]) -> tuple[Sortie, ...]:
            return tuple(each for each in sorties if each.type.name == name)

        others = {each.id: each for each in (*beside, *self.airborne) if each.type.name != name}
        return replace(
            self,
            airborne=own(self.airborne),
            landed=own(self.landed),
            dropped=own(self.dropped),
            crashed=own(self.crashed),
            grounded=tuple(each for each in self.grounded if each.type == name),
            others=tuple(sorted(others.values(), key=lambda each: each.launch)),
            others_landed=tuple(each for each in self.landed if each.type.name != name),
            others_grounded=tuple(each for each in self.grounded if each.type != name),
        )

    def beside(self, zero: pd.Timestamp) -> Beside | None:
        """What the other types take of the sky and the chargers, on a clock that starts at `zero`."""
        if not (self.others or self.others_grounded):
            return None
        ready = {each.name: each.ready for each in self.known}
        due = {each: ready[each.battery] for each in self.airborne}
        launches: dict[str, pd.Timestamp] = {}
        for each in self.others[::-1]:
            if each.battery in launches:
                due[each] = launches[each.battery]
            launches[each.battery] = each.launch
        charging = [each for each in (*self.grounded, *self.others_grounded) if each.kind == "battery"]
        queues = []
        for depot in range(len(self.area.depots)):
            here = [
                each
                for each in (*self.airborne, *self.others)
                if depot_at(each.track[-1], self.area) == depot
            ]
            queues.append(
                ChargerQueue(
                    seconds_after(
                        zero, [each.ready for each in charging if depot_at(each.point, self.area) == depot]
                    ),
                    seconds_after(zero, [each.landing for each in here]),
                    np.array([60.0 * each.type.drone.charge_min for each in here]),
                    np.array(
                        [(due[each] - zero).total_seconds() if each in due else np.inf for each in here]
                    ),
                )
            )
        return Beside(
            seconds_after(zero, [each.launch for each in self.others]),
            seconds_after(zero, [each.landing for each in self.others]),
            queues,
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
        last = max((each.landing for each in self.airborne), default=None)
        ahead = [each for each in self.others if last and each.landing <= last]
        every = grounded_after(
            (*self.grounded, *self.others_grounded), (*ahead, *self.airborne), self.rules, self.area
        )
        return tuple(each for each in every if each.type == self.rules.energy.type.name)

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
                own = self.rules.energy.type
                limit = (
                    f"drones.{own.name}.{key.replace('drones', 'count')}" if own.prefix else f"fleet.{key}"
                )
                message = (
                    f"These flights take {needed} {key}, counting any already in the air, and {limit} is "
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


def _prefix(name: str) -> str:
    """That of a drone's or a battery's type, in lower case."""
    return "".join(name.rpartition("-")[:2]).casefold()
