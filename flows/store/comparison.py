"""What `compare` finds: variants of a scenario, each planned day by day and scored on what came."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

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
    by_day: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row for each variant, seed and day, without `NO_DRONES`: `variant, seed, day` and its figures."""
    reference: str | None = None
    """The variant that `table` measures from, in `unserved_share_diff` and `uav_rf_per_hour_diff`.

    Each has its paired 95% interval in `..._diff_low` and `..._diff_high`, which one day leaves empty.
    """

    @property
    def planned_by(self) -> list[str]:
        """For each row, "sites" or "regions"."""
        return [each.settings.placing for each in self.scenarios]

    @property
    def generated(self) -> bool:
        """Whether the traffic was drawn from the paper's Table I, and so never really came."""
        return not self.scenarios[0].settings.traffic.path

    @property
    def congested(self) -> pd.DataFrame:
        """The rows of `sectors` where users stay unserved, each variant's worst first."""
        left = self.sectors[self.sectors["unserved_user_hours"].round(6) > 0]
        order = pd.Index(self.table["variant"].unique()).get_indexer(left["variant"])
        left = left.assign(order=order).sort_values(["order", "unserved_user_hours"], ascending=[True, False])
        return left.drop(columns="order").reset_index(drop=True)

    @property
    def prices(self) -> dict[str, Any]:
        """What the scenario gives of `[costs]`, and of each type's prices, by key."""
        settings = self.scenarios[0].settings
        if not settings.costs:
            return {}
        given = {f"costs.{key}": each for key, each in settings.costs.model_dump().items()}
        for each in settings.drones:
            given |= {f"drones.{each.name}.{key}": getattr(each, key) for key in ("price", "battery_price")}
        return {key: each for key, each in given.items() if each is not None}

    @property
    def basis(self) -> dict[str, Any]:
        """What the figures rest on, as `compare.json` has it."""
        return {
            "days": [each.isoformat() for each in self.days],
            "generated_traffic": self.generated,
            "reference": self.reference,
            "prices": self.prices,
            "warnings": [{"code": each.code, "message": each.message} for each in self.notices],
        }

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
