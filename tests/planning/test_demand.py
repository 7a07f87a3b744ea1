"""What is left for drones, against sums done by hand."""

import numpy as np
import pandas as pd
import pytest

from data.model.forecast import Forecast
from data.model.regrid import regrid
from planning.demand.demand import idle_spans
from planning.planner import Planner
from tests.scenarios import make_scenario

HOUR = pd.Timedelta("1h")
START = pd.Timestamp("2025-03-03", tz="UTC")
MEAN = pd.DataFrame({"west": [100.0, 200, 40, 0], "east": 10.0}, pd.date_range(START, periods=4, freq=HOUR))
FORECAST = Forecast(MEAN, MEAN * 1.5, HOUR)
FAIR = {"name": "fair", "region": "west", "start": "2025-03-03 01:00", "end": "2025-03-03 03:00"}


def demand(folder, overrides=None, slot=HOUR, count=4, start=START):
    return Planner(make_scenario(folder, overrides=(overrides or {}) | {"plan.demand": "regions"})).demand(
        FORECAST, start, slot, count
    )


def test_without_a_ground_network_drones_carry_everyone(tmp_path):
    found = demand(tmp_path)
    assert found.users.equals(MEAN)
    assert found.users_high.equals(MEAN * 1.5)
    assert not found.ground_users.any(axis=None)


def test_factor_then_extra_users_then_the_ground(tmp_path):
    found = demand(
        tmp_path, {"ground.capacity_users": 120, "events": [FAIR | {"factor": 2, "extra_users": 30}]}
    )
    assert found.users["west"].tolist() == [0, 310, 0, 0]
    assert found.users_high["west"].tolist() == [30, 510, 30, 0]
    assert found.total_users["west"].tolist() == [100, 430, 110, 0]
    assert found.ground_users["west"].tolist() == [100, 120, 110, 0]
    assert not found.users_high["east"].any()


def test_an_outage_takes_its_capacity_away(tmp_path):
    outage = {"sites": "east", "start": "2025-03-03 01:30"}
    found = demand(tmp_path, {"ground.capacity_users": 500, "outages": [outage]})
    assert found.users["east"].tolist() == [0, 5, 10, 10]
    assert found.users_high["east"].tolist() == [0, 15, 15, 15]


def test_a_coarser_slot_expects_the_mean_and_carries_the_peak(tmp_path):
    found = demand(tmp_path, slot=2 * HOUR, count=2)
    assert (found.users["west"].tolist(), found.users_high["west"].tolist()) == ([150, 20], [300, 60])


def test_a_finer_slot_that_straddles_the_traffic(tmp_path):
    found = demand(tmp_path, slot=HOUR / 2, count=3, start=START + HOUR / 4)
    assert found.users["west"].tolist() == [100, 150, 200]


def test_only_a_span_outside_history_and_horizon_is_idle(tmp_path):
    late = FAIR | {"name": "late", "start": "2026-01-01", "end": "2026-01-02"}
    scenario = make_scenario(tmp_path, overrides={"events": [each | {"factor": 2} for each in (FAIR, late)]})
    (notice,) = idle_spans(scenario, (START - HOUR, START), (START, START + 4 * HOUR))
    assert '"late"' in notice.message


@pytest.mark.parametrize(("slot_min", "late_min"), [(60, 0), (60, 20), (90, 0), (20, 10), (120, -60)])
def test_regridding_is_a_mean_over_minutes(slot_min, late_min):
    table = MEAN.copy()
    table.iloc[2, 1] = np.nan
    slot = pd.Timedelta(minutes=slot_min)
    index = pd.date_range(START + pd.Timedelta(minutes=late_min), periods=6, freq=slot)
    minutes = pd.DataFrame(table.to_numpy().repeat(60, axis=0), pd.date_range(START, periods=240, freq="min"))
    expected = [
        minutes.reindex(pd.date_range(each, periods=slot_min, freq="min")).mean(skipna=False)
        for each in index
    ]
    np.testing.assert_allclose(regrid(table, HOUR, index, slot), expected, atol=1e-9)
