"""What a fleet and its flying cost, from the scenario's own prices alone."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from data.model.settings import Settings
from data.model.settings.costs import Costs

DAYS_A_YEAR = 365
_PARTS = ("equipment", "batteries", "energy", "crew")


class TypeUsage(NamedTuple):
    drones: float
    batteries: float
    flown_wh: float


@dataclass(frozen=True)
class Usage:
    """What a fleet used over some days: the most equipment at once, and sums. NaN where it is not known."""

    drones: float
    batteries: float
    chargers: float
    flown_wh: float
    crew_hours: float
    types: Mapping[str, TypeUsage] = field(default_factory=dict)
    """For each of `[[drones]]`, by name."""


@dataclass(frozen=True)
class _Kit:
    """One type's drones and batteries, their prices, and the batteries' worth that they fly."""

    counts: dict[str, float]
    prices: dict[str, float]
    cycles: float


@dataclass(frozen=True)
class Bill:
    """NaN stands for what cannot be priced."""

    capital: float
    yearly: dict[str, float]
    """By `equipment`, `batteries`, `energy` and `crew`."""
    relieved_a_year: float
    unpriced: tuple[str, ...] = ()
    """The keys of `[costs]` that the fleet needs and lacks."""
    uncounted: tuple[str, ...] = ()
    """The keys that have a price, but no amount to apply it to."""

    @property
    def yearly_cost(self) -> float:
        return _known_sum(self.yearly.values())

    @property
    def cost_per_user_hour(self) -> float:
        return self.yearly_cost / self.relieved_a_year if self.relieved_a_year > 0 else math.nan


def no_bill() -> Bill:
    """Of flying no drones."""
    return Bill(0.0, dict.fromkeys(_PARTS, 0.0), 0.0)


def equipment(usage: Usage, settings: Settings) -> dict[str, float]:
    """By the key of its price: what is owned where the scenario says, and else the most that was used."""
    owned = {
        "drone": settings.fleet.drones,
        "battery": settings.fleet.batteries,
        "charger": None,
        "tethered": settings.tethered.count if settings.tethered else 0,
    }
    used = {"drone": usage.drones, "battery": usage.batteries, "charger": usage.chargers}
    if settings.drones:
        for name in ("drone", "battery"):
            owned[name], used[name] = None, sum(each.counts[name] for each in _kits(usage, settings))
    chargers = [each.chargers for each in settings.depots if each.chargers is not None]
    if len(chargers) == len(settings.depots) or sum(chargers) > used["charger"]:
        owned["charger"] = sum(chargers)
    if not settings.battery_drones:
        used = dict.fromkeys(used, 0)
    return {name: float(used[name] if count is None else count) for name, count in owned.items()}


def bill(usage: Usage, settings: Settings, relieved_user_hours: float, days: int) -> Bill:
    """`usage` and `relieved_user_hours` are over so many days, which stand for a year."""
    scale, kits = DAYS_A_YEAR / days, _kits(usage, settings)
    prices = settings.costs.model_dump(exclude_none=True) if settings.costs else {}
    owned = equipment(usage, settings)
    amounts = owned | {"per_kwh": scale * usage.flown_wh / 1000, "crew_per_hour": scale * usage.crew_hours}
    needed = [name for name, amount in amounts.items() if amount != 0]
    spent = {name: amounts[name] * prices.get(name, math.nan) for name in needed}
    for name in {"drone", "battery"} & {*needed}:
        bought = [each for each in kits if each.counts[name] != 0]
        spent[name] = sum(each.counts[name] * each.prices[name] for each in bought)
        if not any(math.isnan(each.prices[name]) for each in bought):
            prices.setdefault(name, math.nan)  # each type has its own
    years = prices.get("years", math.nan)

    # A battery is replaced when it is old or when it is worn out, whichever comes first.
    replaced = sum(
        each.prices["battery"]
        * np.fmax(
            each.counts["battery"] / years, scale * each.cycles / prices.get("battery_cycles", math.nan)
        )
        for each in kits
        if each.counts["battery"] != 0
    )
    lasting = [spent[name] / years for name in owned if name in spent and name != "battery"]
    lives = ["years"] * any(owned.values()) + ["battery_cycles"] * ("battery" in needed)
    return Bill(
        capital=_known_sum(spent[name] for name in owned if name in spent),
        yearly={
            "equipment": _known_sum(lasting) if lasting else math.nan,
            "batteries": float(replaced) if "battery" in needed else math.nan,
            "energy": spent.get("per_kwh", math.nan),
            "crew": spent.get("crew_per_hour", math.nan),
        }
        if needed
        else dict.fromkeys(_PARTS, 0.0),
        relieved_a_year=scale * relieved_user_hours,
        unpriced=tuple(name for name in needed + lives if name not in prices),
        uncounted=tuple(name for name in needed if name in prices and math.isnan(amounts[name])),
    )


def _kits(usage: Usage, settings: Settings) -> list[_Kit]:
    """What is owned where the scenario says, and else the most that was used."""
    costs, fleet = settings.costs or Costs(), settings.fleet

    def kit(used: TypeUsage, battery_wh: float, *own: float | None) -> _Kit:
        """`own` has the counts of drones and batteries, and then their prices."""
        usual = (used.drones, used.batteries, costs.drone, costs.battery)
        drones, batteries, drone, battery = (
            next((float(each) for each in pair if each is not None), math.nan)
            for pair in zip(own, usual, strict=True)
        )
        return _Kit(
            {"drone": drones, "battery": batteries},
            {"drone": drone, "battery": battery},
            used.flown_wh / battery_wh,
        )

    whole = TypeUsage(usage.drones, usage.batteries, usage.flown_wh)
    return [
        kit(
            usage.types[each.name],
            each.battery_wh,
            each.count,
            each.batteries,
            each.price,
            each.battery_price,
        )
        for each in settings.drones
    ] or [kit(whole, settings.drone.battery_wh, fleet.drones, fleet.batteries, None, None)]


def _known_sum(values: Iterable[float]) -> float:
    """Of those that are known. NaN where there are some, and none is known."""
    given = list(values)
    known = [each for each in given if not math.isnan(each)]
    return float(sum(known)) if known or not given else math.nan
