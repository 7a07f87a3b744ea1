"""Sums up each variant's days."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.stats import t as student

from flows.jobs.comparing.days import Scored
from flows.jobs.comparing.variants import Variant
from flows.store.comparison import NO_DRONES, type_column
from planning.evaluation.replay import Replay

_PEAKS = ["drones", "batteries", "tethered", "pilots", "chargers"]
_SUMS = ["station_hours", "flown_wh", "crew_hours"]
_MEANS = ["theorem3_per_hour", "measured_per_hour"]
_FIRST = [
    "needed_user_hours",
    "unserved_user_hours",
    "unserved_share",
    "station_hours",
    "uav_rf_per_hour",
    "drones",
    "batteries",
]


def tables(
    variants: Sequence[Variant], scores: Sequence[Sequence[Scored]], seeds: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The comparison's `table` and `sectors`. `scores` has each variant's days, for all its seeds."""
    labels, totals = (
        [NO_DRONES, *(each.label for each in variants)],
        [sum((day.flown for day in days), Replay()) for days in scores],
    )
    rows = [_row(days, total, seeds) for days, total in zip(scores, totals, strict=True)]
    alone = {
        "unserved_user_hours": rows[0]["needed_user_hours"],
        "unserved_share": float(rows[0]["needed_user_hours"] > 0),
    }
    alone |= {name: rows[0][name] for name in ("needed_user_hours", "hours")}
    figures = pd.DataFrame([dict.fromkeys([*_PEAKS, *_SUMS, "uav_rf_per_hour"], 0.0) | alone, *rows])
    figures = figures[[*_FIRST, *(name for name in rows[0] if name not in _FIRST)]]
    order = figures.round(6).sort_values(["unserved_share", "uav_rf_per_hour"], kind="stable").index
    figures["rank"] = order.argsort() + 1
    keys = pd.DataFrame([{}, *(dict(each.values) for each in variants)], dtype=object)
    by_sector = [
        totals[0].by_sector.assign(unserved=totals[0].by_sector["needed"]),
        *(each.by_sector for each in totals),
    ]
    sectors = (
        pd.concat(dict(zip(labels, by_sector, strict=True)), names=["variant", "sector"]).add_suffix(
            "_user_hours"
        )
        / seeds
    )
    return pd.concat([keys, figures], axis=1).assign(variant=labels), sectors[
        sectors.max(axis=1) > 0
    ].reset_index()


def _row(days: Sequence[Scored], total: Replay, seeds: int) -> dict[str, float]:
    figures = pd.DataFrame([each.figures for each in days])
    peaks, sums = (
        [
            *names,
            *(each for each in figures if each.startswith(tuple(type_column(name, "") for name in names))),
        ]
        for names in (_PEAKS, _SUMS)
    )
    figures = figures.reindex(columns=[*peaks, *sums, *_MEANS])
    needed, unserved, hours, batteries = np.transpose(
        [
            (
                each.flown.needed_user_hours,
                each.flown.unserved_user_hours,
                each.flown.hours,
                each.flown.batteries,
            )
            for each in days
        ]
    )
    share, rate = total.unserved_of_needed_share, total.uav_rf_per_hour
    share_by, rate_by = _half_interval(unserved, needed), _half_interval(batteries, hours)
    return {
        "needed_user_hours": total.needed_user_hours / seeds,
        "unserved_user_hours": total.unserved_user_hours / seeds,
        "unserved_share": share,
        "unserved_share_low": np.maximum(share - share_by, 0),
        "unserved_share_high": np.minimum(
            share + share_by, 1 if (unserved <= needed + 1e-6).all() else np.inf
        ),
        "uav_rf_per_hour": rate,
        "uav_rf_per_hour_low": np.maximum(rate - rate_by, 0),
        "uav_rf_per_hour_high": rate + rate_by,
        **figures[peaks].max(),
        **figures[sums].sum(min_count=1) / seeds,
        **figures[_MEANS].mean(),
        "hours": total.hours / seeds,
    }


def _half_interval(parts: np.ndarray, wholes: np.ndarray) -> float:
    """Half the 95% interval of a ratio of sums, by the delta method, with each day as one draw."""
    if len(parts) < 2 or not wholes.sum():
        return np.nan
    residuals = parts - parts.sum() / wholes.sum() * wholes
    return float(
        student.ppf(0.975, len(parts) - 1) * residuals.std(ddof=1) / np.sqrt(len(parts)) / wholes.mean()
    )
