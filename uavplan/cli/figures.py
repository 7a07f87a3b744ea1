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
    from flows.report.demand_wording import wording_of

    regions = result.figures.regions
    print(printable(result.figures.inputs.derivation))
    show_table(
        ["Region", "Peak users", f"{wording_of(result).short_load}, high", "Stations"],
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
        lazy_left_out,
        lower_bound_sentence,
        ranking_caveat,
    )
    from flows.report.methods_table import brief_methods_table
    from flows.report.unserved import MEANING

    show_table(*brief_methods_table(result, number))
    print(lower_bound_sentence(result, number(result.figures.floor_uav_rf_per_hour, 6)))
    if counts_trips(result):
        print(TRIPS)
    if caveat := ranking_caveat(result):
        print(caveat)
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
