"""Made-up traffic whose true mean is known."""

import numpy as np
import pandas as pd

from data.model.traffic import Traffic
from forecasting import ForecastOptions, predict, train

DAY = pd.Timedelta(days=1)


def rhythm(index, days_off=()):
    """Busy afternoons on the local clock, and half as much on weekends and `days_off`."""
    hours = (index.hour + index.minute / 60).to_numpy()
    off = (index.day_of_week >= 5) | index.strftime("%Y-%m-%d").isin(days_off)
    return 100 + np.where(off, 100, 300) * np.exp(-(((hours - 14) / 2.5) ** 2))


def made(days=28, step="1h", start="2025-02-03", zone="UTC", noise=0.05, regions="abc", seed=0, days_off=()):
    first = pd.Timestamp(start)
    index = pd.date_range(first, first + days * DAY, freq=step, tz=zone, inclusive="left")
    factors = 1 + np.random.default_rng(seed).normal(0, noise, (len(index), len(regions)))
    return pd.DataFrame(rhythm(index, days_off)[:, None] * factors, index, list(regions))


def traffic(table):
    return Traffic(table, table.index[1] - table.index[0])


def forecast(table, horizon=DAY, gap="0h", **options):
    history = traffic(table)
    return predict(
        train(history, ForecastOptions(**options)), history, history.end + pd.Timedelta(gap), horizon
    )


def miss(result, region="a", level=1, days_off=()):
    """The forecast's RMSE against the true mean, as a share of it."""
    truth = level * rhythm(result.mean.index, days_off)
    return np.sqrt(np.mean((result.mean[region] - truth) ** 2)) / truth.mean()


def codes(notices):
    return [each.code for each in notices]
