"""What `compare` finds: variants of a scenario, each planned day by day and scored on what came."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import pandas as pd

from data.model.errors import Notice
from data.model.scenario import Scenario
from planning.evaluation.costs import Bill, TypeUsage, Usage, bill, equipment, no_bill

NO_DRONES = "No drones"
BY_TYPE = ("drones", "batteries", "flown_wh")
"""The figures that each of `[[drones]]` has a column for."""


def type_column(figure: str, name: str) -> str:
    return f"{figure}:{name}"


@dataclass(frozen=True, eq=False)
class Comparison:
    table: pd.DataFrame
    """A row for each variant, the first being `NO_DRONES`. docs/compare.md lists the columns."""
    varied: tuple[str, ...]
    """The columns that tell the variants apart."""
    scenarios: Sequence[Scenario]
    """Of each row."""
    sectors: pd.DataFrame
    """`variant, sector, needed_user_hours, unserved_user_hours`, where either is not 0. Or by region."""
    days: pd.DatetimeIndex
    """When each day starts."""
    notices: tuple[Notice, ...] = ()

    @property
    def relieved(self) -> list[float]:
        """The user-hours that each row serves, of those left unserved without drones."""
        unserved = self.table["unserved_user_hours"]
        return [float(unserved.iloc[0] - each) for each in unserved]

    @property
    def owned(self) -> list[dict[str, float]]:
        """Each row's equipment, by the key of its price."""
        rows = zip(self._usages(), self.scenarios, strict=True)
        first, *variants = (equipment(usage, each.settings) for usage, each in rows)
        return [dict.fromkeys(first, 0.0), *variants]

    @property
    def bills(self) -> list[Bill]:
        """One for each row, or none without `[costs]`."""
        if not any(each.settings.costs for each in self.scenarios):
            return []
        _, *rows = zip(self._usages(), self.scenarios, self.relieved, strict=True)
        return [no_bill(), *(bill(usage, each.settings, gain, len(self.days)) for usage, each, gain in rows)]

    def with_costs(self) -> "Comparison":
        """Adds `capital`, `yearly_cost` and `cost_per_user_hour`, if the scenario has `[costs]`."""
        if not (bills := self.bills):
            return self
        names = ("capital", "yearly_cost", "cost_per_user_hour")
        columns = {name: [getattr(each, name) for each in bills] for name in names}
        return replace(self, table=self.table.assign(**columns))

    def _usages(self) -> list[Usage]:
        return [
            Usage(
                **{each.name: float(row[each.name]) for each in fields(Usage) if each.name != "types"},
                types={
                    each.name: TypeUsage(
                        *(float(row.get(type_column(name, each.name), "nan")) for name in BY_TYPE)
                    )
                    for each in scenario.settings.drones
                },
            )
            for row, scenario in zip(self.table.to_dict("records"), self.scenarios, strict=True)
        ]
