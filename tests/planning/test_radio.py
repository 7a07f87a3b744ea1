"""The channel and one slot, against values that were computed independently."""

import numpy as np
import pytest
from scipy.integrate import quad

from planning.physics.link import (
    ENVIRONMENTS,
    LIGHT_MPS,
    Link,
    transmit_power_w,
    unit_disc_power_w,
    user_power_w,
)
from planning.physics.one_slot import least_uav_rf, optimal_radius_m, recall_constant, static_uav_rf

# x*, P1(x*), R* at 0.5 W and 0.1 users a square metre, and R* without the factor (4πf/c)².
CHECK_VALUES = {
    "suburban": (0.428832, 1.178922e-6, 45.3807, 455.168),
    "urban": (1.155984, 5.441937e-6, 30.9602, 310.531),
    "dense-urban": (1.849241, 3.951276e-5, 18.8607, 189.173),
    "high-rise": (0.006619, 1.988170e-3, 7.0816, 71.028),
}
WITHOUT_FREE_SPACE_FACTOR_HZ = LIGHT_MPS / (4 * np.pi)
URBAN = Link(ENVIRONMENTS["urban"])


@pytest.mark.parametrize("name", CHECK_VALUES)
def test_best_altitude_and_radius(name):
    slope, power_w, radius_m, printed_m = CHECK_VALUES[name]
    link = Link(ENVIRONMENTS[name])
    assert link.slope == pytest.approx(slope, abs=1e-6)
    assert unit_disc_power_w(link.slope, link) == pytest.approx(power_w, rel=1e-6)
    assert optimal_radius_m(0.1, link, 0.5) == pytest.approx(radius_m, abs=1e-4)
    bare = Link(ENVIRONMENTS[name], carrier_hz=WITHOUT_FREE_SPACE_FACTOR_HZ)
    assert optimal_radius_m(0.1, bare, 0.5) == pytest.approx(printed_m, abs=1e-3)


def test_figure_5_without_the_free_space_factor():
    link = Link(ENVIRONMENTS["suburban"], carrier_hz=WITHOUT_FREE_SPACE_FACTOR_HZ)
    radius_m = optimal_radius_m(0.1, link, 5)
    assert (radius_m, radius_m * link.slope) == pytest.approx((809.4, 347.1), abs=0.05)


@pytest.mark.parametrize("name", CHECK_VALUES)
def test_no_altitude_beats_algorithm_1(name):
    link = Link(ENVIRONMENTS[name])
    assert unit_disc_power_w(np.linspace(0, 6, 3001), link).min() >= unit_disc_power_w(link.slope, link)


def test_disc_power_is_the_integral_over_its_users():
    link = Link(ENVIRONMENTS["dense-urban"], rate_bps=3e4)
    summed_w, _ = quad(lambda r: 0.002 * 2 * np.pi * r * user_power_w(r, 90, link), 0, 250)
    assert transmit_power_w(0.002, 250, 90, link) == pytest.approx(summed_w, rel=1e-9)


def test_at_the_optimal_radius_the_transmitter_draws_as_much_as_the_airframe():
    link = Link(ENVIRONMENTS["urban"], efficiency=0.25)
    radius_m = optimal_radius_m(0.003, link, 7)
    assert transmit_power_w(0.003, radius_m, radius_m * link.slope, link) / 0.25 == pytest.approx(7)


def test_theorem_1_is_the_least_static_uav_rf():
    radii_m = optimal_radius_m(3, URBAN, 0.5) * np.linspace(0.5, 1.5, 101)
    rates = static_uav_rf(3, radii_m, URBAN, 0.5, np.pi, 1)
    assert rates.argmin() == 50
    assert rates.min() == pytest.approx(least_uav_rf(3, recall_constant(URBAN, 0.5, np.pi, 1)))
    assert rates.min() == pytest.approx(5.714160e-3, rel=1e-6)
