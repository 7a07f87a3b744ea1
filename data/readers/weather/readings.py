"""Each model's conditions at flying height, and the worst of several."""

import numpy as np
import pandas as pd

from data.model.arrays import Array
from data.readers.tables.table import Table
from data.readers.weather.columns import WeatherColumn, column_values

QUANTITIES = ["wind_mps", "wind_from_deg", "gust_mps", "temperature_c", "rain"]
# Of the wind's power law over a town. Open country's 1/7 would halve the real wind.
_SHEAR = 0.34
AGREEING_DEG = 30.0
# Below this the cold costs a battery more than warm, thin air costs the rotors.
_MILD_C = 20.0


def model_readings(table: Table, columns: list[WeatherColumn], ceiling_m: float) -> list[pd.DataFrame]:
    """One for each model, with a row for each of the table's."""
    models = {
        name: _reading(table, [each for each in columns if each.model == name], ceiling_m)
        for name in dict.fromkeys(each.model for each in columns)
    }
    for name in models.keys() - {each.model for each in columns if each.quantity == "wind_mps"}:
        for frame in models.values():  # a direction with no speed of its own is that of every speed
            frame["wind_from_deg"] = frame["wind_from_deg"].fillna(models[name]["wind_from_deg"])
    return list(models.values())


def nearest_first(columns: list[WeatherColumn], ceiling_m: float) -> list[WeatherColumn]:
    return sorted(columns, key=lambda each: abs((each.height_m or ceiling_m) - ceiling_m))


def _reading(table: Table, columns: list[WeatherColumn], ceiling_m: float) -> pd.DataFrame:
    """An empty cell is filled from the next nearest level."""
    found: dict[str, Array] = {name: np.full(len(table.lines), np.nan) for name in QUANTITIES}
    below_mps = np.zeros(len(table.lines))
    for each in nearest_first(columns, ceiling_m):
        values, known = column_values(table, each), found[each.quantity]
        if (each.sustained or each.quantity == "wind_mps") and each.height_m and each.height_m <= ceiling_m:
            below_mps = np.fmax(below_mps, values)
            values = values * (ceiling_m / each.height_m) ** _SHEAR
        if each.quantity in ("gust_mps", "rain"):
            found[each.quantity] = np.fmax(known, values)
        elif each.quantity == "temperature_c":
            coldest_c = np.fmin(known, values)
            found[each.quantity] = np.where(coldest_c < _MILD_C, coldest_c, np.fmax(known, values))
        else:
            found[each.quantity] = np.where(np.isnan(known), values, known)
    # A drone climbs through the lower levels.
    stronger = below_mps > np.fmax(found["wind_mps"], found["gust_mps"])
    return pd.DataFrame(found | {"gust_mps": np.where(stronger, below_mps, found["gust_mps"])})


def worst(readings: list[pd.DataFrame]) -> pd.DataFrame:
    """For each time that any of them has."""
    rows = pd.concat(readings).sort_values(["wind_mps", "wind_from_deg"], ascending=False)
    frame = rows.groupby(level=0).max()
    coldest_c = rows["temperature_c"].groupby(level=0).min()
    strongest_deg = rows["wind_from_deg"][~rows.index.duplicated()]
    turn_deg = rows["wind_from_deg"] - strongest_deg.reindex(rows.index).to_numpy()
    apart_deg = ((turn_deg + 180) % 360 - 180).abs().groupby(level=0).max()
    return frame.assign(
        wind_from_deg=strongest_deg.reindex(frame.index).where(apart_deg <= AGREEING_DEG),
        temperature_c=coldest_c.where(coldest_c < _MILD_C, frame["temperature_c"]),
    )
