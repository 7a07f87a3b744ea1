"""A researcher's own scikit-learn regressor in the place of the blend."""

from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

from data.model.arrays import Array, Integers, Mask
from data.model.errors import InputError
from forecasting.estimators import ESTIMATORS
from forecasting.features import DEVIATIONS, Features
from forecasting.forecasters.blend import Blend

_SHARED = (*ESTIMATORS, *DEVIATIONS)
FEATURES = (*_SHARED, "time of day, cosine", "time of day, sine", "day off")
"""The names of the columns of the array that a regressor gets."""
_FOLDS = 3


class Regressor(Protocol):
    """Anything that follows scikit-learn's conventions for regression."""

    def fit(self, inputs: Any, targets: Any, /) -> Any: ...

    def predict(self, inputs: Any, /) -> Any: ...


@dataclass(frozen=True, eq=False)
class OwnRegressor:
    """One regressor for all regions. It may fit its own days perfectly, so copies hindcast those."""

    regressor: Regressor
    folds: tuple[tuple[Integers, Regressor], ...]
    """Some origins, counted back from the last, with a copy that was fitted without them."""
    storable: ClassVar[bool] = False

    @classmethod
    def fit(cls, model: Regressor, features: Features) -> "OwnRegressor | Blend":
        known = ~np.isnan(features.actual)
        if not known.any():
            return Blend.usual(known.shape[2])
        inputs, folds = _inputs(features), []
        for fold in np.array_split(np.flatnonzero(known.any(axis=(1, 2))), _FOLDS):
            rest = known & ~np.isin(np.arange(len(known)), fold)[:, None, None]
            if len(fold) and rest.any():
                folds.append((fold - len(known), _fit(model, inputs, features.actual, rest)))
        return cls(_fit(model, inputs, features.actual, known), tuple(folds))

    def hindcast(self, features: Features) -> Array:
        inputs, made = _inputs(features), features.usual.copy()
        for fold, copy in (*self.folds, (np.array([-1]), self.regressor)):
            if len(fold := fold[fold >= -len(made)]):
                made[fold] = _predict(copy, inputs[fold])
        return made

    def of_regions(self, kept: list[int]) -> "OwnRegressor":
        return self

    def describe(self, region: int) -> str:
        return type(self.regressor).__name__

    def arrays(self) -> dict[str, Array]:
        raise NotImplementedError("Only pickle could store any regressor.")


def _inputs(features: Features) -> Array:
    """With a last axis that follows `FEATURES`."""
    days = features.days
    hour = days.origin.hour + days.origin.minute / 60 + np.arange(days.slots)[:, None] * days.slot_h
    calendar = np.cos(np.pi * hour / 12), np.sin(np.pi * hour / 12), days.day_off[features.targets, :, None]
    columns = [np.broadcast_to(each, features.usual.shape) for each in calendar]
    return np.concatenate([features.values[..., : len(_SHARED)], np.stack(columns, axis=-1)], axis=-1)


def _fit(regressor: Regressor, inputs: Array, actual: Array, rows: Mask) -> Regressor:
    from sklearn.base import clone

    copy: Regressor = clone(regressor)
    try:
        copy.fit(inputs[rows], actual[rows])
    except (ValueError, TypeError) as error:
        raise InputError(f"forecast.model: {regressor!r} cannot be fitted. Change it. {error}") from error
    return copy


def _predict(regressor: Regressor, inputs: Array) -> Array:
    made = np.asarray(regressor.predict(inputs.reshape(-1, inputs.shape[-1])), dtype=float)
    if made.size != inputs[..., 0].size or not np.isfinite(made).all():
        raise InputError(f"forecast.model: {regressor!r} must predict one finite number for each row.")
    return np.maximum(made.reshape(inputs.shape[:-1]), 0)
