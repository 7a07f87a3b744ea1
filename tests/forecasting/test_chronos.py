"""With a stand-in for the pretrained model, so that neither its package nor its weights are needed."""

import numpy as np
import pytest

from data.model.errors import InputError
from forecasting import ForecastOptions, backtest, chronos, load_model, predict, save_model, train
from tests.forecasting.series import DAY, forecast, made, traffic


class Ramp:
    """Its quantile q of slot s is the history's mean times q * (s + 1)."""

    def predict_quantiles(self, inputs, prediction_length, quantile_levels, batch_size):
        ramp = np.outer(np.arange(1, prediction_length + 1), quantile_levels)
        return [each.mean() * ramp[None] for each in inputs], None


@pytest.fixture
def ramp(monkeypatch):
    monkeypatch.setattr(chronos, "_pipeline", lambda folder: Ramp())


def test_it_is_the_mean_of_both_at_the_right_slots_and_leaves_fallbacks_alone(ramp):
    table = made().assign(constant=7.0)
    ours, both = (forecast(table, DAY, "3h", model=each) for each in ("auto", "chronos"))
    theirs = table.a.mean() * np.arange(4, 28)
    assert both.mean.a.to_numpy() == pytest.approx((ours.mean.a + 0.5 * theirs).to_numpy() / 2, rel=1e-5)
    assert both.high.a.to_numpy() == pytest.approx((ours.high.a + 0.95 * theirs).to_numpy() / 2, rel=1e-5)
    assert (both.high.constant == 7).all() and "Chronos-2" in both.models["a"]


def test_it_is_backtested_and_stored(ramp, tmp_path):
    history, options = traffic(made()), ForecastOptions(model="chronos")
    holdout, _ = backtest(history, options, 1)
    save_model(train(past := traffic(made()[:-24]), options), tmp_path / "model.npz")
    again = predict(load_model(tmp_path / "model.npz"), past, past.end, DAY)
    assert holdout.high.to_numpy() == pytest.approx(again.high.to_numpy())


@pytest.mark.parametrize(("installed", "cure"), [(None, r"\[chronos\]"), (True, "config.json")])
def test_without_the_package_or_the_weights_the_error_has_the_cure(monkeypatch, tmp_path, installed, cure):
    monkeypatch.setattr(chronos, "find_spec", lambda name: installed)
    with pytest.raises(InputError, match=cure):
        forecast(made(), model="chronos", chronos_path=str(tmp_path))
