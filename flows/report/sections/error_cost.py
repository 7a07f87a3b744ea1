"""What the forecast's error costs: the plan's own rise, Theorem 3, and the samples needed."""

from typing import Any

from flows.report.sections import Section
from flows.store.result import Result
from planning.evaluation.samples import HYPOTHESES, RISK


def section(result: Result) -> Section:
    summary = result.summary
    regions = [figures | {"name": name} for name, figures in summary["regions"].items()]
    measured = [each for each in regions if each["xi"] is not None]
    if not measured:
        return Section(None)
    priced = [each for each in measured if each["theorem3_per_hour"] is not None]
    totals = {
        key: _total(measured, key)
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
    quantiles = (summary["hindsight"] or {}).get("quantiles", [])
    text = {
        "regions": measured,
        "priced": bool(priced),
        "totals": totals,
        "binding": sum(bool(each["limits_bind"]) for each in regions),
        "quantiles": quantiles,
        "hypotheses": HYPOTHESES,
        "risk": RISK,
        "trained": any(each["training_loss"] is not None for each in measured),
    }
    charts = {
        "rises": [
            {
                "name": each["name"],
                "predicted": each["theorem3_per_hour"],
                "measured": each["measured_per_hour"],
            }
            for each in priced
        ],
        "quantiles": quantiles,
        "chosen": result.scenario.settings.forecast.quantile,
    }
    return Section(text, charts)


def _total(regions: list[dict[str, Any]], key: str) -> float | None:
    known = [each[key] for each in regions if each[key] is not None]
    return sum(known) if known else None
