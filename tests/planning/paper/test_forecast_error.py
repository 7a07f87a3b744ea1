"""The Monte Carlo of Figures 11 and 12, against closed forms."""

import numpy as np
import pytest

from planning.paper import forecast_error

# Φ* = 2k·√λ is 5.714160e-3 at λ = 3, and c = ln 100 - ln 0.05.
K, C = 5.714160e-3 / (2 * np.sqrt(3)), np.log(2000)


def expected_share(error, relative_variance):
    """The mean of (√u + 1/√u)/2 - 1, where u is the forecast over the truth."""
    if error == "lognormal":
        return ((1 + relative_variance) ** (-1 / 8) + (1 + relative_variance) ** (3 / 8)) / 2 - 1
    low, high = 1 - np.sqrt(3 * relative_variance), 1 + np.sqrt(3 * relative_variance)
    return ((high**1.5 - low**1.5) / 3 + high**0.5 - low**0.5) / (high - low) - 1


def rise_per_s(rows):
    """Eq. (60b)'s left side, with each error at its bound."""
    first, second = rows["density_per_m2"], 1 - rows["density_per_m2"]
    errors = np.sqrt(C / (2 * rows["samples_1"])), np.sqrt(C / (2 * rows["samples_2"]))
    return (K / 4 * (first**-1.5 * errors[0] + second**-1.5 * errors[1])).to_numpy()


def test_figure_11_converges_on_the_closed_forms(monkeypatch):
    monkeypatch.setattr(forecast_error, "REPETITIONS", 100_000)
    figure = forecast_error.figure_11()
    for row in figure.tables["rises"].itertuples():
        relative_variance = row.xi_per_m4 / row.density_per_m2**2
        assert row.theorem3_share == pytest.approx(relative_variance / 8)
        assert row.standard_error_share < 0.01 * row.simulated_share
        expected = expected_share(row.error, relative_variance)
        assert row.simulated_share == pytest.approx(expected, abs=4 * row.standard_error_share)
    assert all(each.holds for each in figure.claims)


def test_everything_in_figure_12_meets_the_budget_and_the_lines_spend_it_all():
    tables = forecast_error.figure_12().tables
    assert rise_per_s(tables["bounds"]) == pytest.approx(10, rel=1e-5)
    assert rise_per_s(tables["draws"]).max() <= 10


def test_random_counts_undercut_proposition_1_but_never_the_optimum():
    figure = forecast_error.figure_12()
    totals = figure.tables["bounds"].pivot(index="density_per_m2", columns="rule", values="samples_total")
    fewest = figure.tables["draws"].groupby("density_per_m2")["samples_total"].min()
    assert (fewest >= totals["optimal"]).all()
    assert fewest[0.1] < totals.at[0.1, "paper"]
    assert totals.at[0.5, "paper"] == pytest.approx(totals.at[0.5, "optimal"])
    assert [each.holds for each in figure.claims] == [False, True]


def test_the_draws_are_seeded(monkeypatch):
    monkeypatch.setattr(forecast_error, "REPETITIONS", 100)
    for make, name in ((forecast_error.figure_11, "rises"), (forecast_error.figure_12, "draws")):
        assert make().tables[name].equals(make().tables[name])
