"""What `compare` finds: variants of a scenario, each planned day by day and scored on what came."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from data.model.errors import Notice
from data.model.scenario import Scenario

NO_DRONES = "No drones"


@dataclass(frozen=True, eq=False)
class Comparison:
    table: pd.DataFrame
    """A row for each variant, the first being `NO_DRONES`. docs/compare.md lists the columns."""
    varied: tuple[str, ...]
    """The columns that tell the variants apart."""
    scenarios: Sequence[Scenario]
    """Of each row."""
    sectors: pd.DataFrame
    """`variant, sector, needed_user_hours, unserved_user_hours`, where any was needed. Or by region."""
    days: pd.DatetimeIndex
    """When each day starts."""
    notices: tuple[Notice, ...] = ()
