"""The methods side by side, for the report, the terminal and Prefect's page."""

from collections.abc import Callable
from dataclasses import dataclass

from flows.report.demand_wording import wording_of
from flows.report.method_costs import compared_methods, counts_trips, with_trips_per_hour
from flows.store.result import Result
from flows.store.summary import MethodCost

_MEANINGS = {
    "lazy": "Never moves: one placement, large enough for the whole plan.",
    "diligent": "Moves to each slot's ideal placement, whatever the move costs.",
    "smgd": "The paper's S-MGD: holds an ideal placement until a move pays, one update at a time.",
    "exact": "The best times to update, among the ideal placements.",
}
_BEST_WITH_CHANNELS = "May use any placement in any slot. Another method may still serve more users."


@dataclass(frozen=True)
class MethodRow:
    name: str
    meaning: str
    published: bool
    cost: MethodCost
    with_trips_per_hour: float
    above_bound_share: float | None
    """None where the lower bound is zero."""


def method_rows(result: Result) -> list[MethodRow]:
    summary, meanings = result.figures, _MEANINGS | {"best": wording_of(result).best_method}
    if result.scenario.settings.channels:
        meanings["best"] = _BEST_WITH_CHANNELS
    return [
        MethodRow(
            name=name,
            meaning=meanings.get(name, "Your own method."),
            published=name == summary.method,
            cost=cost,
            with_trips_per_hour=with_trips_per_hour(result, cost),
            above_bound_share=cost.above_floor_share if summary.floor_uav_rf_per_hour else None,
        )
        for name, cost in compared_methods(result).items()
    ]


def brief_methods_table(
    result: Result, figure: Callable[[float, int], str]
) -> tuple[list[str], list[list[str]]]:
    """The header and the rows, as plain text. `figure` writes a number to so many digits."""
    trips = counts_trips(result)
    header = ["Method", "Batteries an hour", *(["With trips"] if trips else []), "Above lower bound"]
    return [*header, "Updates", "Peak stations", "Unserved"], [
        [
            f"{each.name} (published)" if each.published else each.name,
            figure(each.cost.uav_rf_per_hour, 6),
            *([figure(each.with_trips_per_hour, 6)] if trips else []),
            "-" if each.above_bound_share is None else f"{each.above_bound_share:.3%}",
            f"{each.cost.updates}",
            f"{each.cost.peak_stations:,}",
            f"{each.cost.unserved_share:.1%}",
        ]
        for each in method_rows(result)
    ]
