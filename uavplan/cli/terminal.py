"""What the commands print: a short form of the report."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

from data.model.errors import Notice
from data.model.times import format_duration, readable
from uavplan.cli.figures import show_figures
from uavplan.cli.printing import MOST_ROWS, number, printable, show_table

if TYPE_CHECKING:
    from flows.store.result import Result

_MOST_SECTORS = 10


def warn(notices: Iterable[Notice], kind: str = "Warning") -> None:
    for notice in notices:
        print(f"{kind}: {printable(notice.message)}", file=sys.stderr)


def show_result(result: "Result") -> None:
    """The operator's answer comes first, and the paper's figures last."""
    from flows.report.channels import radio_assumption, spare_carrier
    from flows.report.unusual import unusual
    from flows.report.urgency import by_urgency

    _show_recall(result)
    _show_wind(result)
    print(f"Plan from {readable(result.start)} to {readable(result.end)} ({result.start.tz}), ", end="")
    print(f"in slots of {format_duration(result.slot)}.")
    for line in unusual(result):
        print(printable(line))
    _show_fleet(result)
    for line in filter(None, [radio_assumption(result), spare_carrier(result)]):
        print(printable(line))
    _show_congestion(result)
    _show_shortfalls(result)
    _show_changes(result)
    print(flush=True)
    warn(by_urgency(result))
    show_figures(result)
    if result.folder:
        if (sheet := result.folder / "crew.html").exists():
            print(f"Crew's sheet: {sheet}")
        report = result.folder / "report.html"
        print(f"Report: {report}" if report.exists() else f"Output: {result.folder}")


def show_scores(scores: pd.DataFrame, days: int, quantile: float) -> None:
    span = "day, forecast" if days == 1 else f"{days} days, each forecast"
    print(f"The last {span} from its own past. Errors are over the mean traffic.")
    show_table(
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
                number(row.mean_traffic, 4),
                *(number(each) for each in (row.rmse, row.last_week_rmse, row.pinball)),
                "-" if pd.isna(row.coverage) else f"{row.coverage:.1%}",
            ]
            for row in scores.itertuples()
        ],
    )


def _show_recall(result: "Result") -> None:
    from flows.report.recall import recall

    if found := recall(result):
        # Flushed, so that it is ahead of the warnings where both streams go to one file.
        print(printable("\n  ".join([found.headline, *found.reasons])), end="\n\n", flush=True)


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
        show_table([f"{name}\n{unit}".strip() for name, unit in listing.headings], listing.rows, words=2)
        print(listing.note)
    print()


def _show_fleet(result: "Result") -> None:
    from flows.report.crew import stops
    from flows.report.crew.words import clock, crew_needed
    from flows.report.method_costs import emptied_per_hour
    from flows.report.pooled_sectors import pooled_sectors
    from flows.report.unserved import share_unserved
    from flows.report.wording import counted

    def kit(drones: int, batteries: int) -> str:
        return f"{counted(drones, 'drone')} and {counted(batteries, 'battery', 'batteries')}"

    cost = result.figures.cost
    trucks = len(stops.trucks(result))
    if flights := result.figures.flights:
        print(
            f"Flights: {counted(flights.sorties, 'sortie')}, with {kit(flights.drones, flights.batteries)}."
        )
        for depot in flights.depots[:MOST_ROWS]:
            print(printable(f"  At {depot.depot}: {kit(depot.drones, depot.batteries)}."))
            for own in flights.types:
                for each in (each for each in own.depots if each.depot == depot.depot):
                    print(printable(f"    {own.type}: {kit(each.drones, each.batteries)}."))
    launches = [each.launch for each in (result.flights.sorties if result.flights else ())]
    if coming := [each for each in launches if each >= result.start or not result.figures.continues]:
        which = "next" if result.figures.continues else "first"
        print(f"The {which} launch is at {clock(min(coming), result)}.")
    if needed := crew_needed(result):
        print(printable(needed))
    if cost.peak_stations or trucks:
        hours, tethered = number(cost.station_hours), f" on batteries and {trucks} tethered" * bool(trucks)
        print(f"Stations: up to {cost.peak_stations:,} at once{tethered}, for {hours} station-hours.")
    elif result.shortfalls.empty:
        pooled = pooled_sectors(result)
        print(
            printable(f"No drones are needed if sectors are pooled. {pooled}")
            if pooled
            else "No drones are needed."
        )
    if cost.peak_stations:
        emptied, counting = emptied_per_hour(result)
        print(f"It empties {number(emptied)} batteries an hour, {counting}.")
    if cost.unserved_share > 1 + 1e-6:
        print(f"{share_unserved(cost.unserved_share)}.")
    elif not result.shortfalls.empty:
        print(f"It leaves unserved {cost.unserved_share:.1%} of the users who need a drone.")


def _show_changes(result: "Result") -> None:
    from flows.report.crew.changes import changes

    if lines := [
        line for title, own in changes(result).items() for line in (title, *(f"  {each}" for each in own))
    ]:
        print(printable("\n  ".join(["\nWhat has changed for the crew:", *lines[:MOST_ROWS]])))
        if len(lines) > MOST_ROWS:
            print(f"  crew.html has {len(lines) - MOST_ROWS:,} more lines.")


def _show_shortfalls(result: "Result") -> None:
    from flows.report.demand_wording import wording_of
    from flows.report.unserved import cause_label, causes, uncut_fleet
    from flows.report.wording import at_least

    if (shortfalls := result.shortfalls).empty:
        return
    print("\nThis plan leaves demand unserved:")
    most = wording_of(result).most_shortfalls
    show_table(
        ["Region", "From", "To", "Cause", "Users, at most"],
        [
            [row.region, readable(row.start), readable(row.end), cause_label(row.cause), at_least(row.users)]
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
