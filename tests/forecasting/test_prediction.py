from datetime import date

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression

from data.model.errors import InputError
from forecasting import ForecastOptions, load_model, predict, save_model, train
from forecasting.public_holidays import weekend_of
from tests.forecasting.series import DAY, codes, forecast, made, miss, rhythm, traffic


@pytest.mark.parametrize("step", ["1min", "5min", "15min", "1h"])
def test_every_step_is_forecast_better_than_the_noise(step):
    assert miss(forecast(made(step=step, regions="a"))) < 0.035


@pytest.mark.parametrize(("horizon", "gap"), [(7 * DAY, "0h"), (DAY, "9h"), (DAY / 24, "0h")])
def test_long_short_and_late_horizons(horizon, gap):
    table = made()
    result = forecast(table, horizon, gap)
    assert result.mean.index[0] == traffic(table).end + pd.Timedelta(gap)
    assert len(result.mean) == horizon / result.step
    assert miss(result) < 0.05


def test_last_week_is_the_value_of_a_week_before():
    table = made()
    assert forecast(table, model="last-week").mean.to_numpy() == pytest.approx(table[-168:-144].to_numpy())


@pytest.mark.parametrize("model", ["profile", "fourier", LinearRegression(), HistGradientBoostingRegressor()])
def test_other_models_learn_the_rhythm(model):
    # A flat line misses by a half. A few Fourier terms cannot follow so narrow a peak closely.
    assert miss(forecast(made(), model=model)) < (0.3 if model == "fourier" else 0.08)


@pytest.mark.parametrize("start", ["2025-03-02", "2025-03-03", "2025-09-28", "2025-09-29"])
def test_the_local_clock_is_followed_on_and_after_a_change(start):
    # An hour's shift would miss by a quarter.
    assert miss(forecast(made(start=start, zone="Europe/Rome"), 2 * DAY)) < 0.05


@pytest.mark.parametrize("days", [32, 35], ids=["the holiday", "the next working day"])
def test_a_public_holiday_is_a_day_off(days):
    off = ["2025-04-21", "2025-04-25"]
    table = made(days, start="2025-03-24", zone="Europe/Rome", days_off=off)
    assert miss(forecast(table, holidays="IT"), days_off=off) < 0.06


@pytest.mark.parametrize("level", [0.4, 2.0])
def test_a_lasting_change_is_followed_within_two_days(level):
    table = made(30)
    table.iloc[-48:, 0] *= level
    result = forecast(table)
    assert miss(result, level=level) < 0.1
    assert miss(result, "b") < 0.05


def test_gaps_are_neither_zero_nor_a_shift():
    table = made()
    table = table.mask(np.random.default_rng(1).random(table.shape) < 0.3)
    table.iloc[-100:-30] = np.nan
    assert miss(forecast(table)) < 0.06


def test_odd_regions_get_a_stated_fallback_and_leave_the_others_alone():
    table = made()
    odd = table.assign(empty=np.nan, dead=table.a, constant=7.0, new=3 * table.a)
    odd.loc[odd.index[-200] :, "dead"] = 0
    odd.loc[: odd.index[-12], "new"] = np.nan
    result = forecast(odd)
    assert result.mean[["a", "b", "c"]].to_numpy() == pytest.approx(forecast(table).mean.to_numpy())
    assert (result.mean[["empty", "dead"]] == 0).all(axis=None)
    assert result.mean["constant"].to_numpy() == pytest.approx(7)
    assert miss(result, "new", level=3) < 0.15
    said = " ".join(each.message for each in result.notices if each.code == "fallback-forecast")
    assert all(name in said for name in ("empty", "dead", "constant", "new"))


@pytest.mark.parametrize("seed", range(12))
def test_any_traffic_gives_a_mean_of_zero_or_more_and_a_high_above_it(seed):
    random = np.random.default_rng(seed)
    table = made(int(random.integers(2, 20)), seed=seed)
    table = table.mul(random.lognormal(0, 2, table.shape)) * (random.random(table.shape) < random.random())
    table.iloc[1:-1] = table.iloc[1:-1].mask(random.random((len(table) - 2, 3)) < 0.4)
    result = forecast(table, 3 * DAY, quantile=random.uniform(0.5, 0.99))
    assert (result.mean >= 0).all(axis=None) and (result.high >= result.mean).all(axis=None)
    assert np.isfinite(result.high).all(axis=None)


def test_the_unit_does_not_matter():
    table = made()
    assert forecast(table * 1e9).high.to_numpy() == pytest.approx(forecast(table).high.to_numpy() * 1e9)


def test_one_day_is_enough_with_a_warning_and_less_is_refused():
    result = forecast(made(1))
    assert "short-history" in codes(result.notices)
    assert result.mean.a.to_numpy() == pytest.approx(rhythm(result.mean.index), rel=0.25)
    with pytest.raises(InputError, match="day"):
        forecast(made(1)[:-1])


@pytest.mark.parametrize(
    "wish", [{"horizon": 8 * DAY}, {"gap": "9D"}, {"model": "arima"}, {"holidays": "Oz"}]
)
def test_what_cannot_be_forecast_is_refused(wish):
    with pytest.raises(InputError):
        forecast(made(), **wish)


def test_a_stored_model_holds_no_pickle_and_forecasts_as_before(tmp_path):
    history = traffic(made(regions=["=1+1", "007", "東京"], zone="Europe/Rome"))
    model, path = train(history, ForecastOptions(0.9, holidays="IT")), tmp_path / "model.npz"
    save_model(model, path)
    with np.load(path, allow_pickle=False) as archive:
        assert all(archive[name].dtype != object for name in archive)
    before, after = (predict(each, history, history.end, 3 * DAY) for each in (model, load_model(path)))
    assert before.to_frame().equals(after.to_frame())
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match=r"model\.npz"):
        load_model(path)


@pytest.mark.parametrize(
    ("code", "year", "weekend"),
    [("MY-02", 2025, {4, 5}), ("MY-01", 2024, {4, 5}), ("MY-01", 2025, {5, 6}), ("MY", 2025, {5, 6})],
)
def test_a_state_may_have_its_own_weekend(code, year, weekend):
    assert weekend_of(code, date(year, 6, 1)) == weekend
