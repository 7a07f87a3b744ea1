"""Keys that were set, but that this kind of scenario does not use."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from data.model.errors import Notice
from data.model.settings import Settings
from data.model.settings.sources import READING_KEYS

UNUSED_KEYS = "unused-keys"
UNUSED_UNTIL_FLOWN = "unused-until-flown"


@dataclass(frozen=True)
class Rule:
    """`keys` are dotted, with spaces between them. They have no effect in a scenario that is `idle`."""

    keys: str
    idle: Callable[[Settings], object]
    when: str
    code: str = UNUSED_KEYS


def _needs(keys: str, needed: str) -> Rule:
    table, name = needed.split(".")
    return Rule(keys, lambda each: not getattr(getattr(each, table), name), f"without {needed}")


_BY_REGIONS = 'in a plan by regions (plan.demand = "sites" plans by sites)'
AS_READ = (
    Rule(
        "ground.height_m ground.power_dbm ground.gain_dbi ground.tilt_deg radio.drone_bias_db radio.pcis "
        "users.indoor_share users.indoor_loss_db drone.antenna_gain_dbi drone.beamwidth_deg "
        "drones.antenna_gain_dbi drones.beamwidth_deg tethered.antenna_gain_dbi tethered.beamwidth_deg",
        lambda each: not each.channels,
        "without [[channels]]",
    ),
    Rule("ground.range_m", lambda each: each.channels, "with channels, where users pick the best signal"),
    Rule("users.density", lambda each: not each.by_sites, _BY_REGIONS),
    Rule(
        "radio.los_a radio.los_b radio.eta_nlos_db",
        lambda each: each.area.buildings,
        "with area.buildings, whose shapes say what is in sight",
    ),
    Rule(
        "forecast.model forecast.holidays forecast.chronos_path forecast.holdout_days forecast.stale_after",
        lambda each: each.forecast.path,
        "with forecast.path, which takes the place of training",
    ),
    Rule(
        "forecast.holdout_days forecast.rise_budget_share",
        lambda each: not (each.forecast.price_error or each.forecast.path),
        "while forecast.price_error is off",
    ),
    Rule(
        "drone.turnaround_min drone.charge_min drone.battery_mah drone.autopilot fleet.timing_s "
        "drones.turnaround_min drones.charge_min drones.battery_mah drones.autopilot",
        lambda each: each.battery_drones and each.battery_types[0].reserve is None,
        "without flights, which need drone.reserve",
        UNUSED_UNTIL_FLOWN,
    ),
    Rule(
        "crew.shift_h crew.rest_h crew.break_after_h crew.break_min",
        lambda each: not (each.flights or each.tethered),
        "without flights or trucks",
        UNUSED_UNTIL_FLOWN,
    ),
    Rule("costs.tethered", lambda each: not each.tethered, "without [tethered]"),
    _needs("traffic.noise traffic.seed traffic.weeks", "traffic.source"),
    _needs(" ".join(f"traffic.{name}" for name in READING_KEYS if name != "date_order"), "traffic.path"),
    Rule(
        "traffic.date_order",
        lambda each: not (each.traffic.path or each.weather.path),
        "without a file to read",
    ),
    _needs("area.site_column", "area.sites"),
    _needs("area.no_fly_layer", "area.no_fly"),
    _needs("area.terrain_unit", "area.terrain"),
    _needs("area.buildings_layer", "area.buildings"),
    _needs("weather.encoding", "weather.path"),
)
AS_PLANNED = (
    Rule(
        "forecast.chronos_path",
        lambda each: each.forecast.model != "chronos",
        'unless forecast.model is "chronos"',
    ),
    Rule(
        "radio.max_path_loss_db radio.backhaul_m ground.range_m plan.max_trip_share plan.min_station_users",
        lambda each: not each.by_sites,
        _BY_REGIONS,
    ),
)
"""A job may still change the model, or between sites and regions, after the file is read."""


def unused_key_notices(settings: Settings, file: Path, rules: Sequence[Rule] = AS_READ) -> tuple[Notice, ...]:
    """A key at its default does not count, since a stored run has them all filled in."""
    return tuple(
        Notice(rule.code, f"{file.name}: not used {rule.when}: {', '.join(changed)}.")
        for rule in rules
        if rule.idle(settings) and (changed := list(_changed(settings, rule.keys.split())))
    )


def _changed(settings: Settings, keys: list[str]) -> Iterator[str]:
    for dotted in keys:
        name, key = dotted.split(".")
        if name == "drones":  # a type takes from [drone] what it does not give
            if any(getattr(each, key) != getattr(settings.drone, key) for each in settings.drones):
                yield dotted
        elif (table := getattr(settings, name)) and getattr(table, key) != type(table).model_fields[
            key
        ].default:
            yield dotted
