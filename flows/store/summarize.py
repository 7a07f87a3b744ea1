"""Puts the summary together, part by part."""

import platform
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import pandas as pd

from data.model.errors import Notice
from data.model.forecast import ErrorStudy
from data.model.scenario import Scenario
from data.model.times import HOUR
from flows.store import summary as parts
from flows.store.summary import RUN_FORMAT, Summary, plain
from planning.evaluation.assessment import Assessment
from planning.plan import Cost, Plan

_LIBRARIES = ("uavplan", "numpy", "pandas", "scipy", "scikit-learn", "shapely")


def new_summary(scenario: Scenario, plan: Plan, inputs: Mapping[str, Any]) -> Summary:
    """The summary of a plan alone. `inputs` says what it was made from."""
    peaks = plain(_peaks(plan).to_dict("index"))
    return Summary(
        **_plan_fields(plan),
        regions={
            each.name: parts.RegionFigures(area_m2=each.shape.area, **peaks[each.name])
            for each in scenario.area.regions
        },
        warnings=plan.notices,
        continues=None,
        not_before=None,
        flights=None,
        fleet_limited=False,
        inputs=parts.InputFacts(scenario=str(scenario.path), **inputs, versions=_versions()),
    )


def with_plan(summary: Summary, plan: Plan) -> Summary:
    return with_notices(with_regions(replace(summary, **_plan_fields(plan)), _peaks(plan)), plan.notices)


def with_study(summary: Summary, study: ErrorStudy) -> Summary:
    """The error taken apart, turned from users² into the 1/m⁴ of ξ."""
    area_m4 = pd.Series({name: each.area_m2 for name, each in summary.regions.items()}) ** 2
    squares = study.regions[["mse_low", "mse_high", "bias_squared", "variance"]].div(area_m4, axis=0)
    figures = squares.rename(columns={"mse_low": "xi_low", "mse_high": "xi_high"})
    regions = dict(with_regions(summary, figures.assign(coverage=study.regions["coverage"])).regions)
    for name, curve in study.learning_curve.items():
        points = (parts.CurvePoint(days=days, xi=mse / area_m4[name]) for days, mse in curve.dropna().items())
        regions[name] = replace(regions[name], learning_curve=tuple(points) or None)
    return replace(summary, regions=regions)


def with_assessment(summary: Summary, assessment: Assessment) -> Summary:
    summary = with_notices(with_regions(summary, assessment.rises), assessment.notices)
    if needs := assessment.samples:
        budget = parts.SampleBudget(**{name: each for name, each in vars(needs).items() if name != "regions"})
        regions = needs.regions.astype({"training_samples": "Int64"})
        summary = replace(with_regions(summary, regions), samples=budget)
    if (flown := assessment.forecast_days) and (ideal := assessment.hindsight_days):
        hindsight = parts.Hindsight(
            rise_per_hour=flown.uav_rf_per_hour - ideal.uav_rf_per_hour,
            unserved_share=flown.unserved_share,
            unserved_of_needed_share=flown.unserved_of_needed_share,
            needed_user_hours=flown.needed_user_hours,
            forecast_uav_rf_per_hour=flown.uav_rf_per_hour,
            hindsight_uav_rf_per_hour=ideal.uav_rf_per_hour,
            hours=flown.hours,
            quantiles=tuple(
                parts.QuantileCost(
                    quantile=share,
                    uav_rf_per_hour=each.uav_rf_per_hour,
                    unserved_share=each.unserved_share,
                    unserved_of_needed_share=each.unserved_of_needed_share,
                )
                for share, each in sorted(assessment.quantiles.items())
            ),
            methods={
                name: parts.HeldOutCost(
                    uav_rf_per_hour=each.uav_rf_per_hour,
                    unserved_user_hours=each.unserved_user_hours,
                    unserved_share=each.unserved_of_needed_share,
                )
                for name, each in assessment.methods.items()
            },
        )
        summary = replace(summary, hindsight=hindsight)
    return summary


def with_regions(summary: Summary, figures: pd.DataFrame) -> Summary:
    """`figures` has a row for some regions, and a column for each field to set."""
    rows = plain(figures.to_dict("index"))
    regions = {name: replace(each, **rows.get(name, {})) for name, each in summary.regions.items()}
    return replace(summary, regions=regions)


def with_notices(summary: Summary, notices: Iterable[Notice]) -> Summary:
    return replace(summary, warnings=tuple(dict.fromkeys([*summary.warnings, *notices])))


def _plan_fields(plan: Plan) -> dict[str, Any]:
    demand, floor = plan.demand, plan.least_uav_rf_per_hour
    needed = plan.needed_users * (demand.slot / HOUR)
    return {
        "format": RUN_FORMAT,
        "method": plan.method,
        "demand": plan.solver,
        "needed_user_hours": needed,
        "unserved_user_hours": needed * plan.costs[plan.method].unserved_share,
        "start": plain(demand.edges[0]),
        "end": plain(demand.edges[-1]),
        "slot_s": round(demand.slot.total_seconds()),
        "floor_uav_rf_per_hour": floor,
        "methods": {
            name: parts.MethodCost(
                **vars(cost), above_floor_share=cost.uav_rf_per_hour / floor - 1 if floor else 0.0
            )
            for name, cost in plan.costs.items()
        },
        "spare_carrier": plan.spare_carrier and _spare_carrier(plan.spare_carrier),
        "shortfalls": tuple(parts.ShortfallSpan(**plain(each)) for each in plan.shortfalls),
    }


def _spare_carrier(cost: Cost) -> parts.SpareCarrierCost:
    return parts.SpareCarrierCost(
        **{each.name: getattr(cost, each.name) for each in fields(parts.SpareCarrierCost)}
    )


def _peaks(plan: Plan) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "peak_total_users": plan.demand.total_users.max(),
            "peak_users": plan.demand.users.max(),
            "peak_users_high": plan.demand.users_high.max(),
            "peak_stations": plan.counts[plan.method].max(),
            "limits_bind": pd.Series(plan.limits_bind),
        }
    )


def _versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            found[name] = "not installed"
    return found
