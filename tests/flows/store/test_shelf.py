"""Past days are kept between plans, and never stand in for days or options that differ."""

import numpy as np
import pytest

from data.model.work import IN_TURN
from flows.store import shelf
from forecasting import ForecastOptions, backtest, backtesting
from tests.forecasting.series import made, traffic


@pytest.fixture
def redone(tmp_path, monkeypatch):
    """How many of three days are worked out. The holdout must be what it is with nothing kept."""
    attempt, calls = backtesting._attempt, []
    monkeypatch.setattr(backtesting, "_attempt", lambda *each: calls.append(each) or attempt(*each))

    def count(table, **options):
        fresh = backtest(traffic(table), ForecastOptions(**options), 3)[0]
        calls.clear()
        with shelf.shelving(tmp_path, IN_TURN) as work:
            kept = backtest(traffic(table), ForecastOptions(**options), 3, work)[0]
        assert kept.mean.equals(fresh.mean) and kept.high.equals(fresh.high)
        assert (kept.training_loss, kept.training_samples) == (fresh.training_loss, fresh.training_samples)
        return len(calls)

    return count


def test_only_new_days_and_those_whose_past_changed_are_redone(redone, tmp_path):
    table = made(9, "1h")
    assert redone(table[:-24]) == 3
    assert redone(table.copy()) == 1
    assert redone(table) == 0
    table.iloc[-30, 0] += 1
    assert redone(table) == 1
    assert redone(table, quantile=0.97) == redone(table, holidays="IT") == 3
    for file in tmp_path.iterdir():
        file.write_bytes(file.read_bytes()[:100])
    assert redone(table) == 3


def test_what_is_no_longer_used_is_deleted(tmp_path, monkeypatch):
    monkeypatch.setattr(shelf, "_SPARE_FILES", 1)
    for items in (range(5), range(3, 6)):
        with shelf.shelving(tmp_path, IN_TURN) as work:
            found = work.map_kept(lambda each: (np.array(each**2),), items, "Squaring", given=None)
    assert [int(each) for (each,) in found] == [9, 16, 25]
    assert len(list(tmp_path.iterdir())) == 4
