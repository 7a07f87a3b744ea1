"""The forecasters. A new one is a file that follows `Forecaster`, and its name in `BY_NAME`."""

from forecasting.forecasters.blend import Blend
from forecasting.forecasters.protocol import Forecaster
from forecasting.forecasters.regressor import OwnRegressor, Regressor

CHRONOS = "chronos"
"""The blend, averaged with Chronos-2 when it forecasts."""
BY_NAME: dict[str, type[Forecaster]] = dict.fromkeys(
    ("auto", "profile", "fourier", "last-week", CHRONOS), Blend
)


def forecaster_type(model: str | Regressor) -> type[Forecaster]:
    return BY_NAME[model] if isinstance(model, str) else OwnRegressor
