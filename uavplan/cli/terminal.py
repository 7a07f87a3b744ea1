"""What the commands print: a short form of the report."""

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from data.errors import Notice
from data.times import format_duration, readable

if TYPE_CHECKING:
    from flows.store.result import Result
    from flows.store.summary import RegionFigures

_MOST_ROWS = 25
_MOST_SECTORS = 10


def warn(notices: Iterable[Notice], kind: str = "Warning") -> None:
    for notice in notices:
        print(f"{kind}: {_printable(notice.message)}", file=sys.stderr)


def show_result(result: "Result") -> None:
    """By sites, what is congested and what is left unserved come first, and the paper's figures last."""
    from flows.report.unserved import held_out

    by_sites = result.figures.demand == "sites"
    _show_recall(result)
    _show_wind(result)
    warn(result.warnings)
    print(f"Plan from {readable(result.start)} to {readable(result.end)} ({result.start.tz}), ", end="")
    print(f"in slots of {format_duration(result.slot)}.")
    if by_sites:
        _show_congestion(result)
        _show_fleet(result)
        _show_shortfalls(result)
        _show_methods(result)
    else:
        _show_regions(result)
        _show_methods(result)
    if sentence := held_out(result):
        print(sentence)
    if by_sites:
        print()
        _show_regions(result)
    else:
        _show_fleet(result)
        _show_shortfalls(result)
    _show_changes(result)
    if result.folder:
        if (sheet := result.folder / "crew.html").exists():
            print(f"Crew's sheet: {sheet}")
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


def _show_recall(result: "Result") -> None:
    from flows.report.recall import recall

    if found := recall(result):
        # Flushed, so that it is ahead of the warnings where both streams go to one file.
        print(_printable("\n  ".join([found.headline, *found.reasons])), end="\n\n", flush=True)


def _show_wind(result: "Result") -> None:
    from flows.report.weather import too_much_wind

    if sentence := too_much_wind(result):
        print(sentence, end="\n\n", flush=True)


def _show_congestion(result: "Result") -> None:
    from flows.report.congestion import congestion

    if not (found := congestion(result, _MOST_SECTORS)):
        return
    print(f"\n{found.headline} {found.service}".rstrip())
    for listing in found.listings:
        print(f"\n{listing.title}:")
        _table([f"{name}\n{unit}".strip() for name, unit in listing.headings], listing.rows, words=2)
        print(listing.note)
    print()


def _show_fleet(result: "Result") -> None:
    from flows.report.crew.words import crew_needed

    cost = result.figures.cost
    trucks = result.placements["drone"].nunique() if "drone" in result.placements else 0
    if result.figures.demand == "sites" and (cost.peak_stations or trucks):
        hours, tethered = _figure(cost.station_hours), f" on batteries and {trucks} tethered" * bool(trucks)
        print(f"Stations: up to {cost.peak_stations:,} at once{tethered}, for {hours} station-hours.")
    if flights := result.figures.flights:
        print(
            f"Flights: {flights.sorties:,} sorties, with {flights.drones:,} drones and "
            f"{flights.batteries:,} batteries."
        )
    if needed := crew_needed(result):
        print(_printable(needed))


def _show_changes(result: "Result") -> None:
    from flows.report.crew.words import changes

    if lines := changes(result):
        print(_printable("\n  ".join(["\nWhat has changed for the crew:", *lines[:_MOST_ROWS]])))
        if len(lines) > _MOST_ROWS:
            print(f"  crew.html lists {len(lines) - _MOST_ROWS:,} more.")


def _show_methods(result: "Result") -> None:
    from flows.report.method_costs import TRIPS, counts_trips, floor_sentence, with_trips_per_hour
    from flows.report.unserved import MEANING

    summary, trips = result.figures, counts_trips(result)
    header = ["Method", "Batteries an hour", *(["With trips"] if trips else []), "Above the floor"]
    _table(
        [*header, "Updates", "Peak stations", "Unserved"],
        [
            [
                f"{name} (published)" if name == summary.method else name,
                _figure(cost.uav_rf_per_hour, 6),
                *([_figure(with_trips_per_hour(result, cost), 6)] if trips else []),
                f"{cost.above_floor_share:.3%}" if summary.floor_uav_rf_per_hour else "-",
                f"{cost.updates}",
                f"{cost.peak_stations:,}",
                f"{cost.unserved_share:.1%}",
            ]
            for name, cost in summary.methods.items()
        ],
    )
    print(floor_sentence(result, _figure(summary.floor_uav_rf_per_hour, 6)))
    if trips:
        print(TRIPS)
    print(MEANING)


def _show_regions(result: "Result") -> None:
    regions, by_sites = result.figures.regions, result.figures.demand == "sites"
    print(_printable(result.figures.inputs.derivation))
    columns: dict[str, Callable[[RegionFigures], float | None]] = {
        "Peak users": lambda each: each.peak_total_users,
        "Overflow, high" if by_sites else "For drones, high": lambda each: each.peak_users_high,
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
        if by_sites:
            print("Theorem 3 is for each region's total, so it does not describe a plan by sites.")
        elif binding := sum(each.limits_bind for each in regions.values()):
            print(
                f"Limits bind in {binding} of {len(regions)} regions, so Theorem 3 does not "
                "describe this plan."
            )


def _show_shortfalls(result: "Result") -> None:
    from flows.report.unserved import cause_label, causes, uncut_fleet

    if (shortfalls := result.shortfalls).empty:
        return
    print("\nThis plan leaves demand unserved:")
    most = _MOST_SECTORS if result.figures.demand == "sites" else _MOST_ROWS
    _table(
        ["Region", "From", "To", "Cause", "Users, at most"],
        [
            [row.region, readable(row.start), readable(row.end), cause_label(row.cause), _figure(row.users)]
            for row in shortfalls.nlargest(most, "users").sort_index().itertuples()
        ],
        words=4,
    )
    if len(shortfalls) > most:
        print(f"These are the largest; summary.json lists {len(shortfalls) - most} more.")
    for cause in causes(result):
        print(f"{cause.label}. {cause.cure}")
    if sentence := uncut_fleet(result):
        print(sentence)


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], words: int = 1) -> None:
    """The first `words` columns hold text, and the rest numbers."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD)
    for index, title in enumerate(header):
        table.add_column(title, justify="left" if index < words else "right", overflow="fold")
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


def show_comparison(table: "pd.DataFrame") -> None:
    for row in table.to_dict("records"):
        hours, rate = _figure(row["station_hours"]), _figure(row["uav_rf_per_hour"])
        print(
            f"{_printable(row['variant'])}: {row['unserved_share']:.1%} of the needed user-hours unserved, "
            f"with {hours} station-hours and {rate} batteries an hour on average."
        )
