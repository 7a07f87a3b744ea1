"""Puts summary.json together, part by part."""

import math
import platform
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np
import pandas as pd

from data.errors import Notice
from data.forecast import ErrorStudy
from data.scenario import Scenario
from flows.store.tables import iso_time
from planning.evaluation.assessment import Assessment
from planning.plan import Plan

RUN_FORMAT = 1

Summary = dict[str, Any]

_LIBRARIES = ("uavplan", "numpy", "pandas", "scipy", "scikit-learn", "shapely")
# Every region has every key, so that programs need not ask. Those that were not measured are null.
_MEASURED = (
    "model", "xi", "xi_low", "xi_high", "bias_squared", "variance", "coverage", "learning_curve",
    "theorem3_per_hour", "measured_per_hour", "static_uav_rf_per_hour", "slots_used", "slots_left_out",
    "held_out_loss", "training_loss", "training_samples", "loss_bound", "tolerable_loss",
    "samples_paper", "samples_optimal",
)  # fmt: skip


def new_summary(scenario: Scenario, plan: Plan, inputs: Mapping[str, Any]) -> Summary:
    """The summary of a plan alone. `inputs` says what it was made from."""
    regions = {
        region.name: {"area_m2": region.shape.area, **dict.fromkeys(_MEASURED)}
        for region in scenario.area.regions
    }
    blank: Summary = {
        "format": RUN_FORMAT,
        **dict.fromkeys(("method", "start", "end", "slot_s", "floor_uav_rf_per_hour", "methods")),
        "regions": regions,
        **dict.fromkeys(("hindsight", "samples", "shortfalls")),
        "warnings": [],
        **dict.fromkeys(("continues", "not_before", "flights")),
        "fleet_limited": False,
        "inputs": {"scenario": str(scenario.path), **inputs, "versions": _versions()},
    }
    return with_plan(blank, plan)


def with_plan(summary: Summary, plan: Plan) -> Summary:
    demand, floor = plan.demand, plan.floor_uav_rf_per_hour
    methods = {
        name: asdict(cost) | {"above_floor_share": cost.uav_rf_per_hour / floor - 1 if floor else 0.0}
        for name, cost in plan.costs.items()
    }
    regions = pd.DataFrame(
        {
            "peak_total_users": demand.total_users.max(),
            "peak_users": demand.users.max(),
            "peak_users_high": demand.users_high.max(),
            "peak_stations": plan.counts[plan.method].max(),
            "limits_bind": pd.Series(plan.limits_bind),
        }
    )
    figures = {
        "method": plan.method,
        "start": demand.edges[0],
        "end": demand.edges[-1],
        "slot_s": round(demand.slot.total_seconds()),
        "floor_uav_rf_per_hour": floor,
        "methods": methods,
        "shortfalls": [asdict(each) for each in plan.shortfalls],
    }
    return with_notices(with_regions(summary | plain(figures), regions), plan.notices)


def with_study(summary: Summary, study: ErrorStudy) -> Summary:
    """The error taken apart, turned from users² into the 1/m⁴ of ξ."""
    area_m4 = pd.Series({name: each["area_m2"] for name, each in summary["regions"].items()}) ** 2
    squares = study.regions[["mse_low", "mse_high", "bias_squared", "variance"]].div(area_m4, axis=0)
    regions = squares.rename(columns={"mse_low": "xi_low", "mse_high": "xi_high"})
    regions["coverage"] = study.regions["coverage"]
    curves = {
        name: [{"days": days, "xi": mse / area_m4[name]} for days, mse in curve.dropna().items()] or None
        for name, curve in study.learning_curve.items()
    }
    return with_regions(summary, regions.assign(learning_curve=pd.Series(curves, dtype=object)))


def with_assessment(summary: Summary, assessment: Assessment) -> Summary:
    summary = with_notices(with_regions(summary, assessment.rises), assessment.notices)
    if needs := assessment.samples:
        budgets = {name: figure for name, figure in vars(needs).items() if name != "regions"}
        regions = needs.regions.astype({"training_samples": "Int64"})
        summary = with_regions(summary, regions) | {"samples": plain(budgets)}
    if (flown := assessment.forecast_days) and (ideal := assessment.hindsight_days):
        hindsight = {
            "rise_per_hour": flown.uav_rf_per_hour - ideal.uav_rf_per_hour,
            "unserved_share": flown.unserved_share,
            "forecast_uav_rf_per_hour": flown.uav_rf_per_hour,
            "hindsight_uav_rf_per_hour": ideal.uav_rf_per_hour,
            "hours": flown.hours,
            "quantiles": [
                {
                    "quantile": share,
                    "uav_rf_per_hour": each.uav_rf_per_hour,
                    "unserved_share": each.unserved_share,
                }
                for share, each in sorted(assessment.quantiles.items())
            ],
        }
        summary = summary | {"hindsight": plain(hindsight)}
    return summary


def with_regions(summary: Summary, figures: pd.DataFrame) -> Summary:
    """`figures` has a row for some regions, and a column for each key to set."""
    rows = plain(figures.to_dict("index"))
    return summary | {
        "regions": {name: each | rows.get(name, {}) for name, each in summary["regions"].items()}
    }


def with_notices(summary: Summary, notices: Iterable[Notice]) -> Summary:
    known = [Notice(**each) for each in summary["warnings"]]
    return summary | {"warnings": [asdict(each) for each in dict.fromkeys([*known, *notices])]}


def plain(value: Any) -> Any:
    """A value as strict JSON can hold it: times as text, and null for what is not a finite number."""
    if isinstance(value, Mapping):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, pd.Timestamp):
        return iso_time(value)
    value = value.item() if isinstance(value, np.generic) else value
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value


def _versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            found[name] = "not installed"
    return found
