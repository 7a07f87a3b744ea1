"""Short, gappy and bursty histories: the forecast stays of the order of what was seen."""

import numpy as np
import pandas as pd
import pytest

from data.model.times import DAY, HOUR
from data.model.traffic import Traffic
from forecasting import ForecastOptions, predict, train


def history(seed):
    """One to 60 days of hourly traffic with some of the faults of real exports, and the day that follows."""
    random = np.random.default_rng(seed)
    days = int(np.exp(random.uniform(0, np.log(61))))
    first = pd.Timestamp("2025-01-06", tz="UTC") + int(random.integers(7)) * DAY
    index = pd.date_range(first, periods=24 * (days + 1), freq=HOUR)
    wave = (1 + np.cos((index.hour.to_numpy() - random.uniform(10, 20)) * np.pi / 12)) / 2
    usual = 10 ** random.uniform(0, 3) * (random.choice([0, 0.2]) + wave ** random.uniform(1, 3))
    zeros, bursts, step, gaps, closed = random.random(5) < 0.35
    if closed:
        usual *= np.where(index.day_of_week >= 5, random.choice([0, 0.01]), 1)
    if step:
        usual[random.integers(24 * days) :] *= 10 ** random.uniform(-2, 2)
    if bursts:
        usual *= np.where(random.random(len(index)) < 0.02, random.uniform(3, 20), 1)
    if zeros:
        usual *= random.random(len(index)) > random.uniform(0.05, 0.5)
    values = random.poisson(usual * random.lognormal(0, random.uniform(0.05, 0.4), len(index))).astype(float)
    if gaps:
        start = random.integers(1, 24 * days)
        values[start : min(start + random.integers(1, 8 * days), 24 * days - 1)] = np.nan
    table = pd.DataFrame({"a": values}, index)
    return Traffic(table[:-24], HOUR), table[-24:]


def forecast(traffic):
    return predict(train(traffic, ForecastOptions()), traffic, traffic.end, DAY)


def scores(seeds):
    """For each history: its highest forecast over the most that was seen, and the share that it covers."""
    for seed in seeds:
        past, actual = history(seed)
        made = forecast(past)
        assert np.isfinite(made.mean).all(axis=None) and (made.high >= made.mean).all(axis=None)
        yield (
            made.high.max(axis=None) / max(past.table.max(axis=None), 1e-9),
            (actual <= made.high).mean(axis=None),
        )


def test_the_high_forecast_is_never_absurd_and_covers_its_share():
    heights, covered = np.array(list(scores(range(200)))).T
    assert heights.max() <= 5 and 0.92 <= covered.mean() <= 0.98


def office(first, days):
    index = pd.date_range(first, periods=24 * days, freq=HOUR, tz="UTC")
    busy = np.maximum(np.sin((index.hour.to_numpy() - 6) * np.pi / 16), 0)
    return pd.DataFrame({"a": np.random.default_rng(0).poisson(100 * busy).astype(float)}, index)


@pytest.mark.parametrize("stray", [0, 1])
def test_a_week_between_two_closed_weekends_does_not_blow_the_margin_up(stray):
    table = office("2025-06-07", 10)
    table[table.index.day_of_week >= 5] = 0
    table.iloc[[12, 36]] = stray
    made = forecast(Traffic(table, HOUR))
    assert 90 < made.high["a"].max() < 3 * table["a"].max()


def unseen(made):
    return [each.message.split(". ")[0] for each in made.notices if each.code == "unseen-hours"]


def test_hours_that_were_never_recorded_are_named_and_get_a_wide_margin():
    table = office("2025-06-02", 14).assign(whole=lambda each: each["a"])
    night = (table.index.hour >= 20) | (table.index.hour < 8)
    table.loc[night, "a"] = np.nan
    made = forecast(Traffic(table, HOUR))
    assert unseen(made) == ['No traffic was recorded for "a" from 20:00 to 08:00 on any day']
    mean, high = made.mean["a"].iloc[3], made.high["a"].iloc[3]
    assert mean < 60 and high >= 95
    assert made.high["whole"].iloc[3] < 10


def test_weekends_that_were_never_recorded_are_a_guess_too():
    table = office("2025-06-02", 19)
    table[table.index.day_of_week >= 5] = np.nan
    made = forecast(Traffic(table, HOUR))
    assert unseen(made) == ['No traffic was recorded for "a" from 00:00 to 21:00 on any day off']
    assert (made.high["a"].iloc[:21] >= 1.49 * made.mean["a"].iloc[:21]).all()


def test_one_gap_is_not_an_unseen_hour():
    table = office("2025-06-02", 14)
    table.iloc[100:130] = np.nan
    assert not unseen(forecast(Traffic(table, HOUR)))


@pytest.mark.parametrize("weeks", [1, 2, 3, 6])
@pytest.mark.parametrize("weekend_share", [0, 0.02])
def test_monday_is_busy_again_after_a_closed_weekend(weeks, weekend_share):
    table = office("2025-06-02", 7 * weeks) + 10
    table[table.index.day_of_week >= 5] *= weekend_share
    assert 80 < forecast(Traffic(table, HOUR)).mean["a"].max() < 140
