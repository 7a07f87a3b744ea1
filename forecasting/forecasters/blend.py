"""Each region's blend of the estimators, chosen by how they did on the days before.

A ridge regression over all the regions pulls the weights away from the plain mean of the profiles,
and a second one pulls each region's away from those, as far as its own backtests justify.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from data.model.arrays import Array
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
    from sklearn.linear_model import ridge_regression

    # Estimators enter by how they differ from the usual day, so that their weights add up to one.
    is_estimator = np.isin(FEATURES, ESTIMATORS)
    used = ~np.isin(FEATURES, list(_ALONE.values()) if model == "profile" else [])
    errors = np.nan_to_num(features.actual - features.usual)
    variance = ratio((features.weights * errors**2).sum(axis=(0, 1)), features.weights.sum(axis=(0, 1)))
    # Erratic regions count less, but very regular ones no more than the typical one.
    typical = np.median(variance[variance > 0]) if variance.any() else 0
    weights = features.weights / (np.maximum(variance, typical) + 1e-9)

    # A region's rows count only through their products.
    rows = np.concatenate([features.values, errors[..., None]], axis=-1)
    rows[..., : len(ESTIMATORS)] -= features.usual[..., None]
    rows *= np.sqrt(weights)[..., None]
    rows = rows.reshape(-1, regions, len(FEATURES) + 1).transpose(1, 0, 2)
    products = rows.transpose(0, 2, 1) @ rows * np.outer(*[np.append(used, True)] * 2)
    # The square root of the products stands in for all the regions' rows.
    sizes, axes = np.linalg.eigh(products.sum(axis=0))
    root = np.sqrt(sizes.clip(0))[:, None] * axes.T
    shared = ridge_regression(
        root[:, :-1], root[:, -1], _SHARED_PENALTY, solver="cholesky", check_input=False
    )
    # The regions' own ridges are solved at once, since a call for each costs far more than its sums.
    normal, moments = products[:, :-1, :-1], products[:, :-1, -1]
    left = moments - normal @ shared
    pulls = shared + np.linalg.solve(normal + _OWN_PENALTY * np.eye(len(FEATURES)), left[..., None])[..., 0]
    return pulls + _USUAL * (1 - pulls[:, is_estimator].sum(axis=1, keepdims=True))
