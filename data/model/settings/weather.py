"""The scenario's `[weather]` table."""

from typing import Annotated

from pydantic import Field

from data.model.settings.base import EncodingName, Name, NonNegative, Number, SettingsTable, key


class WeatherSettings(SettingsTable):
    wind_mps: Annotated[NonNegative, Field(le=120)] | None = key("The wind at flying height.", None)
    wind_from_deg: Annotated[NonNegative, Field(le=360)] | None = key(
        "Where it comes from, clockwise from north. Without it, every leg is into the wind.", None
    )
    temperature_c: Annotated[Number, Field(ge=-90, le=60)] | None = key("The air's temperature.", None)
    path: Name | None = key("A forecast, or any table with times. The keys above fill what it lacks.", None)
    encoding: EncodingName | None = key("That of the weather file, if it is not Unicode.", None)
