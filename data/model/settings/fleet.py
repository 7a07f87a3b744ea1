"""The scenario's `[[drones]]`, `[crew]` and `[[pins]]` tables."""

import re
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from data.model.settings.base import (
    Count,
    Moment,
    Name,
    NonNegative,
    Number,
    Positive,
    SettingsTable,
    key,
    plausible_range,
)
from data.model.settings.demand import check_order
from data.model.settings.hardware import Drone
from data.model.settings.presets import PRESETS

TETHERED = "tethered"
"""What a pin's `type` calls a truck."""


class TypeSettings(Drone):
    """One type of battery drone, with every key of `[drone]` filled in."""

    name: Annotated[Name, Field(max_length=40)] = key("What the crew calls it.")
    count: Count | None = key("Drones of this type that are owned.", None)
    batteries: Count | None = key("Its batteries, which fit no other type.", None)
    price: NonNegative | None = key("The price of one drone; else costs.drone.", None)
    battery_price: NonNegative | None = key("The price of one battery; else costs.battery.", None)

    @property
    def tag(self) -> str:
        """The name as it stands in those of its drones, batteries and files."""
        return "-".join(re.findall(r"[^\W_]+", self.name)) or "type"


class Crew(SettingsTable):
    pilots: Count | None = key("The people who can fly, or tend a truck.", None)
    shift_h: Annotated[Positive, Field(le=168)] = key(
        "The longest time from a first launch to a last landing.", 10.0
    )
    rest_h: Annotated[NonNegative, Field(le=168)] = key("The least time between two shifts.", 11.0)
    break_after_h: Annotated[Positive, Field(le=168)] = key("The longest spell of work without a break.", 4.0)
    break_min: Annotated[NonNegative, Field(le=1440)] = key("The least length of that break.", 30.0)


class Pin(SettingsTable):
    lon: Number | None = key("Longitude in degrees.", None)
    lat: Number | None = key("Latitude in degrees.", None)
    x_m: Annotated[Number, plausible_range(0, 1e100)] | None = key("Metres east, on a local map.", None)
    y_m: Annotated[Number, plausible_range(0, 1e100)] | None = key("Metres north, on a local map.", None)
    altitude_m: Positive = key("Its height above the ground.")
    start: Moment | None = key("From when it is held; else from the plan's start.", None)
    end: Moment | None = key("Until when; else to the plan's end.", None)
    type: Name | None = key(
        'The type that holds it, or "tethered" for a truck; else the first that can.', None
    )
    channel: Name | None = key("With channels, the one that it sends on; else the first for drones.", None)
    transmit_w: Positive | None = key("With channels, its power; else the most.", None)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = {name for name in ("lon", "lat", "x_m", "y_m") if getattr(self, name) is not None}
        if given not in ({"lon", "lat"}, {"x_m", "y_m"}):
            raise ValueError("a pin needs one position. Give lon and lat, or x_m and y_m.")
        if self.start:
            check_order(self.start, self.end)
        return self


def with_types_filled(keys: Any) -> Any:
    """Each type takes what it lacks from its own preset, and then from `[drone]`.

    `[drone]` may then be incomplete, so it takes any key that must be there from the first type.
    """
    if not isinstance(keys, dict) or not isinstance(types := keys.get("drones"), list | tuple) or not types:
        return keys
    if not all(isinstance(each, dict) for each in (keys.get("drone", {}), *types)):
        return keys

    def filled(own: dict[str, Any]) -> dict[str, Any]:
        return PRESETS.get(str(own.get("preset")).strip().lower(), {}) | own

    usual = filled(keys.get("drone", {}))
    types = [usual | filled(each) for each in types]
    needed = {name: each for name, each in types[0].items() if name in _REQUIRED}
    return keys | {"drone": needed | usual, "drones": types}


_REQUIRED = {name for name, field in Drone.model_fields.items() if field.is_required()}
