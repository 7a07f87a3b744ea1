"""The scenario's `[forecast]` and `[plan]` tables."""

from typing import Annotated, Literal, Self, get_args

import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from data.model.settings.base import (
    AnyCase,
    Count,
    Duration,
    Minutes,
    Name,
    NonNegative,
    Number,
    Positive,
    SettingsTable,
    key,
)
from data.model.times import MINUTE, parse_duration

MethodName = Literal["lazy", "diligent", "smgd", "exact", "best"]
METHODS: tuple[MethodName, ...] = get_args(MethodName)
LONGEST_HORIZON = pd.Timedelta(days=31)

_Method = Annotated[MethodName, AnyCase]
_Methods = Annotated[
    tuple[_Method, ...], BeforeValidator(lambda value: value.split(",") if isinstance(value, str) else value)
]


class ForecastSettings(SettingsTable):
    quantile: Annotated[Number, Field(ge=0.5, lt=1)] = key(
        "Share of slots that the plan's margin should cover.", 0.95
    )
    holdout_days: Annotated[Count, Field(le=60)] = key("Days on which the error is measured.", 7)
    price_error: bool = key("Plan the held-out days too. An urgent plan is quicker without.", True)
    model: Name = key("auto, profile, fourier, last-week, or chronos, which downloads its weights.", "auto")
    chronos_path: Name | None = key(
        "A folder with the weights of Chronos-2, so that nothing is downloaded.", None
    )
    holidays: Name | None = key("Whose public holidays to follow, such as IT or AU-VIC.", None)
    rise_budget_share: Positive = key("The rise in UAV-RF that forecast error may cause, as a share.", 0.05)
    stale_after: Duration = key("Warn when the traffic ends longer than this before the plan.", "24h")
    path: Name | None = key("A forecast of your own, used instead of training.", None)


class PlanSettings(SettingsTable):
    horizon: Duration = key("How far ahead to plan.", "24h")
    method: _Method = key("best, exact, smgd, diligent or lazy.", "best")
    compare: _Methods = key("The methods to cost beside it.", METHODS)
    slot: Duration | None = key("How often the placement may change; the traffic's step if left out.", None)
    flights: bool | None = key("Whether to make sorties; true where drone.reserve is set.", None)
    demand: Annotated[Literal["sites", "regions"], AnyCase] | None = key(
        "Place stations by sites, or by regions as the paper does; sites with a site list or real ground.",
        None,
    )
    max_trip_share: Annotated[Positive, Field(le=0.9)] = key(
        "By sites, the most of a usable charge that a station's round trip may take.", 0.7
    )
    min_station_users: NonNegative | None = key(
        "A station flies only if it serves so many more than it displaces; 10 with channels, else 0.", None
    )
    lead_min: Minutes = key("When planning from now, nothing launches sooner than this.", 15.0)

    @model_validator(mode="after")
    def _sensible_times(self) -> Self:
        if parse_duration(self.horizon) > LONGEST_HORIZON:
            raise ValueError(f'a horizon of "{self.horizon}" is over the limit of 31 days. Shorten it.')
        if self.slot and not MINUTE <= parse_duration(self.slot) <= parse_duration(self.horizon):
            raise ValueError(f'slot is "{self.slot}". Make it at least "1min" and at most the horizon.')
        return self
