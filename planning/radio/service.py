"""The one question that the search, the margin, the replay and the map ask of the radio: who is served?"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from data.model.arrays import Array, Mask
from planning.demand.loads import Load
from planning.radio.need import Need
from planning.radio.propagation import Propagation, Receivers
from planning.radio.user_points import UserPoints
from planning.vehicles.drone_type import DroneType
from planning.vehicles.fixed import FixedStations

SAME_USERS = 1e-5
"""Fewer users than this are the rounding of a linear program."""


@dataclass(frozen=True, eq=False)
class Service:
    """Tables have a row for each slot."""

    unserved: Array
    """By sector of the points."""
    ranked_unserved: Array
    """Their sum, with each user weighed by priority."""
    served: Array
    """By group."""
    users: Array
    sent_w: Array
    """Both by battery drone's station."""
    proven: Mask
    """Whether no other choice of users would leave fewer unserved."""
    harmed: Array | None = None
    """By sector of the network: those whom interference leaves out, in sectors that are not the points'."""
    fixed_w: Array | None = None
    """By fixed station: what it sends, where that depends on its users."""


class Coverage(Protocol):
    """Some stations over some users' points, beside the fixed ones. It can be asked about any slots."""

    stations: Array

    def beside(self, fixed: FixedStations) -> "Coverage":
        """The same stations, with other fixed ones."""

    def sent_w(self, need: Need) -> Array:
        """Shaped (slot, battery drone's station)."""

    def quickly(self, need: Need) -> Service:
        """A choice of users that keeps every limit, and is mostly the best one."""

    def exactly(self, need: Need, tolerance: float = np.inf) -> Service:
        """The choice that leaves the fewest users out.

        Where some must be left out, a good choice will do if it leaves more than the share `tolerance`.
        """


class ServiceModel(Protocol):
    """`planning.radio.models` chooses a scenario's."""

    name: str
    propagation: Propagation
    least_gain_users: float
    """A station flies only if it serves so many more than it displaces."""

    def need(self, load: Load, points: UserPoints | None = None, quick: bool = False) -> Need:
        """The users whom the ground alone leaves out: on `points`, or else on points that suit the load.

        A `quick` one may be counted more roughly.
        """

    def equipped(self, stations: Array, drone_type: DroneType | None = None) -> Array:
        """Stations as this model takes them: rows of (x, y, altitude), and then any settings of their
        radios."""

    def radios(self, drone_type: DroneType) -> list[tuple[float, ...]]:
        """The settings that are worth trying for a fixed station."""

    def coverage(self, points: UserPoints, stations: Array, fixed: FixedStations) -> Coverage: ...

    @property
    def good_loss_db(self) -> float | None:
        """The most loss at which the map shows a signal as good. None if it is as good everywhere."""

    def has_good_signal(self, users: Receivers, station: Array) -> Mask: ...
