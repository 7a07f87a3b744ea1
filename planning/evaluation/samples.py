"""How many training samples keep the rise within a budget: eq. (58)-(67) and Proposition 1.

The bound needs a loss within [0, 1], so on traffic the loss is min(1, ((λ̂ - λ)/λ)²), and Λ, the
rise for each unit of it, is the mean of k/4·√λ.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from data.model.arrays import Array

HYPOTHESES = 100
"""d, the number of models that training chooses from."""
RISK = 0.05
"""δ, the chance that the bound fails."""
COMPLEXITY = float(np.log(HYPOTHESES) - np.log(RISK))
"""c = ln d - ln δ."""


def loss_bound(training_loss: ArrayLike, samples: ArrayLike, complexity: float = COMPLEXITY) -> Array:
    """ξ ≤ ξ̂ + √(c/(2N)), for independent samples."""
    return np.add(training_loss, np.sqrt(complexity / (2 * np.asarray(samples))))


def paper_samples(sensitivities: Array, slack: float, complexity: float = COMPLEXITY) -> Array:
    """Proposition 1: every region gets an equal part of the slack B, so N ∝ Λ²."""
    return complexity / 2 * (len(sensitivities) * sensitivities / slack) ** 2


def optimal_samples(sensitivities: Array, slack: float, complexity: float = COMPLEXITY) -> Array:
    """The fewest samples in all that meet the same budget: N ∝ Λ^⅔."""
    weights = sensitivities ** (2 / 3)
    return complexity / 2 * (weights.sum() / slack) ** 2 * weights


def tolerable_loss(sensitivities: Array, slack: float, training_loss: float) -> Array:
    """Eq. (63): the generalization error that each region may have under Proposition 1."""
    return training_loss + slack / (len(sensitivities) * sensitivities)


@dataclass(frozen=True, eq=False)
class SampleNeeds:
    """`regions` lacks the sample counts where no number is enough, that is below `least_budget_share`."""

    regions: pd.DataFrame
    budget_per_hour: float
    least_budget_per_hour: float
    least_budget_share: float


def sample_needs(
    rises: pd.DataFrame, training_loss: Mapping[str, float], samples: Mapping[str, int], budget_share: float
) -> SampleNeeds | None:
    """From `static_rises`. Where a forecaster gives no training loss, the held-out loss stands in."""
    rises = rises[rises["static_uav_rf_per_hour"] > 0]
    if rises.empty:
        return None
    static_per_hour = rises["static_uav_rf_per_hour"].to_numpy()
    sensitivities = static_per_hour / 8  # k/4·√λ against Φ* = 2k·√λ
    regions = pd.DataFrame(
        {"training_loss": training_loss, "training_samples": samples}, index=rises.index, dtype=float
    )
    regions["loss_bound"] = loss_bound(
        regions["training_loss"], regions["training_samples"].replace(0, np.nan)
    )
    spent = float(sensitivities @ regions["training_loss"].fillna(rises["held_out_loss"]))
    budget = budget_share * static_per_hour.sum()
    if (slack := budget - spent) > 0:
        regions["samples_paper"] = paper_samples(sensitivities, slack)
        regions["samples_optimal"] = optimal_samples(sensitivities, slack)
        regions["tolerable_loss"] = tolerable_loss(sensitivities, slack, spent / sensitivities.sum())
    return SampleNeeds(regions, float(budget), spent, float(spent / static_per_hour.sum()))
