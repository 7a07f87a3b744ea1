"""What the forecast's error costs: the plan's own rise, Theorem 3, and the samples needed."""

import math
from collections.abc import Iterable

from flows.report.sections import Section
from flows.report.unserved import held_out_limits, held_out_unlike, share_of_whom
from flows.store.result import Result
from flows.store.summary import RegionFigures
from planning.evaluation.samples import HYPOTHESES, RISK


def section(result: Result) -> Section:
    summary = result.figures
    measured = {name: each for name, each in summary.regions.items() if each.xi is not None}
    if not measured:
        return Section(None)
    priced = {name: each for name, each in measured.items() if each.theorem3_per_hour is not None}
    totals = {
        key: _total(measured.values(), key)
        for key in (
            "theorem3_per_hour",
            "measured_per_hour",
            "static_uav_rf_per_hour",
            "slots_used",
            "slots_left_out",
            "samples_paper",
            "samples_optimal",
        )
    }
    hindsight = summary.hindsight
    tried = hindsight.quantiles if hindsight else ()
    of_needed = all(each.unserved_of_needed_share is not None for each in tried)  # old runs lack it
    whom = "users who needed a drone" if of_needed else "all users"
    quantiles = [
        {
            "quantile": each.quantile,
            "uav_rf_per_hour": each.uav_rf_per_hour,
            "unserved": each.unserved_of_needed_share if of_needed else each.unserved_share,
        }
        for each in tried
    ]
    text = {
        "regions": [vars(each) | {"name": name} for name, each in measured.items()],
        "priced": bool(priced),
        "totals": totals,
        "binding": sum(each.limits_bind for each in summary.regions.values()),
        "quantiles": quantiles,
        "whom": whom,
        "margins_differ": len({(each["uav_rf_per_hour"], each["unserved"]) for each in quantiles}) > 1,
        "idle": hindsight and hindsight.needed_user_hours == 0 and not hindsight.forecast_uav_rf_per_hour,
        "unserved": hindsight and share_of_whom(hindsight.unserved_of_needed_share, hindsight.unserved_share),
        "limits": held_out_limits(result),
        "unlike": held_out_unlike(result),
        "hypotheses": HYPOTHESES,
        "risk": RISK,
        "trained": any(each.training_loss is not None for each in measured.values()),
    }
    charts = {
        "rises": [
            {"name": name, "predicted": each.theorem3_per_hour, "measured": each.measured_per_hour}
            for name, each in priced.items()
        ],
        "quantiles": quantiles,
        "whom": whom,
        "chosen": result.scenario.settings.forecast.quantile,
    }
    return Section(text, charts)


def _total(regions: Iterable[RegionFigures], key: str) -> float | None:
    known = [figure for each in regions if (figure := getattr(each, key)) is not None]
    # Samples are shown rounded up, and their total is that of the column.
    return sum(map(math.ceil, known) if key.startswith("samples") else known) if known else None
