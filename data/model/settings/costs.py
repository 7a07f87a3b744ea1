"""The scenario's `[costs]` table. No price has a default."""

from data.model.settings.base import Name, NonNegative, Positive, SettingsTable, key


class Costs(SettingsTable):
    currency: Name | None = key("What the prices are in, such as EUR. It is only a label.", None)
    drone: NonNegative | None = key("The price of a drone with its radio, without batteries.", None)
    battery: NonNegative | None = key("The price of a battery.", None)
    charger: NonNegative | None = key("The price of a charger for one battery.", None)
    tethered: NonNegative | None = key("The price of a truck with its tethered drone.", None)
    per_kwh: NonNegative | None = key("The price of a kilowatt-hour.", None)
    crew_per_hour: NonNegative | None = key("The cost of one pilot, or one truck's crew, for an hour.", None)
    battery_cycles: Positive | None = key("The full discharges that a battery lasts.", None)
    years: Positive | None = key("The years over which what is bought is written off.", None)
