"""What a user may choose about a forecast."""

from dataclasses import dataclass
from numbers import Real

from data.model.errors import InputError, suggestion
from forecasting.forecasters import BY_NAME, CHRONOS, Regressor
from forecasting.public_holidays import check_holidays

MODELS = tuple(BY_NAME)
_USUAL_QUANTILES = (0.5, 0.8, 0.9, 0.95, 0.99)


@dataclass(frozen=True)
class ForecastOptions:
    """The high forecast's quantile, the estimator, and whose public holidays to follow."""

    quantile: float = 0.95
    model: str | Regressor = "auto"
    holidays: str | None = None
    chronos_path: str | None = None
    """A folder with Chronos-2's weights, in place of the hub."""

    def __post_init__(self) -> None:
        if not (isinstance(self.quantile, Real) and 0.5 <= self.quantile < 1):
            raise InputError(
                f"forecast.quantile: {self.quantile!r} is out of range. Give a share from 0.5 to under 1."
            )
        _check_model(self.model)
        if self.holidays is not None:
            check_holidays(self.holidays)

    @property
    def sharpens(self) -> bool:
        """Whether the next hours are corrected. A baseline, or a regressor of one's own, is left as it is."""
        return isinstance(self.model, str) and self.model in ("auto", "profile", CHRONOS)

    @property
    def quantiles(self) -> tuple[float, ...]:
        """Every quantile that a model is calibrated for, in rising order."""
        return tuple(sorted({*_USUAL_QUANTILES, float(self.quantile)}))


def _check_model(model: object) -> None:
    if isinstance(model, str):
        if model not in MODELS:
            raise InputError(f'forecast.model: "{model}" is not an estimator. {suggestion(model, MODELS)}')
    elif isinstance(model, type):
        raise InputError(f"forecast.model: {model.__name__} is a class. Give {model.__name__}() instead.")
    elif not all(hasattr(model, method) for method in ("fit", "predict", "get_params")):
        raise InputError(
            f"forecast.model: {model!r} is not a regressor. Give a scikit-learn regressor, such as "
            f"Ridge(), or one of {', '.join(MODELS)}."
        )
