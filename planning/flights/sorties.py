"""What flights are made of. Positions are (x, y, elevation) in metres on the area's plane."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Literal

import pandas as pd

from data.model.arrays import Array
from data.model.duties import Roster
from data.model.errors import Notice
from planning.plan import Placement, Unflown
from planning.vehicles.drone_type import UNNAMED, DroneType

Kind = Literal["drone", "battery"]
Limit = Literal["drones", "batteries", "pilots", "chargers"]
LIMITS: tuple[Limit, ...] = "drones", "batteries", "pilots", "chargers"
KINDS: tuple[Kind, Kind] = "drone", "battery"


@dataclass(frozen=True, eq=False)
class Visit:
    """A sortie's time at one station, in seconds from its launch. A relief's wait beside it is included."""

    station: Array
    point: Array
    """Where it hovers, which is beside the station if another drone is too near."""
    arrive_s: float
    leave_s: float


@dataclass(frozen=True, eq=False)
class Sortie:
    """One flight on one battery, straight and at constant speed between the corners of its track."""

    id: str
    drone: str
    battery: str
    from_depot: str
    to_depot: str
    launch: pd.Timestamp
    elapsed_s: Array
    """When each corner is reached, counted from the launch."""
    track: Array
    energy_wh: float
    regions: tuple[str, ...]
    """The regions whose stations it holds, in order."""
    type: DroneType
    pcis: tuple[tuple[float, int], ...] = ()
    """With channels, each PCI that it sends, after the seconds from its launch at which it starts to."""
    pilot: str | None = None
    """Who flies it, once the plan has its roster."""
    visits: tuple[Visit, ...] = ()
    """The stations that it holds, in order."""

    def pci_at(self, moment: pd.Timestamp) -> int | None:
        """Until it reaches its first station, it has that station's."""
        elapsed_s = (moment - self.launch).total_seconds() + 0.01
        return next(
            (pci for at, (from_s, pci) in [*enumerate(self.pcis)][::-1] if from_s <= elapsed_s or not at),
            None,
        )

    @cached_property
    def landing(self) -> pd.Timestamp:
        return self.launch + pd.Timedelta(milliseconds=round(self.elapsed_s[-1] * 1000))

    @property
    def times(self) -> pd.DatetimeIndex:
        """When each corner is reached."""
        return self.launch + pd.to_timedelta((self.elapsed_s * 1000).round().astype(int), unit="ms")

    def clock_s(self, zero: pd.Timestamp) -> Array:
        """When each corner is reached, on a clock that starts at `zero`."""
        return self.elapsed_s + (self.launch - zero).total_seconds()


@dataclass(frozen=True, eq=False)
class Grounded:
    """A drone or a battery that earlier flights left at a depot, and when it can fly again."""

    kind: Kind
    name: str
    depot: str
    ready: pd.Timestamp
    point: Array
    """Where it landed, as (x, y)."""
    type: str = UNNAMED
    """The name of its type."""
    used_wh: float | None = None
    """What a battery's last sortie took from it. Runs of earlier releases do not say."""


@dataclass(frozen=True)
class Needs:
    """What full service takes of one type, and what that type runs out of first."""

    type: str
    drones: int
    batteries: int
    binding_limit: Limit | None = None


@dataclass(frozen=True)
class Advice:
    """For a plan that the fleet has cut: what full service takes beside its drones and batteries."""

    chargers: int
    airborne: int
    people: int
    gains: dict[Limit, float] | None = None
    """About how many more user-hours one more of each limited thing would serve."""
    types: dict[str, str] | None = None
    """With `[[drones]]`: the type for "full_service", and those whose "drones" and "batteries" gain most."""


