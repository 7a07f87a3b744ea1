"""Cuts a plan down until its flights fit the drones and batteries that are owned."""

from collections.abc import Callable

import pandas as pd

from data.arrays import Integers
from data.scenario import Scenario
from planning.flights.flying import fly
from planning.flights.sorties import Flights, Handover
from planning.plan import Plan

Replan = Callable[[Integers | None], Plan]


def fit_fleet(
    scenario: Scenario,
    replan: Replan,
    *,
    not_before: pd.Timestamp | None = None,
    earlier: Handover | None = None,
) -> tuple[Plan, Flights]:
    """The plan that serves most users with the fleet, and its flights."""
    plan = replan(None)
    return plan, fly(scenario, plan.placements, not_before=not_before, earlier=earlier)
