"""Other forecasters, for forecasts.py. Imports nothing of ours, so it can run in an environment of its own.

Usage: forecasts_peers.py PEER JOB.npz...

A job holds `history` (slot by region, without gaps), `per_day` and `ahead`. Its answer is written
beside it as JOB.PEER.npz, with `mean`, `high` and `cpu_s`.
"""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

QUANTILE = 0.95


def chronos(pipeline, history, per_day, ahead):
    levels = [round(0.05 * k, 2) for k in range(1, 20)]
    inputs = [series.astype(np.float32) for series in history.T]
    quantiles, _ = pipeline.predict_quantiles(inputs, prediction_length=ahead, quantile_levels=levels)
    quantiles = np.stack([each[0].numpy() for each in quantiles], axis=1)
    return quantiles.mean(axis=2), quantiles[..., levels.index(QUANTILE)]


def mstl(model_type, history, per_day, ahead):
    seasons = [per_day, 7 * per_day] if len(history) > 14 * per_day else [per_day]
    level = round(200 * QUANTILE - 100)
    made = [model_type(seasons).forecast(series, ahead, level=[level]) for series in history.T]
    return tuple(np.column_stack([each[key] for each in made]) for key in ("mean", f"hi-{level}"))


def lightgbm(forecaster_type, regressor, history, per_day, ahead):
    step = pd.Timedelta(days=1) / per_day
    # Only the place in the day and the week matters, so any first date will do.
    table = pd.DataFrame(history, index=pd.date_range("2024-01-01", periods=len(history), freq=step))
    rows = table.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")
    lags = [days * per_day for days in (1, 2, 3, 7)]
    forecaster = forecaster_type({"mean": regressor}, step, lags=lags, date_features=["hour", "day_of_week"])
    made = forecaster.fit(rows.astype({"unique_id": int})).predict(ahead)
    mean = made.pivot(index="ds", columns="unique_id", values="mean").to_numpy()
    return mean, np.full_like(mean, np.nan)


def load(peer):
    """The peer as a function, with its imports and weights loaded so that they are not timed."""
    if peer == "chronos-2":
        from chronos import Chronos2Pipeline

        return partial(chronos, Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu"))
    if peer == "mstl":
        from statsforecast.models import MSTL

        return partial(mstl, MSTL)
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast

    return partial(lightgbm, MLForecast, LGBMRegressor(verbose=-1, n_jobs=1, random_state=0))


def main(peer, *jobs):
    forecast = load(peer)
    for path in map(Path, jobs):
        job, began_s = np.load(path), time.process_time()
        mean, high = forecast(job["history"], int(job["per_day"]), int(job["ahead"]))
        np.savez(path.with_suffix(f".{peer}.npz"), mean=mean, high=high, cpu_s=time.process_time() - began_s)


if __name__ == "__main__":
    main(*sys.argv[1:])
