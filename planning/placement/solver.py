"""What the planner asks of a way of placing stations.

A *choice* is an array with a row for each slot, which names that slot's placement in the solver's own terms.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import pandas as pd

from data.model.arrays import Array, Integers, Mask
from data.model.errors import Notice
from data.model.forecast import Forecast, Holdout
from data.model.network import Network
from data.model.traffic import Traffic
from planning.demand.demand import Demand
from planning.demand.loads import Load
from planning.placement.own_methods import Method
from planning.plan import Deployment, Placement, Plan, PlanDetails, Unflown
from planning.radio.outcome import Outcome
from planning.vehicles.energy import EnergyModel

Counted = TypeVar("Counted", Forecast, Holdout)


@dataclass(frozen=True, eq=False)
class Restriction:
    """What the fleet asks of a plan."""

    caps: Integers | None = None
    """The most stations in each slot."""
    max_stations: int | None = None
    """The one cap that a researcher's function is told of."""
    trip_share: float | None = None
    """In place of `plan.max_trip_share`."""
    kept: tuple[Array, ...] = ()
    """The stations of the first slots, which may be fewer but no others."""
    parts: int = 1
    """The problem cuts each of the demand's slots into so many. `caps` are by part, and `kept` by slot."""
    quick: bool = False
    """The plan is only scored, not flown, so a shorter search will do."""


FREE = Restriction()


@dataclass(frozen=True, eq=False)
class Tally:
    """What one choice takes, and leaves out. Users and fixed stations are summed over the slots."""

    counts: Integers
    """Shaped (slot, region)."""
    station_j: float
    move_j: float
    updates: int
    needed_users: float
    unserved_users: float
    fixed_stations: int = 0
    trip_j: float | None = None


@dataclass(frozen=True, eq=False)
class Visit:
    """The traffic that a plan met, in steps so short that neither changes within one."""

    users: pd.DataFrame
    """By region, and zero where it is not `known`."""
    known: Mask
    step: pd.Timedelta
    slots: Integers
    """The plan's slot at each step."""
    updates: list[int]
    """The slots whose move counts."""
    by_sector: Outcome | None
    """At the steps with any known traffic, if it was counted by sector."""


@dataclass(frozen=True, eq=False)
class Flown:
    """What a plan took on a visit. `station_w` is summed over the steps."""

    station_w: float
    move_j: float
    by_region: Outcome | None = None
    """Who was served, by the solver's own count."""


class Problem(Protocol):
    """One demand, under one restriction."""

    demand: Demand

    @property
    def energy(self) -> EnergyModel: ...

    def explore(self) -> None:
        """Look for placements that any method may use, before several are compared."""

    def solve(self, method: Method) -> Integers: ...

    def solve_quickly(self, method: Method) -> Integers:
        """For held-out days. `best` may skip its proof that no other method beats it."""

    def too_large(self) -> str | None:
        """Why `exact` cannot be afforded, if so."""

    def tally(self, choice: Integers) -> Tally: ...

    def details(self, choice: Integers) -> PlanDetails: ...

    def deployment(self, choice: Integers) -> Deployment: ...

    def without(self, choice: Integers, unflown: Sequence[Unflown]) -> Integers:
        """Without the stations for which no safe flights were found."""

    def unserved_by_cap(self, wanted: Integers, most: int) -> Array:
        """Shaped (slot, cap up to `most`): the ranked users left out. `wanted` is each region's peak."""


class Solver(Protocol):
    """A way of placing stations on one scenario's map. It is made as `Solver(scenario, world, work)`."""

    name: str

    @property
    def network(self) -> Network:
        """Whose footprints it plans for."""

    def by_footprint(self, tables: Counted) -> Counted | None:
        """The part of a forecast or a holdout that has a column for each footprint, if there is one."""

    def problem(
        self, demand: Demand, restriction: Restriction, previous: Sequence[Placement] | None
    ) -> Problem:
        """`previous` is what is held just before the first slot."""

    def check(self, history: Traffic) -> None:
        """Refuse traffic that is past this solver's limits, before any time is spent on forecasting it."""

    def ideal_stations(self, load: Load) -> list[Array]:
        """For each of some slots, which need not follow each other."""

    def alternatives(self, full: Plan, airborne: tuple[Array, ...]) -> list[Restriction]:
        """Under which a small fleet may fly more. Drones in the air hold `airborne` in the first slots."""

    def allows(self, stations: Array) -> bool:
        """Whether a stored plan's stations may be flown as they are."""

    def notices(self, demand: Demand, forecast: Forecast, history: Traffic) -> list[Notice]:
        """What this way of placing may miss of the demand."""

    def flown(self, deployment: Deployment, visit: Visit) -> Flown: ...
