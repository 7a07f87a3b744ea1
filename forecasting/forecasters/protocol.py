"""What training, prediction and storage ask of a forecaster. Calibration and backtests stand outside it."""

from typing import Any, ClassVar, Protocol

from data.model.arrays import Array
from forecasting.features import Features


class Forecaster(Protocol):
    """Fitted to one pool of regions. Forecasts are means, in the unit of `Features.actual`."""

    storable: ClassVar[bool]

    @classmethod
    def fit(cls, model: Any, features: Features) -> "Forecaster":
        """Fitted as `ForecastOptions.model` says."""

    def hindcast(self, features: Features) -> Array:
        """By origin, slot and region. The last is the forecast, and the others' errors calibrate it."""

    def of_regions(self, kept: list[int]) -> "Forecaster": ...

    def describe(self, region: int) -> str: ...

    def arrays(self) -> dict[str, Array]:
        """What is stored, if it is `storable`: the keyword arguments that construct it again."""
