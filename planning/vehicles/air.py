"""What the weather does to a flight: speeds over the ground, thin air, and the cold in a battery."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from data.model.arrays import Array
from data.model.settings.hardware import Drone
from data.model.weather import Conditions

MOST_WIND_OF_CRUISE = 0.85
"""In more, a battery drone would hardly make headway."""
_SEA_LEVEL_KG_M3, _STANDARD_C, _WARM_BATTERY_C = 1.225, 15.0, 20.0

Wind = tuple[float, float | None]
"""Its speed, and the degrees that it comes from. With none, every leg is into it."""


@dataclass(frozen=True)
class Air:
    """The default is still, mild air at sea level."""

    winds: tuple[Wind, ...] = ()
    """A flight is planned for the worst of them."""
    power_factor: float = 1.0
    charge_share: float = 1.0
    """Of `drone.battery_wh`."""

    @staticmethod
    def of(rows: Sequence[Conditions], drone: Drone, highest_ground_m: float) -> "Air":
        """The worst of the conditions in which the drone flies at all."""
        temperatures_c = [each.temperature_c for each in rows if each.temperature_c is not None]
        cold_c = max(_WARM_BATTERY_C - min(temperatures_c, default=_WARM_BATTERY_C), 0)
        return Air(
            winds_of(each for each in rows if not too_windy([each], drone)),
            power_factor(highest_ground_m, max(temperatures_c, default=_STANDARD_C)),
            drone.battery_health * max(1 - drone.cold_loss_per_c * cold_c, 1e-3),
        )

    def ground_mps(self, cruise_mps: float, heading: ArrayLike | None) -> Array | float:
        """No faster than `cruise_mps`, over the ground or through the air.

        A heading is in radians, clockwise from north. With none, it is the worst.
        """
        speed: Array | float = cruise_mps
        for wind_mps, from_deg in self.winds:
            angle = 0 if heading is None or from_deg is None else np.subtract(heading, np.radians(from_deg))
            along = np.sqrt(cruise_mps**2 - (wind_mps * np.sin(angle)) ** 2)
            speed = np.minimum(speed, along - wind_mps * np.cos(angle))
        return speed


def winds_of(rows: Iterable[Conditions]) -> tuple[Wind, ...]:
    return tuple(dict.fromkeys((each.wind_mps, each.wind_from_deg) for each in rows if each.wind_mps))


def strongest_mps(rows: Iterable[Conditions]) -> float:
    """Of the wind and its gusts."""
    return max(max(each.wind_mps, each.gust_mps) for each in rows)


def too_windy(rows: Sequence[Conditions], drone: Drone) -> bool:
    """For a battery drone, in any of them."""
    headway = max(each.wind_mps for each in rows) <= MOST_WIND_OF_CRUISE * drone.cruise_mps + 1e-9
    return strongest_mps(rows) > drone.max_wind_mps or not headway


def power_factor(ground_m: float, temperature_c: float) -> float:
    """Rotors draw power as one over the root of the air's density, here the standard atmosphere's."""
    pressure_pa = 101_325 * (1 - 2.25577e-5 * ground_m) ** 5.25588
    density = pressure_pa / (287.05 * (temperature_c + 273.15))
    return max(1.0, float(np.sqrt(_SEA_LEVEL_KG_M3 / density)))


def heading_of(steps_m: Array) -> Array:
    """Of steps whose last axis starts with east and north."""
    return np.arctan2(steps_m[..., 0], steps_m[..., 1])
