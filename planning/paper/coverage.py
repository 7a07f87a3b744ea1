"""Figures 5 to 7: altitude and radius in one slot. These alone leave out (4πf/c)², as the paper's do."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from data.model.arrays import Array
from data.model.forecast import Forecast
from data.model.scenario import Scenario
from data.model.table_i import FIRST_DAY, STEP
from planning.paper.figure import TOLERANCE, Claim, Figure, Number
from planning.paper.parameters import AREA_M2, BATTERY_J, HOVER_W, URBAN
from planning.planner import Planner
from planning.radio.coverage_radius import optimal_radius_m, static_uav_rf
from planning.radio.link import ENVIRONMENTS, LIGHT_MPS, Link, transmit_power_w

# At this carrier (4πf/c)² is 1, which drops the factor without a second copy of the equations.
_UNIT_CARRIER_HZ = LIGHT_MPS / (4 * np.pi)
_BARE_URBAN = replace(URBAN, carrier_hz=_UNIT_CARRIER_HZ)
_DROPPED = "The factor (4πf/c)² of eq. (4), about 10,100, is left out, as it is from the paper's figure."

_DENSITY_PER_M2 = 0.1
_TRANSMIT_W = {"suburban": (1.5, 5.0), "urban": (0.5, 1.5), "dense-urban": (0.05, 0.15)}
_PRINTED_RADIUS_M_BY_HOVER_W = {0.5: 327.3, 5.0: 582.0, 50.0: 1035.0}
_PRINTED_RADIUS_M_BY_DENSITY = {0.1: 327.3, 1.0: 184.05, 5.0: 123.08}


def figure_5() -> Figure:
    slopes = np.tan(np.radians(np.arange(0, 90, 0.25)))
    curves, optima = [], []
    for environment, powers_w in _TRANSMIT_W.items():
        link = Link(ENVIRONMENTS[environment], carrier_hz=_UNIT_CARRIER_HZ)
        for power_w in powers_w:
            curves.append(_reach(environment, link, power_w, slopes))
            optima.append(_reach(environment, link, power_w, np.array([link.slope])))
    best = pd.concat(optima, ignore_index=True)
    printed = best.set_index(["environment", "transmit_w"]).loc["suburban", 5.0]
    widest = pd.DataFrame([each.loc[each["radius_m"].idxmax()] for each in curves]).reset_index(drop=True)
    off = (widest["altitude_m"] / best["altitude_m"] - 1).abs().max()
    slope = {name: Link(ENVIRONMENTS[name]).slope for name in ENVIRONMENTS}
    return Figure(
        5,
        "Altitude against radius at a fixed transmit power",
        "Each curve joins the discs that one transmit power serves at 0.1 users/m², eq. (19). "
        "A star marks the best altitude, by Algorithm 1.",
        _DROPPED,
        {"curves": pd.concat(curves), "optima": best},
        [
            Number("Widest radius, suburban at 5 W (m)", 810, printed["radius_m"]),
            Number("Its altitude (m)", 350, printed["altitude_m"]),
        ],
        [
            Claim(
                "The best altitude is proportional to the radius (Lemma 1).",
                f"The widest point of each of the six curves is within {off:.1%} of the line h = R·x*.",
                off <= TOLERANCE,
            ),
            Claim(
                "Taller buildings call for a higher altitude.",
                "x* is {suburban:.2f}, {urban:.2f} and {dense-urban:.2f} in Table II's environments. For "
                "high-rise, which that table lacks, it falls to {high-rise:.3f}.".format(**slope),
                slope["suburban"] < slope["urban"] < slope["dense-urban"],
            ),
        ],
        drops_factor=True,
    )


def figure_6() -> Figure:
    radii_m = np.geomspace(100, 3000, 200)
    curves, optima = [], []
    for hover_w in _PRINTED_RADIUS_M_BY_HOVER_W:
        curve = {"hover_w": hover_w, "radius_m": radii_m, "uav_rf_per_s": _uav_rf(radii_m, hover_w)}
        curves.append(pd.DataFrame(curve))
        # Searched for, as the paper simulates it, so that it tests Theorem 1 rather than repeats it.
        found = minimize_scalar(_uav_rf, bounds=radii_m[[0, -1]], args=(hover_w,))
        sent_w = transmit_power_w(_DENSITY_PER_M2, found.x, found.x * _BARE_URBAN.slope, _BARE_URBAN)
        optima.append((hover_w, found.x, found.fun, float(sent_w)))
    best = pd.DataFrame(optima, columns=["hover_w", "radius_m", "uav_rf_per_s", "transmit_w"])
    return Figure(
        6,
        "Static UAV-RF against radius",
        "Eq. (27) at 0.1 users/m², urban, for three circuit powers. A star marks each curve's minimum.",
        _DROPPED,
        {"curves": pd.concat(curves), "optima": best},
        _radii("{:g} W", _PRINTED_RADIUS_M_BY_HOVER_W, best["radius_m"].to_numpy()),
        [
            Claim(
                "At the best radius, transmit power equals circuit power (Theorem 1).",
                "At the three minima a drone sends {:.3f}, {:.3f} and {:.3f} W.".format(*best["transmit_w"]),
                np.allclose(best["transmit_w"], best["hover_w"], rtol=TOLERANCE),
            )
        ],
        drops_factor=True,
    )


def figure_7(example: Scenario) -> Figure:
    densities = np.array(list(_PRINTED_RADIUS_M_BY_DENSITY))
    radii_m = optimal_radius_m(densities, _BARE_URBAN, HOVER_W)
    scenario = example.with_keys("radio", carrier_mhz=_UNIT_CARRIER_HZ / 1e6)
    region, planner = scenario.area.regions[0], Planner(scenario)
    # A slot for each density, each of which gets its own ideal placement.
    slots = pd.date_range(FIRST_DAY, periods=len(densities), freq=STEP, tz=scenario.settings.timezone)
    users = pd.DataFrame({region.name: densities * region.shape.area}, index=slots)
    demand = planner.demand(Forecast(users, users, STEP), slots[0], STEP, len(slots))
    placements = planner.plan(planner.problem(demand), "diligent").placements
    stations = pd.concat(
        pd.DataFrame(each.stations, columns=["x_m", "y_m", "altitude_m"]).assign(
            density_per_m2=density,
            radius_m=np.sqrt(region.shape.area / (np.pi * len(each.stations))),
            optimal_radius_m=radius_m,
        )
        for each, density, radius_m in zip(placements, densities, radii_m, strict=True)
    )
    return Figure(
        7,
        "Coverage at three densities",
        "The planner's stations and their discs at a circuit power of 0.5 W, urban. R* is Theorem 1's "
        "radius, and R that of the best whole number of drones.",
        f"{_DROPPED} The paper gives neither the regions' shapes nor the stations' positions, so each "
        "density gets one half of its 1 km square and the planner's own layout.",
        {"stations": stations, "outline": pd.DataFrame(region.shape.boundary.coords, columns=["x_m", "y_m"])},
        _radii("{:g} users/m²", _PRINTED_RADIUS_M_BY_DENSITY, radii_m),
        drops_factor=True,
    )


def _reach(environment: str, link: Link, power_w: float, slopes: Array) -> pd.DataFrame:
    """The disc that a power serves at each altitude over radius. By Lemma 1, power grows as R⁴."""
    radius_m = (power_w / transmit_power_w(_DENSITY_PER_M2, 1.0, slopes, link)) ** 0.25
    return pd.DataFrame(
        {
            "environment": environment,
            "transmit_w": power_w,
            "radius_m": radius_m,
            "altitude_m": radius_m * slopes,
        }
    )


def _uav_rf(radius_m: Array, hover_w: float) -> Array:
    return static_uav_rf(_DENSITY_PER_M2, radius_m, _BARE_URBAN, hover_w, AREA_M2, BATTERY_J)


def _radii(case: str, printed_m: dict[float, float], ours_m: Array) -> list[Number]:
    """Each radius, then each over the first, which a constant factor in the path loss cannot change."""
    cases = list(zip(map(case.format, printed_m), printed_m.values(), ours_m, strict=True))
    first, first_printed_m, first_ours_m = cases[0]
    return [Number(f"Best radius at {name} (m)", paper, ours) for name, paper, ours in cases] + [
        Number(f"Radius at {name} over that at {first}", paper / first_printed_m, ours / first_ours_m)
        for name, paper, ours in cases[1:]
    ]
