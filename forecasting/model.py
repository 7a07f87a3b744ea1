"""A trained model."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from forecasting.options import Options


@dataclass(frozen=True, eq=False)
class Model:
    options: Options
    trained_until: pd.Timestamp
    step: pd.Timedelta
    descriptions: Mapping[str, str]

    @property
    def regions(self) -> tuple[str, ...]:
        return tuple(self.descriptions)
