"""Forecasts and their held-out record. Tables are shaped like `Traffic.table`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import pandas as pd

from data.model.errors import Notice
from data.model.traffic import Traffic, tidy


@dataclass(frozen=True, eq=False)
class Forecast:
    """The expected traffic and a high estimate, with 0 ≤ mean ≤ high and no gaps."""

    mean: pd.DataFrame
    high: pd.DataFrame
    step: pd.Timedelta
    models: Mapping[str, str] = field(default_factory=dict)
    """What forecast each region, in a few words."""
    notices: tuple[Notice, ...] = ()
    sectors: "Forecast | None" = None
    """For a plan by sites: the same users, by sector."""

    def to_frame(self) -> pd.DataFrame:
        """`timestamp, region, traffic, traffic_high`, sorted by region, then time."""
        return tidy({"traffic": self.mean, "traffic_high": self.high})


@dataclass(frozen=True, eq=False)
class Holdout:
    """Forecasts of days that the model had not seen, beside what happened.

    Each day runs from one of `origins` to the next, or to the end. `actual` is NaN where traffic is
    missing, and also wherever no forecast could be made; `mean` and `high` have no gaps.
    """

    actual: pd.DataFrame
    mean: pd.DataFrame
    high: pd.DataFrame
    step: pd.Timedelta
    origins: tuple[pd.Timestamp, ...]
    quantiles: Mapping[float, pd.DataFrame] = field(default_factory=dict)
    """What `high` would have been at several values of `forecast.quantile`."""
    training_loss: Mapping[str, float] = field(default_factory=dict)
    """Each region's mean of min(1, ((forecast - actual) / actual)²) on the slots it was trained on."""
    training_samples: Mapping[str, int] = field(default_factory=dict)
    """How many slots those were."""
    sectors: "Holdout | None" = None
    """Where the traffic is counted by site: the same days, by sector."""

    def between(self, start: pd.Timestamp, end: pd.Timestamp) -> "Holdout":
        kept = (self.actual.index >= start) & (self.actual.index < end)
        return replace(
            self,
            **{name: getattr(self, name)[kept] for name in ("actual", "mean", "high")},
            origins=tuple(each for each in self.origins if start <= each < end),
            quantiles={share: table[kept] for share, table in self.quantiles.items()},
            sectors=self.sectors and self.sectors.between(start, end),
        )

    @property
    def end(self) -> pd.Timestamp:
        return self.actual.index[-1] + self.step

    @property
    def actual_traffic(self) -> Traffic:
        return Traffic(self.actual, self.step, sectors=self.sectors.actual_traffic if self.sectors else None)

    def days(self) -> list["Holdout"]:
        return [self.between(start, end) for start, end in pairwise([*self.origins, self.end])]


@dataclass(frozen=True, eq=False)
class ErrorStudy:
    """The held-out mean squared error taken apart, in the traffic's own unit squared."""

    regions: pd.DataFrame
    """By region: `mse`, its 95% interval `mse_low` and `mse_high`, `bias_squared`, `variance`, `coverage`."""
    learning_curve: pd.DataFrame
    """Each region's (column's) held-out `mse` when trained on so many days (the index). May be empty."""
