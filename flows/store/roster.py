"""Writes and reads a run's roster. `roster.csv` is for people, and only `roster.json` is read back."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data.model.duties import Duty, Roster
from data.model.errors import InputError
from data.model.scenario import Scenario
from flows.store.plan_tables import stored_placements
from flows.store.result import Result
from flows.store.tables import damaged, position_columns, write_csv
from planning.people.roster import Staffing

ROSTER_FORMAT = 1
_FILE = "roster.json"


def roster_of(result: Result) -> Roster:
    """Its `by_pilot` has each pilot's duties. A run that was stored without a roster gets one."""
    if result.roster is not None or not result.has_crew_sheet:
        return result.roster or Roster()
    scenario = result.scenario.with_keys("crew", pilots=None)
    staffing = Staffing(scenario, stored_placements(result, scenario.area.projection))
    return staffing.roster(result.flights.sorties if result.flights else ())


def write_roster(folder: Path, roster: Roster, scenario: Scenario) -> None:
    write_csv(roster.frame(scenario.settings.crew), folder / "roster.csv")
    state: dict[str, Any] = {"format": ROSTER_FORMAT}
    for name, duties in vars(roster).items():
        points = np.array([(*point, 0) for each in duties for point in each.points]).reshape(-1, 3)
        stored = pd.DataFrame(position_columns(points, scenario.area.projection)).to_numpy(float)
        state[name] = [
            vars(each) | {"start": each.start.isoformat(), "end": each.end.isoformat(), "points": ends}
            for each, ends in zip(duties, stored[:, :2].reshape(-1, 2, 2).tolist(), strict=True)
        ]
    (folder / _FILE).write_text(json.dumps(state, allow_nan=False) + "\n", "utf-8")


def read_roster(folder: Path, scenario: Scenario) -> Roster | None:
    """On this scenario's plane, or None if the run has none."""
    if not (file := folder / _FILE).exists():
        return None

    def duty(record: dict[str, Any]) -> Duty:
        if not re.fullmatch(r"P[1-9]\d{0,4}", record["pilot"]):
            raise ValueError(f"the pilot {record['pilot']!r}")
        first, last = scenario.area.projection.to_metres(np.array(record["points"], dtype=float)).tolist()
        times = {
            key: pd.Timestamp(record[key]).tz_convert(scenario.settings.timezone) for key in ("start", "end")
        }
        fields: dict[str, Any] = {**record, **times, "points": (tuple(first), tuple(last))}
        return Duty(**fields)

    try:
        if (state := json.loads(file.read_bytes()))["format"] <= ROSTER_FORMAT:
            return Roster(tuple(map(duty, state["duties"])), tuple(map(duty, state["worked"])))
    except (OSError, LookupError, TypeError, ValueError, AttributeError) as error:
        raise damaged(file, error) from None
    raise InputError(f"{file}: format {state['format']} comes from a newer uavplan. Upgrade to open it.")
