"""A trained model. It holds no traffic, so it forecasts from whatever has arrived since."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from forecasting.forecasters import Forecaster
from forecasting.options import ForecastOptions


@dataclass(frozen=True, eq=False)
class Pool:
    """Regions that were trained together."""

    regions: tuple[str, ...]
    forecaster: Forecaster


@dataclass(frozen=True, eq=False)
class Model:
    options: ForecastOptions
    trained_until: pd.Timestamp
    step: pd.Timedelta
    pools: tuple[Pool, ...]
    descriptions: Mapping[str, str]
    """What forecasts each region, in a few words."""
    training_loss: Mapping[str, float]
    """Each region's mean of min(1, ((forecast - actual) / actual)²) on the slots it was trained on."""
    training_samples: Mapping[str, int]
    sectors: "Model | None" = None
    """For plans by sites: the model of the regions' sectors."""

    @property
    def regions(self) -> tuple[str, ...]:
        return tuple(self.descriptions)
