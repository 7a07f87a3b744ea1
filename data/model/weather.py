"""Wind and temperature over time."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Conditions:
    """One moment's weather. The default is still air, with no temperature given."""

    wind_mps: float = 0.0
    """At flying height."""
    wind_from_deg: float | None = None
    gust_mps: float = 0.0
    temperature_c: float | None = None


@dataclass(frozen=True, eq=False)
class Weather:
    """`rows` hold at `times`. With no times, the one row always holds."""

    rows: tuple[Conditions, ...] = (Conditions(),)
    times: pd.DatetimeIndex | None = None

    def during(self, start: pd.Timestamp, end: pd.Timestamp) -> tuple[Conditions, ...]:
        """The rows in between and the one on each side. A time that is not covered at all has still air."""
        if self.times is None:
            return self.rows
        times, start, end = self.times.as_unit("ns"), start.as_unit("ns"), end.as_unit("ns")
        if end < times[0] or times[-1] < start:
            return (Conditions(),)
        return self.rows[
            max(int(times.searchsorted(start, "right")) - 1, 0) : int(times.searchsorted(end)) + 1
        ]
