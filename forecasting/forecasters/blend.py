"""Each region's blend of the estimators, chosen by how they did on the days before.

A ridge regression over all the regions pulls the weights away from the plain mean of the profiles,
and a second one pulls each region's away from those, as far as its own backtests justify.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from data.arrays import Array
from forecasting.arithmetic import ratio
from forecasting.estimators import ESTIMATORS, PROFILES
from forecasting.features import CORRECTIONS, FEATURES, Features

_USUAL = np.isin(FEATURES, PROFILES) / len(PROFILES)
_ALONE = {"last-week": "last week", "fourier": "Fourier terms"}
_LASTING = (*ESTIMATORS, *CORRECTIONS[:3])
_SHARED_PENALTY = 10
_OWN_PENALTY = 5
"""Both are in days of one region's errors."""


@dataclass(frozen=True, eq=False)
class Blend:
    weights: Array
    """By region and feature."""
    storable: ClassVar[bool] = True

    @classmethod
    def usual(cls, regions: int) -> "Blend":
        """The usual day, which needs no fitting."""
        return cls(np.tile(_USUAL, (regions, 1)))

    @classmethod
    def fit(cls, model: str, features: Features) -> "Blend":
        return cls(_weights(features, model))

    def hindcast(self, features: Features) -> Array:
        return np.maximum(np.einsum("osrf,rf->osr", features.values, self.weights), 0)

    def profile(self, features: Features) -> Array:
        """The hindcast without what it takes from the latest traffic."""
        return Blend(self.weights * np.isin(FEATURES, _LASTING)).hindcast(features)

    def of_regions(self, kept: list[int]) -> "Blend":
        return Blend(self.weights[kept])

    def describe(self, region: int) -> str:
        """By its three largest parts."""
        weights = self.weights[region]
        largest = np.argsort(-weights[: len(ESTIMATORS)], kind="stable")[:3]
        if np.count_nonzero(weights) == 1:
            return ESTIMATORS[largest[0]]
        return "blend, led by " + ", ".join(f"{ESTIMATORS[at]} {weights[at]:.0%}" for at in largest)

    def arrays(self) -> dict[str, Array]:
        return {"weights": self.weights}


def _weights(features: Features, model: str) -> Array:
    regions = features.usual.shape[2]
    if model in _ALONE:
        return np.tile(np.isin(FEATURES, _ALONE[model]).astype(float), (regions, 1))
    from sklearn.linear_model import Ridge

    # Estimators enter by how they differ from the usual day, so that their weights add up to one.
    is_estimator = np.isin(FEATURES, ESTIMATORS)
    used = ~np.isin(FEATURES, list(_ALONE.values()) if model == "profile" else [])
    inputs = (features.values - features.usual[..., None] * is_estimator) * used
    errors = np.nan_to_num(features.actual - features.usual)
    variance = ratio((features.weights * errors**2).sum(axis=(0, 1)), features.weights.sum(axis=(0, 1)))
    # Erratic regions count less, but very regular ones no more than the typical one.
    typical = np.median(variance[variance > 0]) if variance.any() else 0
    weights = features.weights / (np.maximum(variance, typical) + 1e-9)

    def pull(inputs: Array, errors: Array, weights: Array, penalty: float) -> Array:
        if not (known := weights > 0).any():
            return np.zeros(len(FEATURES))
        ridge = Ridge(penalty, fit_intercept=False, solver="cholesky", copy_X=False)
        return np.asarray(ridge.fit(inputs[known], errors[known], weights[known]).coef_)

    shared = pull(inputs, errors, weights, _SHARED_PENALTY)
    left = errors - inputs @ shared
    own = [pull(inputs[:, :, at], left[..., at], weights[..., at], _OWN_PENALTY) for at in range(regions)]
    pulls = shared + np.array(own)
    return pulls + _USUAL * (1 - pulls[:, is_estimator].sum(axis=1, keepdims=True))
