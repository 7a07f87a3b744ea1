"""The CSV files of an output folder: times with an offset, positions, and names that stay text."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from data.model.area import Projection
from data.model.arrays import Array
from data.model.errors import InputError
from data.readers.tables.formulas import guard_cell, unguard_cell

_DEGREE_DECIMALS = 7
_METRE_DECIMALS = 3
# Runs of format 1 lack these, and runs without channels the last.
_LATER_COLUMNS = ("station", "kind", "drone", "type", "channel")


def csv_text(frame: pd.DataFrame) -> str:
    """A table as CSV. Numbers keep every digit."""
    cells = {}
    for name, column in frame.items():
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            cells[name] = _each_distinct(column, iso_time)
        elif pd.api.types.is_numeric_dtype(column):
            # Python writes a float with the same digits as numpy, and sooner.
            cells[name] = column.astype(object) if column.dtype == np.float64 else column
        else:
            cells[name] = _each_distinct(column, _text_cell)
    return pd.DataFrame(cells, columns=frame.columns).to_csv(index=False, lineterminator="\n")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    path.write_text(csv_text(frame), "utf-8", newline="")


def read_csv(path: Path, timezone: str, times: Sequence[str] = (), texts: Sequence[str] = ()) -> pd.DataFrame:
    """Undo `write_csv`. The columns that are neither `times` nor `texts` are numbers."""
    try:
        frame = pd.read_csv(
            path,
            dtype=dict.fromkeys([*times, *texts], str),
            keep_default_na=False,
            na_values=[""],
        )
        for name in frame.columns.difference([*times, *texts]):
            frame[name] = pd.to_numeric(frame[name]) if len(frame) else frame[name].astype(float)
        for name in times:
            frame[name] = pd.to_datetime(frame[name], utc=True, format="ISO8601").dt.tz_convert(timezone)
        if lacking := [name for name in texts if name not in frame and name not in _LATER_COLUMNS]:
            raise KeyError(lacking[0])
        for name in frame.columns.intersection(texts):
            frame[name] = _each_distinct(frame[name], unguard_cell).astype("str")
    except (OSError, KeyError, ValueError) as error:
        raise damaged(path, error) from None
    return frame


def damaged(path: Path, error: Exception) -> InputError:
    """The error for a file of a stored run that is not as it was written."""
    if isinstance(error, OSError):
        cause = f"it cannot be read ({error.strerror})"
    elif isinstance(error, KeyError):
        cause = f"it lacks {error}"
    else:
        cause = f"it is not as uavplan wrote it ({str(error).strip().splitlines()[0]})"
    return InputError(f"{path}: {cause}. Restore the file, or make the plan again.")


def iso_time(moment: pd.Timestamp) -> str:
    """ISO 8601 with an offset, to the second, or to the millisecond where it has a fraction."""
    return moment.isoformat(timespec="milliseconds" if moment.microsecond else "seconds")


def position_columns(points: Array, projection: Projection, prefix: str = "") -> dict[str, Array]:
    """Rows of (x, y, altitude) in metres, as the three columns that files give a position."""
    points = np.asarray(points, dtype=float).reshape(-1, 3)
    decimals = _DEGREE_DECIMALS if projection.geographic else _METRE_DECIMALS
    east, north = projection.from_metres(points[:, :2]).round(decimals).T
    values = east, north, points[:, 2].round(_METRE_DECIMALS)
    return {prefix + name: each + 0.0 for name, each in zip(_names(projection), values, strict=True)}


def positions(frame: pd.DataFrame, projection: Projection, prefix: str = "") -> Array:
    """Undo `position_columns`."""
    values = frame[[prefix + name for name in _names(projection)]].to_numpy(float)
    return np.column_stack([projection.to_metres(values[:, :2]), values[:, 2]])


def _names(projection: Projection) -> tuple[str, ...]:
    return *projection.columns, "altitude_m"


def _text_cell(value: object) -> object:
    if isinstance(value, pd.Timestamp):
        return iso_time(value)
    return guard_cell(value) if isinstance(value, str) else value


def _each_distinct(column: pd.Series, convert: Callable) -> pd.Series:
    """Long tables repeat a few names and times, so each is converted once."""
    codes, distinct = pd.factorize(column)
    converted = np.array([*map(convert, distinct), None], dtype=object)
    return pd.Series(converted[codes], index=column.index, dtype=object)