@dataclass(frozen=True, eq=False)
class Flights:
    """A plan's sorties in order of launch, and the fleet that flies them."""

    sorties: tuple[Sortie, ...]
    drones_needed: int
    """What full service takes. It is more than `drones` where the fleet's limits cut the plan."""
    batteries_needed: int
    notices: tuple[Notice, ...] = ()
    grounded: tuple[Grounded, ...] = ()
    """Where the plans that this one continues left their drones and batteries, before `sorties`."""
    landed: tuple[Sortie, ...] = ()
    """Their last sorties that were down by this plan's start, which an early launch must still avoid."""
    recall: tuple[str, ...] = ()
    """Those of `sorties` that are already in the air, and break a rule. Each has a notice."""
    unflown: tuple[Unflown, ...] = ()
    """If there is any, there are no new sorties: the plan must give these stations up and be flown again."""
    lost: tuple[str, ...] = ()
    """Drones and batteries that are out of service, here or in a plan that this one continues."""
    binding_limit: Limit | None = None
    """What the fleet runs out of first, where it has cut the plan."""
    advice: Advice | None = None
    gaps: tuple[Unflown, ...] = ()
    """Stations that a lost or recalled drone has left, until its relief can be there."""
    type: str | None = None
    """With `[[drones]]`, the one that these were planned for."""
    merged: tuple[Needs, ...] = ()
    """Or each type's needs, if these join several."""

    @property
    def needs(self) -> tuple[Needs, ...]:
        """By type. There are none without `[[drones]]`."""
        if self.type is None:
            return self.merged
        return (Needs(self.type, self.drones_needed, self.batteries_needed, self.binding_limit),)

    @property
    def types(self) -> tuple[DroneType, ...]:
        """Those that fly, in order of first launch."""
        return tuple(dict.fromkeys(sortie.type for sortie in self.sorties))

    @property
    def drones(self) -> int:
        return len({sortie.drone for sortie in self.sorties})

    @property
    def batteries(self) -> int:
        return len({sortie.battery for sortie in self.sorties})

    @property
    def flown_wh(self) -> float:
        return sum((sortie.energy_wh for sortie in self.sorties), 0.0)

    def of_type(self, name: str) -> "Flights":
        """With only this type's sorties, to count them."""
        return replace(self, sorties=tuple(each for each in self.sorties if each.type.name == name))

    def as_type(self, own: DroneType) -> "Flights":
        """With every drone and battery taken to be of this type."""
        return replace(
            self,
            sorties=tuple(replace(each, type=own) for each in self.sorties),
            landed=tuple(replace(each, type=own) for each in self.landed),
            grounded=tuple(replace(each, type=own.name) for each in self.grounded),
        )

    def depots_frame(self) -> pd.DataFrame:
        """`depot, drones, batteries`: what must stand at each depot before its first launch."""
        backwards = self.sorties[::-1]
        drones = Counter({sortie.drone: sortie.from_depot for sortie in backwards}.values())
        batteries = Counter({sortie.battery: sortie.from_depot for sortie in backwards}.values())
        rows = [(depot, drones[depot], batteries[depot]) for depot in sorted(drones | batteries)]
        return pd.DataFrame(rows, columns=["depot", "drones", "batteries"])

    def sorties_frame(self) -> pd.DataFrame:
        """The timetable. `depot` is where a sortie launches, and `landing_depot` where it lands."""
        columns = ["sortie", "drone", "battery", "depot", "launch", "landing_depot", "landing", "energy_wh"]
        fields = attrgetter(
            "id", "drone", "battery", "from_depot", "launch", "to_depot", "landing", "energy_wh"
        )
        rows = [(*fields(each), "; ".join(each.regions)) for each in self.sorties]
        table = pd.DataFrame(rows, columns=[*columns, "regions"])
        table["pilot"] = [each.pilot for each in self.sorties]
        if any(each.type.prefix for each in self.sorties):
            table["type"] = [each.type.name for each in self.sorties]
        if any(each.pcis for each in self.sorties):
            table["pci"] = pd.array([each.pci_at(each.launch) for each in self.sorties], dtype="Int64")
            table["later_pcis"] = ["; ".join(str(pci) for _, pci in each.pcis[1:]) for each in self.sorties]
        return table


@dataclass(frozen=True, eq=False)
class Handover:
    """The flights of the plan that a new one continues, and the new plan's start.

    Every sortie launched before `start` is fixed. Later ones are dropped.
    """

    flights: Flights
    start: pd.Timestamp
    placements: tuple[Placement, ...] = ()
    """The earlier plan's, which its drones in the air go on to hold."""
    roster: Roster | None = None
    """The hours that its people have worked, and their turns at trucks that were to come."""

    @property
    def airborne(self) -> tuple[Sortie, ...]:
        return tuple(each for each in self.flights.sorties if each.launch < self.start < each.landing)

    def with_types(self, types: Iterable[DroneType]) -> "Handover":
        """With the new plan's figures for each type, so that a lowered limit applies in the air too."""
        named = {each.name: each for each in types}
        sorties, landed = (
            tuple(replace(each, type=named.get(each.type.name, each.type)) for each in group)
            for group in (self.flights.sorties, self.flights.landed)
        )
        return replace(self, flights=replace(self.flights, sorties=sorties, landed=landed))
