"""The largest problem that the method `exact` takes on."""

from typing import Protocol

MOST_SLOTS = 2016
MOST_STATIONS = 1000
MOST_STATION_SLOTS = 150_000


class Size(Protocol):
    @property
    def slots(self) -> int: ...

    @property
    def peak_stations(self) -> int: ...


def too_large(problem: Size) -> str | None:
    """Why the search cannot be afforded, if so."""
    stations = problem.peak_stations
    if stations <= MOST_STATIONS and problem.slots <= min(MOST_SLOTS, MOST_STATION_SLOTS // max(stations, 1)):
        return None
    return (
        f"exact handles at most {MOST_STATIONS:,} stations, {MOST_SLOTS:,} slots and {MOST_STATION_SLOTS:,} "
        f"of the two multiplied, and this plan has {stations:,} stations and {problem.slots:,} slots."
    )
