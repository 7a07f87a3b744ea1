"""Puts figures that were given for one run of slots onto another."""

import numpy as np
import pandas as pd

from data.model.arrays import Array


def regrid(
    table: pd.DataFrame, step: pd.Timedelta, index: pd.DatetimeIndex, slot: pd.Timedelta
) -> pd.DataFrame:
    """Each new slot's mean over time. It is missing where any part of it is, or lies outside the table."""
    if slot == step and not (index[0] - table.index[0]) % step:
        return table.reindex(index)
    values = table.to_numpy(float)
    edges = np.asarray((index - table.index[0]) / step)[:, None] + [0, slot / step]

    def mean_of(figures: Array) -> Array:
        sums = np.vstack([np.zeros(figures.shape[1]), figures.cumsum(axis=0)])
        rows = np.floor(edges).astype(int).clip(0, len(figures) - 1)
        so_far = sums[rows] + figures[rows] * (edges - rows).clip(0, 1)[..., None]
        return (so_far[:, 1] - so_far[:, 0]) * (step / slot)

    whole = mean_of(np.isfinite(values).astype(float)) > 1 - 1e-9
    return pd.DataFrame(np.where(whole, mean_of(np.nan_to_num(values)).clip(0), np.nan), index, table.columns)
