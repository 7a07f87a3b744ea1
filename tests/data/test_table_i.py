import numpy as np
import pytest

from data.model.table_i import density_per_m2, noise_factors, table_i_traffic
from data.readers.scenario.loading import load_scenario

# The mean density, and that of slots 0 and 72, computed independently.
CHECK_VALUES = {
    "E": (6.709821e-4, 5.732853e-4, 8.681071e-4),
    "R": (1.178125e-3, 1.193687e-3, 1.273943e-3),
    "T": (3.996429e-4, 2.972278e-4, 4.214721e-4),
    "O": (6.005680e-4, 5.514147e-4, 7.636021e-4),
    "C": (1.229911e-3, 1.169630e-3, 1.461840e-3),
}


@pytest.mark.parametrize("pattern", CHECK_VALUES)
def test_the_inverse_dft(pattern):
    density = density_per_m2(pattern)
    assert (density.mean(), density[0], density[72]) == pytest.approx(CHECK_VALUES[pattern], rel=1e-6)
    assert density.min() > 0


def test_noise_has_mean_one_and_remembers_for_an_hour():
    factors = noise_factors(200_000, 0.1, np.random.default_rng(0))
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.1), abs=0.003)
    assert np.corrcoef(np.log(factors[6:]), np.log(factors[:-6]))[0, 1] == pytest.approx(1 / np.e, abs=0.02)


def test_noise_is_seeded_and_independent_between_regions():
    def traffic(**keys):
        return table_i_traffic(
            load_scenario("paper", {f"traffic.{key}": value for key, value in keys.items()})
        ).table

    exact = traffic(noise=0)
    assert exact["E"].to_numpy() == pytest.approx(density_per_m2("E") * 5e5)
    assert str(exact.index[0]) == "2024-01-01 00:00:00+00:00"
    assert traffic().equals(traffic())
    assert not traffic().equals(traffic(seed=1))
    assert abs((traffic() / exact).corr().loc["E", "R"]) < 0.12
