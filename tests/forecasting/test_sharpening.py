import numpy as np
import pandas as pd
import pytest

from tests.forecasting.series import DAY, forecast, made, rhythm

KEPT = 0.9


def wandering(regions=40, seed=0):
    """The rhythm, times one plus an AR(1) process, whose best forecast and error are known."""
    table = made(21, "15min", noise=0, regions=[f"r{n}" for n in range(regions)])
    shares = np.random.default_rng(seed).normal(0, 0.05, table.shape)
    for at in range(1, len(shares)):
        shares[at] += KEPT * shares[at - 1]
    return table * (1 + shares), shares[-1]


def test_the_next_hour_follows_the_closed_form_of_an_autoregression():
    table, last = wandering()
    result = forecast(table, DAY)
    shares = result.mean.to_numpy() / rhythm(result.mean.index)[:, None] - 1
    for lead in (1, 4):
        slope = shares[lead - 1] @ last / (last @ last)
        assert slope == pytest.approx(KEPT**lead, abs=0.12)
    margins = ((result.high - result.mean) / result.mean).mean(axis=1)
    assert margins.iloc[0] == pytest.approx(1.645 * 0.05, rel=0.2)
    assert margins.iloc[60] == pytest.approx(1.645 * 0.05 / np.sqrt(1 - KEPT**2), rel=0.25)


def test_white_noise_in_the_last_slot_is_not_carried_on():
    table = made(step="15min", noise=0.1)
    spiked = table.copy()
    spiked.iloc[-1] *= 1.25
    first, second = (forecast(each, DAY / 24).mean.to_numpy() for each in (table, spiked))
    assert second == pytest.approx(first, rel=0.25 / 5)


def test_a_region_without_its_last_hours_keeps_the_wider_margin():
    table, _ = wandering(12)
    table.iloc[-12:, 0] = np.nan
    result = forecast(table, pd.Timedelta("15min"))
    margins = (result.high / result.mean - 1).iloc[0]
    assert margins.iloc[0] > 1.4 * margins.iloc[1:].median()


def test_the_high_forecast_allows_for_a_surge_that_has_lasted():
    table = made(step="15min")
    table.iloc[-6:, 0] *= 4
    assert forecast(table, DAY / 24).high.a.min() > 0.8 * table.a.iloc[-6:].min()


def test_one_glitch_leaves_the_forecast_within_the_regions_range():
    table = made(step="15min")
    plain = forecast(table)
    table.iloc[-1, 0] *= 1000
    result = forecast(table)
    assert result.high.a.max() < 5 * plain.high.a.max()
    assert result.mean.b.to_numpy() == pytest.approx(plain.mean.b.to_numpy(), rel=0.1)
