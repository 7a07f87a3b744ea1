"""What a plan's command prints after the answer: the regions, the methods, and Theorem 3."""

from typing import TYPE_CHECKING

from uavplan.cli.printing import MOST_ROWS, number, printable, show_table

if TYPE_CHECKING:
    from flows.store.result import Result
    from flows.store.summary import RegionFigures


def show_figures(result: "Result") -> None:
    from flows.report.unserved import held_out

    regions = result.figures.regions
    shown = list(regions.items())
    if len(shown) > MOST_ROWS:
        shown = sorted(shown, key=lambda pair: -pair[1].peak_total_users)[:MOST_ROWS]
    _show_regions(result, shown)
    _show_methods(result)
    if sentence := held_out(result):
        print(sentence)
    if any(each.xi is not None for each in regions.values()):
        _show_theorem(result, shown)


def _show_regions(result: "Result", shown: list[tuple[str, "RegionFigures"]]) -> None:
    regions = result.figures.regions
    print(printable(result.figures.inputs.derivation))
    left = "Overflow, high" if result.figures.demand == "sites" else "For drones, high"
    show_table(
        ["Region", "Peak users", left, "Stations"],
        [
            [name, *map(number, (each.peak_total_users, each.peak_users_high, each.peak_stations))]
            for name, each in shown
        ],
    )
    if len(shown) < len(regions):
        print(f"These are the {len(shown)} busiest of {len(regions)} regions; summary.json has them all.")


def _show_methods(result: "Result") -> None:
    from flows.report.method_costs import (
        TRIPS,
        counts_trips,
        fair_methods,
        floor_sentence,
        lazy_left_out,
        with_trips_per_hour,
    )
    from flows.report.unserved import MEANING

    summary, trips = result.figures, counts_trips(result)
    header = ["Method", "Batteries an hour", *(["With trips"] if trips else []), "Above the floor"]
    show_table(
        [*header, "Updates", "Peak stations", "Unserved"],
        [
            [
                f"{name} (published)" if name == summary.method else name,
                number(cost.uav_rf_per_hour, 6),
                *([number(with_trips_per_hour(result, cost), 6)] if trips else []),
                f"{cost.above_floor_share:.3%}" if summary.floor_uav_rf_per_hour else "-",
                f"{cost.updates}",
                f"{cost.peak_stations:,}",
                f"{cost.unserved_share:.1%}",
            ]
            for name, cost in fair_methods(result).items()
        ],
    )
    print(floor_sentence(result, number(summary.floor_uav_rf_per_hour, 6)))
    if trips:
        print(TRIPS)
    print(f"{MEANING} {lazy_left_out(result)}".strip())


def _show_theorem(result: "Result", shown: list[tuple[str, "RegionFigures"]]) -> None:
    from flows.report.method_costs import theorem_scope
    from flows.report.wording import figure

    print("\nFor researchers: Theorem 3")
    show_table(
        ["Region", "ξ (1/m⁴)", "Predicted rise", "Measured rise"],
        [
            [name, *map(figure, (each.xi, each.theorem3_per_hour, each.measured_per_hour))]
            for name, each in shown
        ],
    )
    print(theorem_scope(result))
