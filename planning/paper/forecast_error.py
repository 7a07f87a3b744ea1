"""Figures 11 and 12: what forecast error costs, and the samples that bound it, both with Monte Carlo."""

from itertools import product

import numpy as np
import pandas as pd

from data.model.arrays import Array
from planning.evaluation.samples import COMPLEXITY, HYPOTHESES, RISK, optimal_samples, paper_samples
from planning.evaluation.theorem3 import exact_rise, sensitivity
from planning.paper.figure import Claim, Figure
from planning.paper.parameters import AREA_M2, BATTERY_J, HOVER_W, URBAN
from planning.radio.coverage_radius import least_uav_rf, recall_constant

SEED = 0
REPETITIONS = 10**6
BUDGET_PER_S = 10.0

_K = recall_constant(URBAN, HOVER_W, AREA_M2, BATTERY_J)
_DENSITIES_PER_M2 = (3.0, 4.0, 5.0, 7.0, 10.0)
# A uniform error of variance 3 would reach a forecast of zero at the lowest density.
_XI_PER_M4 = (0.25, 0.5, 1.0, 1.5, 2.0)
# The paper calls the theorem accurate enough without a figure.
_CLOSE_SHARE = 0.1
_DRAWS_PER_DENSITY = 100


def figure_11() -> Figure:
    generator = np.random.default_rng(SEED)
    # Every point uses the same draws, so that differences between points are not sampling noise.
    normal, even = generator.standard_normal(REPETITIONS), generator.uniform(-1, 1, REPETITIONS)
    rows = []
    for density, xi in product(_DENSITIES_PER_M2, _XI_PER_M4):
        log_variance, least = np.log1p(xi / density**2), least_uav_rf(density, _K)
        forecasts = {
            "uniform": density + np.sqrt(3 * xi) * even,
            "lognormal": density * np.exp(np.sqrt(log_variance) * normal - log_variance / 2),
        }
        for error, forecast in forecasts.items():
            rises = exact_rise(density, forecast, _K)
            rows.append(
                {
                    "error": error,
                    "density_per_m2": density,
                    "xi_per_m4": xi,
                    "theorem3_share": sensitivity(density, _K) * xi / least,
                    "simulated_share": rises.mean() / least,
                    "standard_error_share": rises.std() / np.sqrt(REPETITIONS) / least,
                }
            )
    table = pd.DataFrame(rows)
    table["gap_share"] = table["simulated_share"] / table["theorem3_share"] - 1
    gaps = table["gap_share"].abs()
    worst = gaps.groupby([table["density_per_m2"], table["xi_per_m4"]]).max().unstack()
    sparse, dense = worst.iloc[0], worst.iloc[-1]
    return Figure(
        11,
        "The rise in static UAV-RF from forecast error",
        f"Theorem 3 beside the exact rise, averaged over {REPETITIONS:,} forecasts for each point and "
        "divided by the least UAV-RF. ξ is the forecast's mean squared error.",
        "The paper names no distribution for the error, and the gap to the theorem depends on it. Two "
        "unbiased ones that keep the forecast positive are shown, uniform and lognormal. The values of ξ "
        f"are ours, and the seed is {SEED}.",
        {"rises": table},
        claims=[
            Claim(
                "Theorem 3 is close to the simulation in most cases.",
                f"It is within {_CLOSE_SHARE:.0%} in {(gaps <= _CLOSE_SHARE).sum()} of {len(gaps)} cases.",
                (gaps <= _CLOSE_SHARE).mean() > 0.5,
            ),
            Claim(
                "The gap grows with the error.",
                f"At {sparse.name:g} users/m², the larger gap goes from {sparse.iloc[0]:.1%} at "
                f"ξ = {sparse.index[0]:g} to {sparse.iloc[-1]:.0%} at ξ = {sparse.index[-1]:g}.",
                sparse.is_monotonic_increasing and dense.is_monotonic_increasing,
            ),
            Claim(
                "The theorem is closer at 10 users/m² than at 3.",
                f"The largest gaps are {dense.max():.1%} and {sparse.max():.0%}.",
                (dense < sparse).all(),
            ),
        ],
    )


def figure_12() -> Figure:
    generator = np.random.default_rng(SEED)
    bounds, draws = [], []
    for density in np.arange(1, 26) / 50:
        sensitivities = sensitivity([density, 1 - density], _K)
        for rule, samples in (("paper", paper_samples), ("optimal", optimal_samples)):
            bounds.append(_counts(density, samples(sensitivities, BUDGET_PER_S)[None]).assign(rule=rule))
        # The budget is cut at random into each region's rise and an unused rest; eq. (66) prices each.
        rises = BUDGET_PER_S * generator.dirichlet(np.ones(3), _DRAWS_PER_DENSITY)[:, :2]
        draws.append(_counts(density, COMPLEXITY / 2 * (sensitivities / rises) ** 2))
    lines, drawn = pd.concat(bounds), pd.concat(draws, ignore_index=True)
    paper, optimal = (
        lines[lines["rule"] == rule].set_index("density_per_m2") for rule in ("paper", "optimal")
    )
    under_paper, under_optimal = (
        (drawn["samples_total"] < drawn["density_per_m2"].map(each["samples_total"])).sum()
        for each in (paper, optimal)
    )
    return Figure(
        12,
        "The samples that keep the rise within a budget",
        "Two regions have the densities λ and 1 - λ users/m², a budget ΔΦ of 10 and no training error. "
        "Each dot is a random pair of sample counts that meets the budget, eq. (60b). In (b) a dot may "
        "lie under both lines, since more samples in the second region make up for fewer in the first.",
        f"The paper gives neither d nor δ, nor the budget's unit: we take {HYPOTHESES}, {RISK} and batteries "
        f"a second, with the seed {SEED}. That budget is so loose that the counts are fractions of one "
        "sample. They all scale as 1/ΔΦ², so the shapes and ratios hold for any budget.",
        {"bounds": lines, "draws": drawn},
        claims=[
            Claim(
                "No sample counts that meet the budget are fewer than Proposition 1's.",
                f"Of {len(drawn):,} random ones, {under_paper:,} are fewer in total, and {under_optimal} are "
                "fewer than the optimum. Proposition 1 asks for up to "
                f"{(paper['samples_total'] / optimal['samples_total']).max():.1f} times the optimum.",
                under_paper == 0,
            ),
            Claim(
                "A lower density needs more samples.",
                f"The first region needs {paper['samples_1'].iloc[0] / paper['samples_1'].iloc[-1]:,.0f} "
                f"times as many at {paper.index[0]:g} users/m² as at {paper.index[-1]:g}.",
                paper["samples_1"].is_monotonic_decreasing,
            ),
        ],
    )


def _counts(density_per_m2: float, samples: Array) -> pd.DataFrame:
    first, second = samples.T
    return pd.DataFrame(
        {
            "density_per_m2": density_per_m2,
            "samples_1": first,
            "samples_2": second,
            "samples_total": first + second,
        }
    )
