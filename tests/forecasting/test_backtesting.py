import numpy as np
import pandas as pd
import pytest

from forecasting import ForecastOptions, backtest, compare_models, drifted, study_errors, train, wild_days
from forecasting.scoring import OVERALL, scores
from tests.commands import uavplan
from tests.forecasting.series import codes, forecast, made, rhythm, traffic
from tests.scenarios import write_traffic


def test_changing_the_future_changes_no_forecast():
    table = made()
    changed = table.copy()
    changed.iloc[-72:] *= np.random.default_rng(0).uniform(0, 9, (72, 3))
    first, second = (backtest(traffic(each), ForecastOptions())[0] for each in (table, changed))
    assert first.mean[:-48].equals(second.mean[:-48]) and first.high[:-48].equals(second.high[:-48])
    assert not first.mean[-48:].equals(second.mean[-48:])


def test_a_held_out_day_is_what_a_forecast_at_its_midnight_gives():
    table = made()
    holdout, _ = backtest(traffic(table), ForecastOptions())
    assert holdout.high[-24:].to_numpy() == pytest.approx(forecast(table[:-24]).high.to_numpy())


@pytest.mark.parametrize("quantile", [0.8, 0.95])
def test_the_high_forecast_covers_its_quantile(quantile):
    holdout, _ = backtest(traffic(made(42, "30min", noise=0.15, regions="abcdef")), ForecastOptions(quantile))
    assert (holdout.actual <= holdout.high).mean(axis=None) == pytest.approx(quantile, abs=0.025)


def test_scores_follow_their_definitions():
    holdout, _ = backtest(traffic(made()), ForecastOptions())
    actual, row = holdout.actual.to_numpy(), scores(holdout, 0.95).loc[OVERALL]
    error, excess = actual - holdout.mean.to_numpy(), actual - holdout.high.to_numpy()
    assert row["rmse"] == pytest.approx(np.sqrt(np.mean(error**2)) / actual.mean())
    assert row["pinball"] == pytest.approx(np.maximum(0.95 * excess, -0.05 * excess).mean() / actual.mean())


def test_the_error_is_bias_plus_variance_and_its_interval_holds_the_noise():
    history = traffic(made(42, noise=0.2))
    holdout, _ = backtest(history, ForecastOptions())
    study = study_errors(holdout, history, ForecastOptions())
    rows = study.regions
    assert rows["mse"].to_numpy() == pytest.approx(((holdout.actual - holdout.mean) ** 2).mean().to_numpy())
    assert rows["mse"].to_numpy() == pytest.approx((rows["bias_squared"] + rows["variance"]).to_numpy())
    noise = np.mean((0.2 * rhythm(holdout.actual.index)) ** 2)
    assert ((rows["mse_low"] < 1.1 * noise) & (noise < rows["mse_high"])).all()
    curve = study.learning_curve.mean(axis="columns")
    assert curve.iloc[0] > curve.iloc[-1]


@pytest.mark.parametrize(("days", "held", "code"), [(1, 0, "no-holdout"), (10, 5, "short-holdout")])
def test_little_history_shortens_the_holdout_and_says_so(days, held, code):
    holdout, notices = backtest(traffic(made(days)), ForecastOptions())
    assert (len(holdout.origins) if holdout else 0) == held
    assert code in codes(notices)


def test_a_new_model_replaces_the_current_one_unless_it_is_clearly_worse():
    table = made(35)
    current = train(traffic(table[:-120]), ForecastOptions())
    assert compare_models(current, train(traffic(table), ForecastOptions()), traffic(table)).replace
    verdict = compare_models(current, train(traffic(table), ForecastOptions(model="fourier")), traffic(table))
    assert not verdict.replace and verdict.new_error > verdict.current_error


def test_with_one_new_day_the_model_that_would_take_over_is_the_one_that_is_judged():
    table = made(35)
    current = train(traffic(table[:-24]), ForecastOptions())
    verdict = compare_models(current, train(traffic(table), ForecastOptions()), traffic(table))
    assert verdict.new_error != verdict.current_error
    assert verdict.new_error == pytest.approx(0.055, abs=0.01)  # the noise, and a little more


@pytest.mark.parametrize(
    ("factors", "wild"),
    [
        ((1e-3,) * 3, True),
        ((50,) * 3, True),
        ((1e-3, 1, 1), True),
        ((0, 1, 1), False),
        ((0.4,) * 3, False),
        ((3,) * 3, False),
    ],
)
def test_a_day_is_wild_if_the_network_or_much_of_it_is_far_outside_its_past(factors, wild):
    table = made(20)
    table.iloc[-72:-48] *= np.array(factors)
    day = table.index[-72].date()
    assert [each.day for each in wild_days(table[:-5])] == [day] * wild
    assert not wild_days(table, [day])


def test_drift_names_the_region_that_left_its_forecast():
    table = made(29)
    result, actual = forecast(table[:-24]), table[-24:]
    assert not drifted(actual, result.mean, result.high)
    [notice] = drifted(actual.assign(b=2 * actual.b), result.mean, result.high)
    assert notice.code == "drift" and '"b"' in notice.message and '"a"' not in notice.message


def test_the_commands_forecast_and_backtest_a_file(tmp_path):
    table = made(zone="Europe/Rome")
    write_traffic(tmp_path / "traffic.csv", table)
    clock = ("--timezone", "Europe/Rome", "--holidays", "IT")
    assert uavplan("forecast", tmp_path / "traffic.csv", "--out", tmp_path / "out.csv", *clock).status == 0
    high = pd.read_csv(tmp_path / "out.csv").query("region == 'a'")["traffic_high"]
    assert high.to_numpy() == pytest.approx(forecast(table, holidays="IT").high.a.to_numpy(), rel=1e-5)
    ended = uavplan("backtest", tmp_path / "traffic.csv", *clock)
    rmse = scores(backtest(traffic(table), ForecastOptions(holidays="IT"))[0], 0.95).loc[OVERALL, "rmse"]
    assert ended.status == 0 and f"{rmse:.3f}" in ended.out


def test_a_region_that_is_mostly_silent_leaves_the_others_coverage_alone():
    table = made(22, "15min", noise=0.08, regions="abcd")
    table["c"] *= np.random.default_rng(0).random(len(table)) < 0.02
    holdout, _ = backtest(traffic(table), ForecastOptions(), 3)
    assert (holdout.actual <= holdout.high).drop(columns="c").mean(axis=None) > 0.925
