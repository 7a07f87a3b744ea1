"""The first screen: what is congested, what to bring, what it costs, and what is left unserved."""

from dataclasses import dataclass
from typing import Literal

from data.errors import Notice
from flows.report import unserved
from flows.report.congestion import congestion
from flows.report.method_costs import counts_trips, with_trips_per_hour
from flows.report.recall import RECALL, recall
from flows.report.sections import Section
from flows.report.weather import too_much_wind
from flows.store.result import Result

MOST_WARNINGS = 4
MOST_SHORTFALLS = 200
MOST_SECTORS = 30

_RIVALS = {"lazy": "never moving", "smgd": "S-MGD"}
# These say that the plan may miss users whom it seems to serve, or that a drone may stray into a zone, so
# none is left off the first screen.
_URGENT = {
    "datum",
    "rain",
    "fence-incomplete",
    "way-home",
    "no-separation",
    "zones-empty",
    "zones-unread",
    "guessed-sectors",
    "forecast-lacks-sites",
    "margin-not-enough",
    "traffic-by-mast",
    "outage-without-users",
    "planned-by-regions",
    "pooling-hides-overflow",
}
# How a file was read matters less than what may be wrong with the plan, so these come last.
_ROUTINE = {
    "azimuth-field",
    "encoding",
    "end-times",
    "exact-left-out",
    "names-matched",
    "other-files",
    "repeated-rows",
    "times",
    "unused-columns",
    "zones",
}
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
    rival_per_hour: float
    rival_unserved_share: float


def section(result: Result) -> Section:
    summary = result.figures
    method, cost, shortfalls = summary.method, summary.cost, result.shortfalls
    stations = result.counts.groupby("timestamp")[method].sum()
    worst = shortfalls.sort_values("users", ascending=False, kind="stable").head(MOST_SHORTFALLS)
    called_back = recall(result)
    notices = [each for each in by_urgency(result) if not (called_back and each.code == RECALL)]
    last_urgent = max((at for at, each in enumerate(notices) if each.code in _URGENT), default=0)
    return Section(
        {
            "recall": called_back,
            "wind": too_much_wind(result),
            "congestion": congestion(result, MOST_SECTORS),
            "causes": unserved.causes(result),
            "uncut_fleet": unserved.uncut_fleet(result),
            "cost": cost,
            "with_trips_per_hour": with_trips_per_hour(result, cost),
            "seconds": (result.end - result.start).total_seconds(),
            "batteries_emptied": (cost.station_wh + cost.move_wh) / result.scenario.settings.drone.battery_wh,
            "peak_time": stations.idxmax(),
            "comparisons": [
                compare(result, rival)
                for rival in _RIVALS
                if rival != method and rival in summary.methods and cost.peak_stations
            ],
            "uncompared": [rival for rival in _RIVALS if rival not in summary.methods],
            "shortfalls": worst.sort_values(["start", "region"]).to_dict("records"),
            "worst": worst.iloc[0].to_dict() if len(worst) else None,
            "short_regions": shortfalls["region"].nunique(),
            "warnings": notices[: max(MOST_WARNINGS, last_urgent + 1)],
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
        rival_per_hour=theirs,
        rival_unserved_share=other.unserved_share,
    )


def by_urgency(result: Result) -> list[Notice]:
    """Warnings about the flights first, since they bear on safety. Then the urgent ones."""
    of_flights = result.figures.flights.warnings if result.figures.flights else ()
    return sorted(
        result.warnings,
        key=lambda each: (each.code not in of_flights, each.code not in _URGENT, each.code in _ROUTINE),
    )
