"""A run's own copy of the weather that it was planned for."""

from pathlib import Path

import pandas as pd

from data.model.weather import Weather

_FILE_NAME = "weather.csv"


def write_weather(folder: Path, weather: Weather) -> dict[str, str]:
    """Write a weather file's rows, and return the `[weather]` keys that point to them."""
    if weather.times is None:
        return {}
    times = pd.Index([each.isoformat() for each in weather.times], name="time")
    table = pd.DataFrame([vars(each) for each in weather.rows], times, dtype=float)
    table.dropna(axis=1, how="all").to_csv(folder / _FILE_NAME, float_format="%.4f", lineterminator="\n")
    return {"path": _FILE_NAME}
