"""The forecast against real traffic, and its error taken apart."""

from typing import Any

import pandas as pd

from flows.report.packing import averaged, differences, rounded, seconds, stride_within
from flows.report.sections import Section
from flows.store.plan_tables import wide
from flows.store.result import Result
from flows.store.summary import RegionFigures, plain
from planning.evaluation.margin import LEFT_OUT_SHARE, SPREAD_QUANTILE

MOST_VALUES = 1_400_000
"""Enough for every 10-minute slot of a held-out week and a planned day, in 400 regions."""

_LINES = {"actual_users": "actual", "forecast_users": "mean", "forecast_users_high": "high"}


def section(result: Result) -> Section:
    if result.forecast is None:
        return Section(None)
    tables = {"ahead": result.forecast} | ({} if result.holdout is None else {"past": result.holdout})
    values = sum(each.columns.isin(_LINES).sum() * len(each) for each in tables.values())
    stride = stride_within(int(values), MOST_VALUES)
    forecast_regions = set(result.forecast["region"].unique())
    regions = {name: each for name, each in result.figures.regions.items() if name in forecast_regions}
    names = list(regions)
    rows = {
        name: plain(each) | {"name": name, "rmse_users": _rmse_users(each)} for name, each in regions.items()
    }
    text = {
        "names": names,
        "busiest": max(names, key=lambda name: regions[name].peak_users, default=None),
        "measured": [rows[name] for name, each in regions.items() if each.xi is not None],
        "outside": result.scenario.settings.forecast.path is not None,
        "stride": stride,
        "left_out_share": LEFT_OUT_SHARE,
        "spread_quantile": SPREAD_QUANTILE,
        "margin_measured": all(each.code != "margin-not-measured" for each in result.warnings),
        "has_curves": any(each.learning_curve for each in regions.values()),
        "held_out": _held_out(result.holdout),
    }
    shown = ("name", "model", "rmse_users", "coverage", "learning_curve", "area_m2")
    charts = {
        "regions": [{key: each[key] for key in shown} for each in rows.values()],
        **{part: _lines(table, names, stride, result) for part, table in tables.items()},
    }
    return Section(text, charts)


def _rmse_users(region: RegionFigures) -> float | None:
    return None if region.xi is None else region.xi**0.5 * region.area_m2


def _lines(table: pd.DataFrame, names: list[str], stride: int, result: Result) -> dict[str, Any]:
    lines = {
        line: averaged(wide(table, column).reindex(columns=names), stride)
        for column, line in _LINES.items()
        if column in table
    }
    return {
        "time_s": differences(seconds(lines["mean"].index, result)),
        **{line: [rounded(column) for column in each.to_numpy().T] for line, each in lines.items()},
    }


def _held_out(holdout: pd.DataFrame | None) -> dict[str, Any] | None:
    if holdout is None or (known := holdout.dropna(subset="actual_users")).empty:
        return None
    return {
        "first": known["timestamp"].min(),
        "last": known["timestamp"].max(),
        "coverage": float((known["actual_users"] <= known["forecast_users_high"]).mean()),
        "has_high": bool((known["forecast_users_high"] > known["forecast_users"]).any()),
    }
