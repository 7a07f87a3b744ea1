"""A finished plan, as tables: what an output folder holds, and what the Python API returns."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from data.model.errors import Notice
from data.model.scenario import Scenario
from flows.store.summary import Summary
from planning.vehicles.drone_type import DroneTypes, drone_types

if TYPE_CHECKING:
    from data.model.duties import Roster
    from planning.flights import Flights


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`summary` is summary.json, and each table is the CSV file of its name."""

    scenario: Scenario
    summary: dict[str, Any]
    demand: pd.DataFrame
    counts: pd.DataFrame
    placements: pd.DataFrame
    moves: pd.DataFrame
    forecast: pd.DataFrame | None = None
    holdout: pd.DataFrame | None = None
    flights: "Flights | None" = None
    folder: Path | None = None
    """Where it is stored, if anywhere."""
    sectors: pd.DataFrame | None = None
    sector_forecast: pd.DataFrame | None = None
    """Only a plan by sites has these two."""
    uncut_counts: pd.DataFrame | None = None
    """What a user's own policy asked for, before its flights were fitted to the fleet."""
    uncut_placements: pd.DataFrame | None = None
    """The same for a user's own table of placements."""
    roster: "Roster | None" = None
    """For uavplan's own use, through `roster_of`."""

    @cached_property
    def figures(self) -> Summary:
        """`summary` as typed values, for uavplan's own use. It is not part of the public API."""
        return Summary.from_dict(self.summary)

    @cached_property
    def drone_types(self) -> DroneTypes:
        """For uavplan's own use, as `figures` is."""
        return drone_types(self.scenario.settings)

    def with_figures(self, figures: Summary) -> "Result":
        """The result with another summary. Keys that a user added at its top level stay."""
        return replace(self, summary=self.summary | figures.to_dict())

    @cached_property
    def start(self) -> pd.Timestamp:
        return self.demand["timestamp"].min()

    @property
    def slot(self) -> pd.Timedelta:
        return pd.Timedelta(seconds=self.figures.slot_s)

    @cached_property
    def end(self) -> pd.Timestamp:
        return self.demand["timestamp"].max() + self.slot

    @property
    def methods(self) -> pd.DataFrame:
        """What each method's plan costs, a row for each. `held_out_` columns are on the held-out days."""
        costs = pd.DataFrame.from_dict(self.summary["methods"], orient="index")
        if held_out := (self.summary.get("hindsight") or {}).get("methods"):
            costs = costs.join(pd.DataFrame.from_dict(held_out, orient="index").add_prefix("held_out_"))
        return costs.dropna(axis=1, how="all").rename_axis("method")

    @property
    def regions(self) -> pd.DataFrame:
        """Each region's peak, forecast error and Theorem 3's figures, a row for each."""
        return pd.DataFrame.from_dict(self.summary["regions"], orient="index").rename_axis("region")

    @property
    def shortfalls(self) -> pd.DataFrame:
        """`region, start, end, users, cause`: the demand that is left unserved. Empty where all is served."""
        rows = pd.DataFrame(self.summary["shortfalls"], columns=["region", "start", "end", "users", "cause"])
        times = {name: pd.to_datetime(rows[name], utc=True) for name in ("start", "end")}
        return rows.assign(**{name: each.dt.tz_convert(self.start.tz) for name, each in times.items()})

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.figures.warnings

    @property
    def sorties(self) -> pd.DataFrame | None:
        """The timetable, once the plan has been turned into flights."""
        return None if self.flights is None else self.flights.sorties_frame()

    @property
    def has_crew_sheet(self) -> bool:
        """Whether it is flown, or has tethered drones."""
        return self.flights is not None or "tethered" in set(self.placements.get("kind", ()))

    def __repr__(self) -> str:
        figures, rate = self.figures, self.figures.cost.uav_rf_per_hour
        return f"<Result: {figures.method} from {figures.start}, {rate:.4g} batteries an hour>"
