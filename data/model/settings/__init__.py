"""Every key of a scenario file, with its type, range, default and meaning."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ModelWrapValidatorHandler, PrivateAttr, model_validator

from data.model.settings.base import SettingsTable, key
from data.model.settings.channels import GROUND_CHANNEL, Channel, Users, check_channels
from data.model.settings.costs import Costs
from data.model.settings.demand import Event, Ground, Outage
from data.model.settings.fleet import TETHERED, Crew, Pin, TypeSettings, with_types_filled
from data.model.settings.hardware import DepotSettings, Drone, Fleet, Radio, Tethered
from data.model.settings.methods import ForecastSettings, PlanSettings
from data.model.settings.report import ReportSettings
from data.model.settings.serving import Compute, Serve
from data.model.settings.sources import AreaSettings, TrafficSettings
from data.model.settings.stand_ins import stand_ins
from data.model.settings.weather import WeatherSettings
from data.model.times import check_timezone

SCENARIO_FORMAT = 1
_USUAL_STATION_USERS = 10.0
_TABLE_I_KEYS = ("noise", "seed", "weeks")


class Settings(SettingsTable):
    format: Literal[1] = key("The version of this file's format.", SCENARIO_FORMAT)
    timezone: Annotated[str, AfterValidator(check_timezone)] = key("The local clock, such as Europe/Rome.")
    traffic: TrafficSettings
    area: AreaSettings
    ground: Ground = Field(default_factory=Ground)
    outages: tuple[Outage, ...] = ()
    events: tuple[Event, ...] = ()
    depots: Annotated[tuple[DepotSettings, ...], Field(min_length=1)]
    radio: Radio
    channels: tuple[Channel, ...] = ()
    users: Users = Field(default_factory=Users)
    drone: Drone
    drones: tuple[TypeSettings, ...] = ()
    crew: Crew = Field(default_factory=Crew)
    pins: tuple[Pin, ...] = ()
    fleet: Fleet = Field(default_factory=Fleet)
    weather: WeatherSettings = Field(default_factory=WeatherSettings)
    tethered: Tethered | None = None
    costs: Costs | None = None
    forecast: ForecastSettings = Field(default_factory=ForecastSettings)
    plan: PlanSettings = Field(default_factory=PlanSettings)
    report: ReportSettings = Field(default_factory=ReportSettings)
    compute: Compute = Field(default_factory=Compute)
    serve: Serve = Field(default_factory=Serve)
    _stand_ins: frozenset[str] = PrivateAttr(frozenset())

    @property
    def flights(self) -> bool:
        """Whether plans are turned into sorties."""
        if not self.battery_drones:
            return False
        return self.battery_types[0].reserve is not None if self.plan.flights is None else self.plan.flights

    @property
    def battery_drones(self) -> bool:
        """False for a fleet of tethered drones alone. The battery, powers and speeds are then stand-ins."""
        return not self._stand_ins

    @property
    def battery_types(self) -> tuple[Drone, ...]:
        """`drones`, or else `drone` alone."""
        return self.drones or (self.drone,)

    @property
    def ceiling_m(self) -> float | None:
        """The highest that any type flies. None if one has no ceiling."""
        ceilings = [
            each.max_altitude_m for each in (*self.battery_types, *[self.drone] * bool(self.tethered))
        ]
        return None if None in ceilings else max(filter(None, ceilings))

    def of_type(self, name: str) -> "Settings":
        """As if the fleet had only this one of `drones`. The fleet's limits are then its own."""
        (own,), fleet = (each for each in self.drones if each.name == name), self.fleet
        pairs = {"drones": (own.count, fleet.drones), "batteries": (own.batteries, fleet.batteries)}
        owned = {
            key: min((each for each in pair if each is not None), default=None) for key, pair in pairs.items()
        }
        changes = {"drones": (own,), "fleet": fleet.model_copy(update=owned)}
        return self.model_copy(update=changes)

    @property
    def placing(self) -> str:
        """`plan.demand`, or its default: "sites" wherever more than the regions is known."""
        real = any(
            (
                self.area.sites,
                self.area.terrain,
                self.area.buildings,
                self.tethered,
                self.channels,
                self.pins,
                self.drones[1:],
            )
        )
        return self.plan.demand or ("sites" if real else "regions")

    @property
    def by_sites(self) -> bool:
        """Whether each sector's traffic is read and forecast, beside each region's."""
        return self.placing == "sites"

    @property
    def min_station_users(self) -> float:
        """`plan.min_station_users`, or its default."""
        given = self.plan.min_station_users
        return _USUAL_STATION_USERS * bool(self.channels) if given is None else given

    @property
    def all_channels(self) -> tuple[Channel, ...]:
        """`channels`, and last the ground's own. A channel's number is its place here."""
        own = {"carrier_mhz": self.radio.carrier_mhz, "bandwidth_mhz": 20.0, "drones": False}
        return *self.channels, Channel.model_construct(None, name=GROUND_CHANNEL, **own)

    def document(self) -> dict[str, Any]:
        """The keys as a file would give them, with every default filled in, and without secrets."""
        keys = self.model_dump(mode="json", exclude_none=True, exclude={"serve": {"notify"}})
        keys["drone"] = {name: each for name, each in keys["drone"].items() if name not in self._stand_ins}
        if self.traffic.path:
            keys["traffic"] = {
                name: each for name, each in keys["traffic"].items() if name not in _TABLE_I_KEYS
            }
        return {name: each for name, each in keys.items() if each not in ([], {})}

    @model_validator(mode="wrap")
    @classmethod
    def _with_stand_ins(cls, keys: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not (lacking := stand_ins(keys := with_types_filled(keys))):
            return validate(keys)
        settings = validate(keys | {"drone": keys.get("drone", {}) | lacking})
        settings._stand_ins = frozenset(lacking)
        return settings

    @model_validator(mode="after")
    def _trucks_can_serve(self) -> Self:
        if self.tethered and self.plan.demand == "regions":
            raise ValueError(
                'plan.demand is "regions", but tethered drones are planned only by sites. Remove plan.demand '
                "or [tethered]."
            )
        if self.tethered and self.tethered.tether_m < self.drone.min_altitude_m:
            raise ValueError(
                f"tethered.tether_m ({self.tethered.tether_m:g}) is below drone.min_altitude_m "
                f"({self.drone.min_altitude_m:g}), so a tethered drone has no height to fly at. Raise the "
                "first or lower the second."
            )
        return self

    @model_validator(mode="after")
    def _channels_can_be_planned(self) -> Self:
        check_channels(self.channels)
        if self.ground.channel and self.ground.channel not in [each.name for each in self.channels]:
            raise ValueError(
                f'ground.channel is "{self.ground.channel}", but no [[channels]] table has that '
                f"name. Add one, "
                "or correct the name."
            )
        if self.channels and self.plan.demand == "regions":
            raise ValueError(
                'plan.demand is "regions", but channels are planned only by sites. Remove plan.demand or '
                "[[channels]]."
            )
        if self.channels and self.radio.own_environment:
            raise ValueError(
                "radio.los_a, los_b, eta_los_db and eta_nlos_db cannot be used with channels, whose blocked "
                "links follow 3GPP's model. Remove them and choose area.environment, or remove [[channels]]."
            )
        own = self.tethered and not self.battery_drones and self.tethered.max_transmit_w
        if self.channels and not (all(each.max_transmit_w for each in self.battery_types) or own):
            raise ValueError("drone.max_transmit_w is missing, and channels need it. Give the cell's power.")
        return self

    @model_validator(mode="after")
    def _types_and_pins_can_be_planned(self) -> Self:
        names = [each.tag.casefold() for each in self.drones]
        if taken := next((each for each in names if names.count(each) > 1 or each == TETHERED), None):
            raise ValueError(f'drones: the name "{taken}" is taken. Give each type its own.')
        for lost in self.fleet.lost if self.drones else ():
            if "-" in lost and lost.rpartition("-")[0].casefold() not in names:
                raise ValueError(
                    f'fleet.lost: "{lost}" is of no type. Names are like {self.drones[0].tag}-D01.'
                )
        if len({each.reserve is None for each in self.drones}) > 1:
            raise ValueError("drones: only some types have a reserve. Give one to each, or under [drone].")
        if (self.pins or self.drones[1:]) and self.plan.demand == "regions":
            raise ValueError(
                'plan.demand is "regions", but pins and several types are planned only by sites. '
                "Remove plan.demand."
            )
        types = [*(each.name for each in self.drones), *[TETHERED] * bool(self.tethered)]
        channels = [each.name for each in self.channels if each.drones]
        for number, pin in enumerate(self.pins, 1):
            for what, given, known in (("type", pin.type, types), ("channel", pin.channel, channels)):
                if given is not None and given not in known:
                    cure = f"Give one of: {', '.join(known)}." if known else f"Leave {what} out."
                    raise ValueError(f'pin {number}: drones have no {what} "{given}". {cure}')
            if pin.transmit_w and not self.channels:
                raise ValueError(
                    f"pin {number}: a power is set only with [[channels]]. Leave transmit_w out."
                )
        return self

    @model_validator(mode="after")
    def _flights_have_a_reserve(self) -> Self:
        if self.plan.flights and self.battery_drones and self.battery_types[0].reserve is None:
            raise ValueError("plan.flights is on, but drone.reserve is missing. Set it, such as to 0.2.")
        return self
