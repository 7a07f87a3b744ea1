"""The scenario's `[radio]`, `[drone]`, `[fleet]`, `[tethered]` and `[[depots]]` tables."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from data.model.settings.base import (
    AnyCase,
    Count,
    Minutes,
    Name,
    NonNegative,
    Number,
    Positive,
    SettingsTable,
    key,
    plausible_range,
)
from data.model.settings.channels import Pcis
from data.model.settings.presets import PRESETS

# Beyond this many bits a second in each hertz, the power that Shannon's formula asks for is absurd.
_ENVIRONMENT_KEYS = ("los_a", "los_b", "eta_los_db", "eta_nlos_db")
_MOST_BITS_PER_HZ = 30
_Gain = Annotated[Number, Field(ge=-20, le=50)]
_Beamwidth = Annotated[Number, Field(ge=5, le=360)]

DJI_MODELS = {"M300": 60, "M350": 89, "M30": 67}
"""Each one's `droneEnumValue`, from DJI's WPML specification."""


class Radio(SettingsTable):
    carrier_mhz: Annotated[Positive, plausible_range(1e-100, 1e100)] = key("Carrier frequency.")
    user_rate_kbps: Positive = key("The rate that one active user gets.")
    user_bandwidth_khz: Positive = key("The bandwidth that one active user gets.")
    noise_dbm_hz: Annotated[Number, Field(ge=-220, le=-50)] = key("Noise density at the receiver.")
    max_path_loss_db: Annotated[Positive, Field(le=300)] | None = key(
        "By sites, the most loss at which a user is served.", None
    )

    backhaul_m: Positive | None = key(
        "By sites, how far a station may be from a mast or depot in sight.", None
    )
    drone_bias_db: Annotated[Number, Field(ge=-30, le=30)] = key(
        "With channels, what is added to a station's signal when a user picks a cell.", 0.0
    )
    pcis: Pcis | None = key('With channels, the PCIs that drones may use, such as "480-503"; else any.', None)
    los_a: Annotated[Positive, Field(le=90)] | None = key(
        "Your own environment, for every region: a of the chance of a line of sight. Give all four.", None
    )
    los_b: Annotated[Positive, Field(le=2)] | None = key("Likewise, b of that chance.", None)
    eta_los_db: Annotated[NonNegative, Field(le=60)] | None = key("Likewise, the excess loss in sight.", None)
    eta_nlos_db: Annotated[NonNegative, Field(le=60)] | None = key(
        "Likewise, the excess loss out of sight.", None
    )

    @property
    def own_environment(self) -> tuple[float, ...]:
        """a, b, η0 and η1 where they are given, and else nothing."""
        return tuple(each for name in _ENVIRONMENT_KEYS if (each := getattr(self, name)) is not None)

    @model_validator(mode="after")
    def _whole_environment(self) -> Self:
        lacking = [name for name in _ENVIRONMENT_KEYS if getattr(self, name) is None]
        if self.own_environment and lacking:
            raise ValueError(f"an environment takes four constants. Add {', '.join(lacking)}.")
        if (self.eta_nlos_db or 0) < (self.eta_los_db or 0):
            raise ValueError("eta_nlos_db is below eta_los_db, but a blocked link loses more. Swap them.")
        return self

    @model_validator(mode="after")
    def _rate_fits(self) -> Self:
        if self.user_rate_kbps > _MOST_BITS_PER_HZ * self.user_bandwidth_khz:
            raise ValueError(
                f"no radio carries {self.user_rate_kbps:g} kbit/s in {self.user_bandwidth_khz:g} kHz. "
                "Check the units of user_rate_kbps and user_bandwidth_khz."
            )
        return self


def _dji_model(value: object) -> str:
    model = str(value).strip().upper()
    model = f"M{model}" if f"M{model}" in DJI_MODELS else model
    if model not in DJI_MODELS and not (model.isascii() and model.isdigit() and len(model) < 6):
        raise ValueError(
            f'"{value}" is not a known model. Give {", ".join(DJI_MODELS)}, or the droneEnumValue that '
            "DJI Pilot 2 writes in a route for your aircraft."
        )
    return model


class Drone(SettingsTable):
    preset: Annotated[Literal["quad-9kg", "quad-14kg", "lifter-95kg"], AnyCase] | None = key(
        "quad-9kg, quad-14kg or lifter-95kg: estimates for the keys left out.", None
    )
    battery_wh: Annotated[Positive, plausible_range(0, 1e100)] = key("Energy of one full battery.")
    hover_w: Positive = key("Everything drawn on station except the transmitter, rotors included.")
    cruise_w: NonNegative = key("Power in level flight.")
    climb_w: NonNegative = key("Power while climbing.")
    descent_w: NonNegative = key("Power while descending.")
    cruise_mps: Positive = key("Speed in level flight.")
    climb_mps: Positive = key("Rate of climb.")
    descent_mps: Positive = key("Rate of descent.")
    amplifier_efficiency: Annotated[Positive, Field(le=1)] = key("Power sent over power drawn for it.", 1.0)
    max_users: Positive | None = key("The most active users that one drone serves.", None)
    max_transmit_w: Positive | None = key("The most power that one drone sends.", None)
    antenna_gain_dbi: _Gain = key("With channels, the gain of its antenna, which looks down.", 0.0)
    beamwidth_deg: _Beamwidth | None = key("That antenna's half-power width; all round if left out.", None)
    min_altitude_m: NonNegative = key("The lowest height above the ground, away from depots.", 0.0)
    max_altitude_m: Positive | None = key("The ceiling, above the ground.", None)
    reserve: Annotated[NonNegative, Field(lt=1)] | None = key("The share of a battery left on landing.", None)
    turnaround_min: Minutes = key("From a drone's landing to its next launch.", 0.0)
    charge_min: Minutes = key("From a battery's landing until it is full again.", 0.0)
    clearance_m: NonNegative = key("The distance kept from buildings, sideways and above.", 15.0)
    max_wind_mps: NonNegative = key("The most wind, or gust, that it flies in.", 10.0)
    battery_health: Annotated[Positive, Field(le=1)] = key(
        "The share of its energy that a worn pack holds.", 1.0
    )
    cold_loss_per_c: Annotated[NonNegative, Field(le=0.05)] = key(
        "The share lost for each degree under 20 °C.", 0.01
    )
    battery_mah: Annotated[Number, Field(ge=100, le=1e6)] | None = key(
        "A pack's rated charge, for ArduPilot's battery failsafe.", None
    )
    autopilot: Annotated[Literal["ardupilot", "px4", "dji"], AnyCase] | None = key(
        "ardupilot, px4 or dji: whose files are written; else the first two's.", None
    )
    dji_model: Annotated[str, BeforeValidator(_dji_model)] | None = key(
        "For dji: M300, M350, M30, or DJI's number for another model.", None
    )

    @model_validator(mode="before")
    @classmethod
    def _from_preset(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        return PRESETS.get(str(keys.get("preset")).strip().lower(), {}) | keys

    @model_validator(mode="after")
    def _room_to_fly(self) -> Self:
        if self.max_altitude_m is not None and self.min_altitude_m > self.max_altitude_m:
            raise ValueError(
                f"min_altitude_m ({self.min_altitude_m:g}) is above max_altitude_m "
                f"({self.max_altitude_m:g}). Lower the first or raise the second."
            )
        return self

    @model_validator(mode="after")
    def _dji_has_model(self) -> Self:
        if self.autopilot == "dji" and self.dji_model is None:
            raise ValueError(
                f"A DJI route names its aircraft. Add dji_model: {', '.join(DJI_MODELS)}, or DJI's number."
            )
        return self

    @model_validator(mode="after")
    def _plausible_voltage(self) -> Self:
        """A capacity that is too large would keep the battery failsafe from ever firing."""
        if self.battery_mah and not 6 <= (volts := 1000 * self.battery_wh / self.battery_mah) <= 150:
            raise ValueError(
                f"battery_wh ({self.battery_wh:g}) and battery_mah ({self.battery_mah:g}) make a battery of "
                f"{volts:.3g} V. Correct one of them."
            )
        return self

    @property
    def dji_number(self) -> int | None:
        """The `droneEnumValue` of `dji_model`."""
        return None if self.dji_model is None else int(DJI_MODELS.get(self.dji_model, self.dji_model))


def _names(value: object) -> object:
    return [each.strip() for each in value.split(",") if each.strip()] if isinstance(value, str) else value


class Fleet(SettingsTable):
    max_stations: Count | None = key("The most stations held at once.", None)
    drones: Count | None = key("Drones owned.", None)
    batteries: Count | None = key("Batteries owned.", None)
    separation_m: Annotated[NonNegative, plausible_range(0, 1e100)] = key(
        "The least distance between two drones, away from depots.", 0.0
    )
    timing_s: Annotated[NonNegative, Field(le=600)] = key("How early or late any sortie may run.", 20.0)
    max_airborne: Count | None = key("Battery drones in the air at once.", None)
    lost: Annotated[tuple[Name, ...], BeforeValidator(_names)] = key(
        "Drones and batteries that are out of service, by name.", ()
    )


class Tethered(SettingsTable):
    count: Annotated[Count, plausible_range(0, 10_000)] = key("Trucks, each with one drone on a tether.")
    tether_m: Positive = key("The length of a tether.")
    setup_min: Minutes = key("How long a truck is out of service when it moves.", 60.0)
    parking: Name | None = key(
        "The places where a truck may stand, as a site list; else any open ground.", None
    )
    max_users: Positive | None = key("The most active users that one serves; else the drone's.", None)
    max_transmit_w: Positive | None = key("The most power that one sends; else the drone's.", None)
    antenna_gain_dbi: _Gain | None = key("The gain of its antenna; else the drone's.", None)
    beamwidth_deg: _Beamwidth | None = key("That antenna's half-power width; else the drone's.", None)
    max_wind_mps: NonNegative | None = key(
        "The most wind, or gust, that one flies in; else the drone's.", None
    )


class DepotSettings(SettingsTable):
    name: Name = key("What the crew calls it.")
    lon: Number | None = key("Longitude in degrees.", None)
    lat: Number | None = key("Latitude in degrees.", None)
    x_m: Annotated[Number, plausible_range(0, 1e100)] | None = key("Metres east, on a local map.", None)
    y_m: Annotated[Number, plausible_range(0, 1e100)] | None = key("Metres north, on a local map.", None)
    chargers: Count | None = key("Batteries that it charges at once.", None)

    @model_validator(mode="after")
    def _one_position(self) -> Self:
        given = {name for name in ("lon", "lat", "x_m", "y_m") if getattr(self, name) is not None}
        if given not in ({"lon", "lat"}, {"x_m", "y_m"}):
            raise ValueError(f'"{self.name}" needs one position. Give lon and lat, or x_m and y_m.')
        return self
