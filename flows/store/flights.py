"""Writes and reads a run's flights."""

from pathlib import Path
from typing import Any

from data.scenario import Scenario
from planning.flights import Flights


def write_flights(folder: Path, flights: Flights, scenario: Scenario) -> None:
    """Write the timetable, the tracks, what a continuation needs, and the missions."""
    raise NotImplementedError


def read_flights(folder: Path, scenario: Scenario) -> Flights | None:
    """A run's flights on this scenario's plane, or None if it has none."""
    raise NotImplementedError


def flights_summary(flights: Flights) -> dict[str, Any]:
    """The `flights` entry of summary.json."""
    return {
        "sorties": len(flights.sorties),
        "drones": flights.drones,
        "batteries": flights.batteries,
        "flown_wh": flights.flown_wh,
        "drones_needed": flights.drones_needed,
        "batteries_needed": flights.batteries_needed,
        "depots": flights.depots_frame().to_dict("records"),
    }
