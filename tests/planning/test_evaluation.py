"""Theorem 3, Proposition 1 and hindsight, against check values and sums done by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from data.model.forecast import Holdout
from data.model.traffic import Traffic
from planning.evaluation.assessment import assess
from planning.evaluation.replay import replay
from planning.evaluation.samples import (
    COMPLEXITY,
    loss_bound,
    optimal_samples,
    paper_samples,
    sample_needs,
    tolerable_loss,
)
from planning.evaluation.theorem3 import exact_rise, predicted_rise, static_rises
from planning.planner import Planner
from planning.radio.coverage_radius import least_uav_rf, optimal_radius_m, recall_constant, static_uav_rf
from planning.radio.link import ENVIRONMENTS, Link
from tests.scenarios import demand_of, make_scenario

URBAN = Link(ENVIRONMENTS["urban"])
K = recall_constant(URBAN, 0.5, np.pi, 1)
HOUR = pd.Timedelta("1h")


def table(rows, step=HOUR):
    index = pd.date_range("2025-03-03", periods=len(rows), freq=step, tz="UTC")
    return pd.DataFrame(rows, index, ["west", "east"], dtype=float)


def holdout_of(actual, mean, high=None, **more):
    mean = table(mean)
    return Holdout(table(actual), mean, mean if high is None else table(high), HOUR, (mean.index[0],), **more)


def test_theorem_3_check_values():
    assert predicted_rise(3, 3.3, K) == pytest.approx(7.142700e-6, rel=1e-6)
    assert exact_rise(3, 3.3, K) == pytest.approx(6.489678e-6, rel=1e-6)


@pytest.mark.parametrize("forecast", [0.3, 2.9, 12])
def test_the_exact_rise_is_that_of_flying_the_wrong_radius(forecast):
    flown = static_uav_rf(3, optimal_radius_m(forecast, URBAN, 0.5), URBAN, 0.5, np.pi, 1)
    assert exact_rise(3, forecast, K) == pytest.approx(flown - least_uav_rf(3, K))


def test_proposition_1_check_values():
    sensitivities = np.array([8.0, 1.0])
    assert paper_samples(sensitivities, 1) == pytest.approx([972.92, 15.20], abs=0.005)
    assert optimal_samples(sensitivities, 1) == pytest.approx([380.05, 95.01], abs=0.005)


def test_both_counts_meet_the_budget_and_ours_are_the_fewest():
    sensitivities = np.array([5.0, 2.0, 0.3])

    def spent(samples):
        return sensitivities @ np.sqrt(COMPLEXITY / (2 * samples))

    ours, papers = optimal_samples(sensitivities, 2), paper_samples(sensitivities, 2)
    assert (spent(ours), spent(papers)) == pytest.approx((2, 2))
    within = {"type": "ineq", "fun": lambda logs: 2 - spent(np.exp(logs))}
    searched = minimize(lambda logs: np.exp(logs).sum(), np.log(papers), constraints=within)
    assert ours.sum() == pytest.approx(searched.fun, rel=1e-4)
    assert loss_bound(0.1, papers) == pytest.approx(tolerable_loss(sensitivities, 2, 0.1))


def test_xi_counts_every_actual_slot_and_the_rises_only_positive_ones(tmp_path):
    holdout = holdout_of(
        [[100, np.nan], [0, np.nan], [np.nan, np.nan], [50, np.nan]], [[110, 1], [20, 1], [5, 1], [0, 1]]
    )
    rises = static_rises(make_scenario(tmp_path), holdout)
    assert list(rises.index) == ["west"]
    west = rises.loc["west"]
    assert west["xi"] == pytest.approx((10**2 + 20**2 + 50**2) / 3 / 5e5**2, rel=1e-12, abs=0)
    assert (west["slots_used"], west["slots_left_out"]) == (1, 2)
    assert west["measured_per_hour"] / west["theorem3_per_hour"] == pytest.approx(6.489678 / 7.142700)


def test_below_the_least_budget_no_number_of_samples_is_enough(tmp_path):
    rises = static_rises(make_scenario(tmp_path), holdout_of([[100, 400]], [[90, 300]]))
    losses, samples = {"west": 0.4, "east": 0.4}, {"west": 10, "east": 10}
    least = sample_needs(rises, losses, samples, 0.01).least_budget_share
    assert least == pytest.approx(0.4 / 8)
    assert "samples_paper" not in sample_needs(rises, losses, samples, least * 0.999).regions
    assert sample_needs(rises, losses, samples, least * 1.001).regions["samples_paper"].min() > 1e6


def test_replay_meets_each_slot_of_the_traffic_and_skips_missing_ones(tmp_path):
    planner = Planner(make_scenario(tmp_path, overrides={"ground.capacity_users": 10}))
    actual = table([[140, 10], [60, np.nan], [np.nan, np.nan], [110, 30]], HOUR / 2)
    planned = demand_of(planner.scenario, [[1, 0], [1, 0]], slot="1h")
    flown = replay(
        planner, planner.problem(planned).deployment(np.array([[1, 0], [1, 0]])), Traffic(actual, HOUR / 2)
    )
    assert flown.hours == 1.5
    assert flown.unserved_share == pytest.approx((30 + 20) / 350)
    assert flown.uav_rf_per_hour == pytest.approx(1000 / 550, rel=0.01)


def test_a_perfect_forecast_causes_no_rise(tmp_path):
    users = [[150, 20], [250, 120], [30, 0]]
    found = assess(Planner(make_scenario(tmp_path)), "best", holdout_of(users, users), limits_bind=True)
    assert found.forecast_days == found.hindsight_days
    assert found.forecast_days.unserved_share == 0


def test_a_higher_quantile_trades_batteries_for_users(tmp_path):
    actual, mean, high = [[150, 50]] * 4, [[90, 50]] * 4, [[210, 50]] * 4
    holdout = holdout_of(actual, mean, high, quantiles={0.5: table(mean), 0.95: table(high)})
    found = assess(Planner(make_scenario(tmp_path)), "best", holdout, limits_bind=True)
    drone = 1000 / 550
    assert found.hindsight_days.uav_rf_per_hour == pytest.approx(3 * drone, rel=0.01)
    assert [each.uav_rf_per_hour for each in found.quantiles.values()] == pytest.approx(
        [2 * drone, 4 * drone], rel=0.01
    )
    assert [each.unserved_share for each in found.quantiles.values()] == pytest.approx([0.25, 0])


def test_a_freak_day_leaves_out_only_the_hindsight(tmp_path):
    found = assess(
        Planner(make_scenario(tmp_path)), "best", holdout_of([[1e9, 5]], [[5, 5]]), limits_bind=False
    )
    assert [notice.code for notice in found.notices] == ["hindsight-left-out"]
    assert found.rises["xi"].notna().all()
