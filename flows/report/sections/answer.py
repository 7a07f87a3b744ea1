"""What is wrong, what to bring and what stays unserved: for the first screen, and the two folds after it."""

from dataclasses import dataclass
from typing import Literal

from flows.report import unserved
from flows.report.channels import radio_assumption, spare_carrier
from flows.report.congestion import congestion
from flows.report.crew.stops import position, trucks
from flows.report.method_costs import compared_methods, counts_trips, emptied_per_hour, with_trips_per_hour
from flows.report.pooled_sectors import pooled_sectors
from flows.report.recall import RECALL, recall
from flows.report.sections import Section
from flows.report.unusual import unusual
from flows.report.urgency import Effect, by_urgency, effect
from flows.report.weather import too_much_wind
from flows.store.result import Result

MOST_WARNINGS = 4
MOST_SHORTFALLS = 200
MOST_SECTORS = 30

_RIVALS = {"lazy": "never moving", "smgd": "S-MGD"}
_SAME = 1e-9


@dataclass(frozen=True)
class Comparison:
    """The published plan beside another method's. Less energy is a saving only if it serves as many."""

    rival: str
    label: str
    energy: Literal["less", "same", "more"]
    share: float | None
    """The difference over the rival's energy. None where that is zero."""
    serves: Literal["fewer", "same", "more"]
    own_per_hour: float
    rival_per_hour: float
    rival_unserved_share: float


def section(result: Result) -> Section:
    summary = result.figures
    method, cost, shortfalls = summary.method, summary.cost, result.shortfalls
    stations = result.counts.groupby("timestamp")[method].sum()
    worst = shortfalls.sort_values("users", ascending=False, kind="stable").head(MOST_SHORTFALLS)
    called_back = recall(result)
    notices = [each for each in by_urgency(result) if not (called_back and each.code == RECALL)]
    effects = [effect(each, result) for each in notices]
    urgent, notable = (sum(each <= most for each in effects) for most in (Effect.WRONG, Effect.ROUGH))
    return Section(
        {
            "recall": called_back,
            "pooled": pooled_sectors(result),
            "wind": too_much_wind(result),
            "congestion": congestion(result, MOST_SECTORS),
            "radio_assumption": radio_assumption(result),
            "spare_carrier": spare_carrier(result),
            "share_unserved": unserved.share_unserved(cost.unserved_share),
            "causes": unserved.causes(result),
            "uncut_fleet": unserved.uncut_fleet(result),
            "cost": cost,
            "emptied": emptied_per_hour(result),
            "trucks": [
                {
                    "drone": name,
                    "stop": stops[0],
                    "position": position(stops[0].point, result.scenario.area),
                    "moves": len(stops) - 1,
                }
                for name, stops in trucks(result).items()
            ],
            "unusual": unusual(result),
            "seconds": (result.end - result.start).total_seconds(),
            "peak_time": stations.idxmax(),
            "comparisons": [
                compare(result, rival)
                for rival in _RIVALS
                if rival != method and rival in compared_methods(result) and cost.peak_stations
            ],
            "uncompared": [rival for rival in _RIVALS if rival not in summary.methods],
            "shortfalls": worst.sort_values(["start", "region"]).to_dict("records"),
            "worst": worst.iloc[0].to_dict() if len(worst) else None,
            "warnings": notices[: max(urgent, min(MOST_WARNINGS, notable))],
            "urgent": urgent > 0,
            "notes": len(notices),
        }
    )


def compare(result: Result, rival: str) -> Comparison:
    """By the energy that methods rank by, which may count the trips to the charger."""
    cost, other, trips = result.figures.cost, result.figures.methods[rival], counts_trips(result)
    ours, theirs = (
        with_trips_per_hour(result, each) if trips else each.uav_rf_per_hour for each in (cost, other)
    )
    gap = cost.unserved_share - other.unserved_share
    return Comparison(
        rival=rival,
        label=_RIVALS[rival],
        energy="same" if abs(ours - theirs) <= _SAME * theirs else "less" if ours < theirs else "more",
        share=abs(ours - theirs) / theirs if theirs else None,
        serves="same" if abs(gap) <= _SAME else "fewer" if gap > 0 else "more",
        own_per_hour=ours,
        rival_per_hour=theirs,
        rival_unserved_share=other.unserved_share,
    )
