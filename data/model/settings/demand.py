"""The scenario's `[ground]`, `[[outages]]` and `[[events]]` tables: what is left for drones to carry."""

from datetime import datetime
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from data.model.settings.base import Moment, Name, NonNegative, Number, Positive, SettingsTable, key

Names = Annotated[
    tuple[Name, ...],
    BeforeValidator(lambda value: [value] if isinstance(value, str | int) else value),
    Field(min_length=1),
]


class Ground(SettingsTable):
    capacity_users: NonNegative = key("Users that a site carries itself, unless the site list says.", 0.0)
    range_m: NonNegative = key("How far a working mast takes over users from one that is down.", 0.0)
    channel: Name | None = key("With channels, that of a site for which the list gives none.", None)
    height_m: Annotated[Positive, Field(le=1000)] = key(
        "Likewise, its antenna's height above the ground.", 25.0
    )
    power_dbm: Annotated[Number, Field(ge=-30, le=70)] = key("Likewise, the whole cell's power.", 46.0)
    gain_dbi: Annotated[Number, Field(ge=-20, le=50)] = key("Likewise, its antenna's gain.", 17.0)
    tilt_deg: Annotated[Number, Field(ge=-90, le=90)] = key("Likewise, its antenna's downward tilt.", 8.0)


class Outage(SettingsTable):
    sites: Names = key("Sites or masts that carry nothing.")
    start: Moment = key("When they failed.")
    end: Moment | None = key("When they work again; leave it out if nobody knows.", None)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        check_order(self.start, self.end)
        return self


class Event(SettingsTable):
    name: Name = key("What to call it.")
    region: Name = key("The region that the crowd is in.")
    start: Moment = key("When it starts.")
    end: Moment = key("When it ends.")
    extra_users: NonNegative | None = key("Active users on top of the forecast.", None)
    factor: NonNegative | None = key("What the forecast is multiplied by.", None)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        check_order(self.start, self.end)
        if self.extra_users is None and self.factor is None:
            raise ValueError(f'"{self.name}" does not say how large it is. Give extra_users or factor.')
        return self


def check_order(start: datetime, end: datetime | None) -> None:
    if end is not None and end <= start:
        raise ValueError(
            f"end ({end:%Y-%m-%d %H:%M}) is not after start ({start:%Y-%m-%d %H:%M}). "
            "Correct one; midnight at the end of a day is 24:00."
        )
