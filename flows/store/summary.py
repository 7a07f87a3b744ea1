"""What summary.json holds, as typed values. Fields are in the order of its keys.

A new key is a new field with a default, so that the files written before it still open.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, is_dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError

from data.model.errors import Notice
from flows.store.tables import iso_time

RUN_FORMAT = 2

Number = float | int
"""Read as `float` alone, a stored 0 would be written back as 0.0."""


@dataclass(frozen=True, kw_only=True)
class MethodCost:
    uav_rf_per_hour: Number
    station_wh: Number
    move_wh: Number
    updates: int
    peak_stations: int
    unserved_share: Number
    above_floor_share: Number
    station_hours: Number | None = None
    trip_wh: Number | None = None


@dataclass(frozen=True, kw_only=True)
class SpareCarrierCost:
    uav_rf_per_hour: Number
    peak_stations: int
    station_hours: Number
    unserved_share: Number


@dataclass(frozen=True, kw_only=True)
class CurvePoint:
    days: Number
    xi: Number | None


@dataclass(frozen=True, kw_only=True)
class RegionFigures:
    """Every region has every key, so that programs need not ask. Those that were not measured are null."""

    area_m2: Number
    model: str | None = None
    xi: Number | None = None
    xi_low: Number | None = None
    xi_high: Number | None = None
    bias_squared: Number | None = None
    variance: Number | None = None
    coverage: Number | None = None
    learning_curve: tuple[CurvePoint, ...] | None = None
    theorem3_per_hour: Number | None = None
    measured_per_hour: Number | None = None
    static_uav_rf_per_hour: Number | None = None
    slots_used: Number | None = None
    slots_left_out: Number | None = None
    held_out_loss: Number | None = None
    training_loss: Number | None = None
    training_samples: int | None = None
    loss_bound: Number | None = None
    tolerable_loss: Number | None = None
    samples_paper: Number | None = None
    samples_optimal: Number | None = None
    peak_total_users: Number
    peak_users: Number
    peak_users_high: Number
    peak_stations: int
    limits_bind: bool


@dataclass(frozen=True, kw_only=True)
class QuantileCost:
    quantile: Number
    uav_rf_per_hour: Number
    unserved_share: Number
    unserved_of_needed_share: Number | None = None


@dataclass(frozen=True, kw_only=True)
class HeldOutCost:
    uav_rf_per_hour: Number
    unserved_user_hours: Number
    unserved_share: Number
    """Of the users who needed a drone, as in `MethodCost`."""


@dataclass(frozen=True, kw_only=True)
class Hindsight:
    rise_per_hour: Number
    unserved_share: Number
    """Over all users, those on the ground too."""
    unserved_of_needed_share: Number | None = None
    needed_user_hours: Number | None = None
    forecast_uav_rf_per_hour: Number
    hindsight_uav_rf_per_hour: Number
    hours: Number
    quantiles: tuple[QuantileCost, ...]
    methods: Mapping[str, HeldOutCost] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class SampleBudget:
    budget_per_hour: Number
    least_budget_per_hour: Number | None
    least_budget_share: Number | None


@dataclass(frozen=True, kw_only=True)
class ShortfallSpan:
    region: str
    start: str
    end: str
    users: Number
    cause: str | None = None


@dataclass(frozen=True, kw_only=True)
class DepotStock:
    depot: str
    drones: int
    batteries: int
    chargers: int | None = None
    charging_kw: Number | None = None


@dataclass(frozen=True, kw_only=True)
class CrewChange:
    kind: str
    """lost, bring, dropped, new, moved, retimed, battery or pilot."""
    name: str
    """Of the sortie or the truck, or of the drone or battery that is lost or must be brought."""
    drone: str | None = None
    launch: str | None = None
    landing: str | None = None
    was_launch: str | None = None
    was_landing: str | None = None
    pilot: str | None = None
    was_pilot: str | None = None
    battery: str | None = None
    depot: str | None = None
    station: str | None = None
    moved_m: Number | None = None


@dataclass(frozen=True, kw_only=True)
class TypeFigures:
    """One of `[[drones]]`. Its depots have no chargers, since all types share them."""

    type: str
    sorties: int
    drones: int
    batteries: int
    flown_wh: Number
    drones_needed: int
    batteries_needed: int
    binding_limit: str | None = None
    depots: tuple[DepotStock, ...] = ()


@dataclass(frozen=True, kw_only=True)
class FleetAdvice:
    chargers: int
    airborne: int
    people: int
    gains: dict[str, Number] | None = None
    types: dict[str, str] | None = None


@dataclass(frozen=True, kw_only=True)
class FlightFigures:
    sorties: int
    drones: int
    batteries: int
    flown_wh: Number
    drones_needed: int
    batteries_needed: int
    depots: tuple[DepotStock, ...]
    warnings: tuple[str, ...] = ()
    """The codes of those warnings that flying gave."""
    pilots: int | None = None
    binding_limit: str | None = None
    advice: FleetAdvice | None = None
    lost: tuple[str, ...] = ()
    changes: tuple[CrewChange, ...] = ()
    types: tuple[TypeFigures, ...] = ()


@dataclass(frozen=True, kw_only=True)
class InputFacts:
    scenario: str
    traffic: str
    traffic_start: str
    traffic_end: str
    traffic_step_s: int
    derivation: str
    data: str | None = None
    """The traffic's fingerprint. Only a home's runs have this key and the next."""
    model_version: int | None = None
    uncounted_sites: tuple[str, ...] = ()
    forecast_step_s: int
    versions: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class Summary:
    """Times are ISO 8601 text, as in the file."""

    format: int
    method: str
    start: str
    end: str
    slot_s: int
    demand: str = "regions"
    margin: Number | None = None
    """By sites: how far each sector is planned toward its own 95% forecast, from 0 at its mean."""
    needed_user_hours: Number | None = None
    unserved_user_hours: Number | None = None
    floor_uav_rf_per_hour: Number
    methods: Mapping[str, MethodCost]
    spare_carrier: SpareCarrierCost | None = None
    """With channels, none of them spare: the same demand, planned with one more that no mast uses."""
    regions: Mapping[str, RegionFigures]
    hindsight: Hindsight | None = None
    samples: SampleBudget | None = None
    shortfalls: tuple[ShortfallSpan, ...]
    warnings: tuple[Notice, ...]
    continues: str | None
    not_before: str | None
    flights: FlightFigures | None
    people: int | None = None
    """Those on the roster, for sorties and trucks."""
    truck_changes: tuple[CrewChange, ...] = ()
    """In a continued plan. `launch` and `landing` bound a stay, or with a `pilot` a turn at the truck."""
    fleet_limited: bool
    recall: tuple[str, ...] = ()
    """The sorties that are already in the air and break a rule."""
    inputs: InputFacts

    @property
    def cost(self) -> MethodCost:
        """That of the published method."""
        return self.methods[self.method]

    def to_dict(self) -> dict[str, Any]:
        document = plain(self)
        if self.inputs.data is None:
            del document["inputs"]["data"], document["inputs"]["model_version"]
        if self.flights and not self.flights.types:
            del document["flights"]["types"]
        return document

    @staticmethod
    def from_dict(document: Mapping[str, Any]) -> "Summary":
        """Raises KeyError for a key that is missing, and ValueError for a value of the wrong kind."""
        try:
            summary = _adapter().validate_python(document)
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"]))
            if first["type"] == "missing":
                raise KeyError(place) from None
            raise ValueError(f"{place}: {first['msg']}") from None
        if summary.method not in summary.methods:
            raise KeyError(summary.method)
        return summary


@cache
def _adapter() -> TypeAdapter[Summary]:
    return TypeAdapter(Summary)


def plain(value: Any) -> Any:
    """A value as strict JSON can hold it: times as text, and null for what is not a finite number."""
    value = vars(value) if is_dataclass(value) else value
    if isinstance(value, Mapping):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, pd.Timestamp):
        return iso_time(value)
    value = value.item() if isinstance(value, np.generic) else value
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value
