"""The pretrained model Chronos-2 (Ansari et al., Amazon), whose forecast is averaged with ours.

The two err differently, so their mean beats both. Nothing is imported or downloaded until it is asked for.
"""

import os
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data.model.arrays import Array, Mask
from data.model.errors import InputError
from data.model.times import DAY
from data.model.traffic import Traffic
from forecasting.limits import MAX_HISTORY_DAYS
from forecasting.options import ForecastOptions

HUB_NAME = "amazon/chronos-2"
_MEAN_LEVELS = tuple(round(0.05 * step, 2) for step in range(1, 20))
"""It gives quantiles alone, and the mean of these stands for its mean."""
_HIGHEST_LEVEL = 0.99
"""That it was trained for."""
_BATCH = 32
"""Series at once, which keeps the memory flat."""


def check_available(options: ForecastOptions) -> None:
    """Raise the error that the first forecast would, before any work is done."""
    _pipeline(options.chronos_path)


def blend_in(
    made: Array, traffic: Traffic, index: pd.DatetimeIndex, learned: Mask, options: ForecastOptions
) -> Array:
    """`made` is by level, slot of `index` and region. Only the `learned` regions change."""
    if not learned.any():
        return made
    slots = np.asarray((index - traffic.end) // traffic.step)
    table = traffic.table.loc[traffic.end - MAX_HISTORY_DAYS * DAY :, learned]
    history = table.interpolate(limit_direction="both").to_numpy(dtype=float)
    # In its single precision, counters of 10^20 or 10^-20 would overflow or vanish.
    scale = np.maximum(history.mean(axis=0), np.finfo(float).tiny)
    wanted = [min(each, _HIGHEST_LEVEL) for each in options.quantiles]
    levels = sorted({*_MEAN_LEVELS, *wanted})
    found, _ = _pipeline(options.chronos_path).predict_quantiles(
        list((history / scale).T.astype(np.float32)),
        prediction_length=int(slots.max()) + 1,
        quantile_levels=levels,
        batch_size=_BATCH,
    )
    by_level = np.maximum(np.stack([np.asarray(each[0]) for each in found]).T[:, slots], 0) * scale
    mean = by_level[np.isin(levels, _MEAN_LEVELS)].mean(axis=0)
    theirs = np.stack([mean, *(by_level[levels.index(each)] for each in wanted)])
    blended = made.copy()
    blended[..., learned] = np.maximum.accumulate((made[..., learned] + theirs) / 2, axis=0)
    return blended


@cache
def _pipeline(folder: str | None) -> Any:
    if find_spec("chronos") is None:
        raise InputError(
            'The model "chronos" needs a package that is not installed. In uavplan\'s folder, run '
            'pip install ".[chronos]", or choose "auto".'
        )
    if folder and not Path(folder, "config.json").is_file():
        raise InputError(
            f"forecast.chronos_path: {folder} has no config.json. Name a folder with the files of {HUB_NAME}."
        )
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    from chronos import Chronos2Pipeline
    from transformers.utils import logging

    logging.disable_progress_bar()
    try:
        return Chronos2Pipeline.from_pretrained(folder or HUB_NAME, device_map="cpu")
    except Exception as error:  # the hub's client, the network and the weights' reader each have their own
        cause = str(error).strip().partition("\n")[0]
        raise InputError(
            f"forecast.model: the weights of {HUB_NAME} cannot be loaded from {folder or 'its hub'} "
            f'({cause}). Download them to a folder and name it in forecast.chronos_path, or choose "auto".'
        ) from None
