"""What the commands print: a short form of the report."""

import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from data.errors import Notice
from data.times import format_duration, readable

if TYPE_CHECKING:
    from flows.store.result import Result
    from flows.store.summary import RegionFigures

_MOST_ROWS = 25


def warn(notices: Iterable[Notice], kind: str = "Warning") -> None:
    for notice in notices:
        print(f"{kind}: {_printable(notice.message)}", file=sys.stderr)


def show_result(result: "Result") -> None:
    summary = result.figures
    warn(result.warnings)
    print(f"Plan from {readable(result.start)} to {readable(result.end)} ({result.start.tz}), ", end="")
    print(f"in slots of {format_duration(result.slot)}.")
    print(_printable(summary.inputs.derivation))
    _show_regions(summary.regions)
    _table(
        ["Method", "Batteries an hour", "Above the floor", "Updates", "Peak stations", "Unserved"],
        [
            [
                f"{name} (published)" if name == summary.method else name,
                _figure(cost.uav_rf_per_hour, 6),
                f"{cost.above_floor_share:.3%}",
                f"{cost.updates}",
                f"{cost.peak_stations:,}",
                f"{cost.unserved_share:.1%}",
            ]
            for name, cost in summary.methods.items()
        ],
    )
    print(f"The floor, with free moves, is {_figure(summary.floor_uav_rf_per_hour, 6)} batteries an hour.")
    if hindsight := summary.hindsight:
        print(
            "On the held-out days, planning on the forecast took "
            f"{hindsight.rise_per_hour:+.3g} batteries an "
            f"hour against hindsight, and left {hindsight.unserved_share:.2%} of users unserved."
        )
    if flights := summary.flights:
        print(
            f"Flights: {flights.sorties:,} sorties, with {flights.drones:,} drones and "
            f"{flights.batteries:,} batteries."
        )
    if summary.shortfalls:
        _show_shortfalls(result)
    if result.folder:
        report = result.folder / "report.html"
        print(f"Report: {report}" if report.exists() else f"Output: {result.folder}")


def show_scores(scores: pd.DataFrame, days: int, quantile: float) -> None:
    print(f"The last {days} days, each forecast from its own past. Errors are over the mean traffic.")
    _table(
        [
            "Region",
            "Mean traffic",
            "RMSE",
            "RMSE of last week's value",
            "Pinball loss",
            f"Under the {quantile:.0%} forecast",
        ],
        [
            [
                str(row.Index),
                _figure(row.mean_traffic, 4),
                *(_figure(each) for each in (row.rmse, row.last_week_rmse, row.pinball)),
                "-" if pd.isna(row.coverage) else f"{row.coverage:.1%}",
            ]
            for row in scores.itertuples()
        ],
    )


def _show_regions(regions: Mapping[str, "RegionFigures"]) -> None:
    columns: dict[str, Callable[[RegionFigures], float | None]] = {
        "Peak users": lambda each: each.peak_total_users,
        "For drones, high": lambda each: each.peak_users_high,
        "Stations": lambda each: each.peak_stations,
    }
    measured = any(each.xi is not None for each in regions.values())
    if measured:
        columns |= {
            "ξ (1/m⁴)": lambda each: each.xi,
            "Rise: Theorem 3": lambda each: each.theorem3_per_hour,
            "Rise: measured": lambda each: each.measured_per_hour,
        }
    shown = list(regions)
    if len(shown) > _MOST_ROWS:
        shown = sorted(shown, key=lambda name: -regions[name].peak_total_users)[:_MOST_ROWS]
    _table(
        ["Region", *columns],
        [[name, *(_figure(column(regions[name])) for column in columns.values())] for name in shown],
    )
    if len(shown) < len(regions):
        print(f"These are the {len(shown)} busiest of {len(regions)} regions; summary.json has them all.")
    if measured:
        print("A rise is the batteries an hour that forecast error adds, for the paper's ideal drones.")
        if binding := sum(each.limits_bind for each in regions.values()):
            print(
                f"Limits bind in {binding} of {len(regions)} regions, so Theorem 3 does not "
                "describe this plan."
            )


def _show_shortfalls(result: "Result") -> None:
    shortfalls, flights = result.shortfalls, result.figures.flights
    print("\nThis plan leaves demand unserved:")
    rows = shortfalls.head(_MOST_ROWS).itertuples()
    _table(
        ["Region", "From", "To", "Users, at most"],
        [[row.region, readable(row.start), readable(row.end), _figure(row.users)] for row in rows],
    )
    if len(shortfalls) > _MOST_ROWS:
        print(f"summary.json lists {len(shortfalls) - _MOST_ROWS} more.")
    if flights and result.figures.fleet_limited:
        needs = f"{flights.drones_needed:,} drones and {flights.batteries_needed:,} batteries"
        print(f"Full service would take {needs}.")


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD)
    for index, title in enumerate(header):
        table.add_column(title, justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def _figure(value: float | None, digits: int = 3) -> str:
    """So many digits, or all those of a larger whole number."""
    if value is None or pd.isna(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def _printable(text: str) -> str:
    """Users' names may hold control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)
