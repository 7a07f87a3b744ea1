"""From placements to flights."""

from collections.abc import Sequence

import pandas as pd

from data.scenario import Scenario
from planning.flights.sorties import Flights, Handover
from planning.plan import Placement


def fly(
    scenario: Scenario,
    placements: Sequence[Placement],
    *,
    not_before: pd.Timestamp | None = None,
    earlier: Handover | None = None,
) -> Flights:
    """Sorties that hold every station. None launches before `not_before`."""
    raise NotImplementedError


def lead_s(scenario: Scenario) -> float:
    """A safe time from the first allowed launch until any station of the map can be held."""
    raise NotImplementedError
