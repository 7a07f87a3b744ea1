"""What forecast error costs in static UAV-RF: Theorem 3's prediction, and the exact rise, eq. (49)-(57)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from data.model.arrays import Array
from data.model.forecast import Holdout
from data.model.scenario import Scenario
from planning.radio.coverage_radius import least_uav_rf, recall_constant
from planning.radio.propagation import Propagation
from planning.vehicles.drone_type import drone_types
from planning.vehicles.energy import EnergyModel


def sensitivity(density_per_m2: ArrayLike, k: float) -> Array:
    """Λ = k/4·λ^(-3/2), the rise for each unit of squared error (Theorem 3)."""
    return k / 4 * np.power(density_per_m2, -1.5)


def predicted_rise(density_per_m2: ArrayLike, forecast_per_m2: ArrayLike, k: float) -> Array:
    """Λ·(λ̂ - λ)², Theorem 3's second-order approximation."""
    return sensitivity(density_per_m2, k) * np.subtract(forecast_per_m2, density_per_m2) ** 2


def exact_rise(density_per_m2: ArrayLike, forecast_per_m2: ArrayLike, k: float) -> Array:
    """k·(√λ̂ - √λ)²/√λ̂: Φ at the radius that suits the forecast, less Φ*."""
    return k * (np.sqrt(forecast_per_m2) - np.sqrt(density_per_m2)) ** 2 / np.sqrt(forecast_per_m2)


def static_rises(scenario: Scenario, holdout: Holdout) -> pd.DataFrame:
    """A row for each region with a held-out slot. `holdout` is in users.

    `xi` is over every slot with an actual value. The other means are over `slots_used`, those in
    which both the traffic and its forecast are positive. Tethered drones alone have no UAV-RF, so
    the columns that are in it are then NaN.
    """
    energy, rows = EnergyModel(drone_types(scenario.settings).battery), {}
    for region in scenario.area.regions:
        if region.name not in holdout.actual or not holdout.actual[region.name].count():
            continue
        area_m2, link = (
            region.shape.area,
            Propagation(scenario.settings, scenario.area).link(region.environment),
        )
        k_per_hour = 3600 * recall_constant(link, energy.hover_w, area_m2, energy.battery_j)
        if not scenario.settings.battery_drones:
            k_per_hour = np.nan
        actual = holdout.actual[region.name].dropna() / area_m2
        forecast = holdout.mean[region.name][actual.index] / area_m2
        used = (actual > 0) & (forecast > 0)
        pair = actual[used], forecast[used]
        rows[region.name] = {
            "xi": ((forecast - actual) ** 2).mean(),
            "theorem3_per_hour": predicted_rise(*pair, k_per_hour).mean(),
            "measured_per_hour": exact_rise(*pair, k_per_hour).mean(),
            "slots_used": used.sum(),
            "slots_left_out": (~used).sum(),
            "static_uav_rf_per_hour": least_uav_rf(actual, k_per_hour).mean(),
            "held_out_loss": (((forecast - actual) / actual)[actual > 0] ** 2).clip(upper=1).mean(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")
