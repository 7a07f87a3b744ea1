"""A plan in brief."""

from collections.abc import Callable, Sequence

import pandas as pd

from data.model.errors import Notice
from data.model.times import readable
from flows.jobs.serving.front_page import address_of
from flows.orchestration.pages.markdown import figure, link, page, table, text, warnings
from flows.orchestration.pages.pictures import chart
from flows.orchestration.pages.scores import scores_section
from flows.report import unserved
from flows.report.channels import radio_assumption, spare_carrier
from flows.report.congestion import congestion
from flows.report.crew.words import crew_needed
from flows.report.demand_wording import wording_of
from flows.report.method_costs import (
    TRIPS,
    counts_trips,
    emptied_per_hour,
    lazy_left_out,
    lower_bound_sentence,
    ranking_caveat,
    theorem_scope,
)
from flows.report.methods_table import brief_methods_table
from flows.report.recall import recall
from flows.report.urgency import by_urgency
from flows.report.weather import too_much_wind
from flows.store.result import Result
from flows.store.runs import CREW_SHEET, REPORT
from flows.store.summary import RegionFigures

_MOST_SECTORS = 10
_Columns = dict[str, Callable[[RegionFigures], float | None]]


def plan_headline(result: Result) -> str:
    found = recall(result)
    return " ".join(filter(None, [found.headline if found else "", too_much_wind(result), _outcome(result)]))


def _outcome(result: Result) -> str:
    summary, cost = result.figures, result.figures.cost
    service = "leaves demand unserved" if summary.shortfalls else "serves all demand"
    found, (emptied, counting) = congestion(result, most_rows=1), emptied_per_hour(result)
    return (
        f"{f'{found.headline} ' if found else ''}"
        f"The plan from {readable(result.start)} to {readable(result.end)} {service}, with up to "
        f"{cost.peak_stations:,} stations and {figure(emptied, 4)} batteries an hour, {counting}."
    )


def plan_page(
    result: Result,
    trend: pd.DataFrame | None = None,
    notices: Sequence[Notice] = (),
    pages_url: str | None = None,
) -> str:
    """`trend` and `notices` are from the scoring of earlier plans."""
    summary = result.figures
    return page(
        *_recall(result),
        f"**{text(wind)}**" if (wind := too_much_wind(result)) else "",
        f"**{_outcome(result)}**",
        _links(result, pages_url),
        text(radio_assumption(result)),
        text(spare_carrier(result)),
        *_congestion(result),
        _facts(result),
        *warnings([*notices, *by_urgency(result)]),
        *_shortfalls(result),
        _picture(result),
        *([] if trend is None else scores_section(trend, result.scenario.settings.timezone)),
        "## Methods",
        table(*brief_methods_table(result, figure)),
        lower_bound_sentence(result, figure(summary.floor_uav_rf_per_hour, 6)),
        TRIPS if counts_trips(result) else "",
        ranking_caveat(result),
        unserved.MEANING,
        lazy_left_out(result),
        "## Regions",
        *_regions(result),
        *_error(result),
    )


def _links(result: Result, pages_url: str | None) -> str:
    """Without serve there are no pages, and the UI shows no link to a file."""
    if not (folder := result.folder):
        return ""
    if not pages_url:
        return text(f"Report: {folder / REPORT}")
    parts = {
        "Report": REPORT,
        "Crew's sheet": CREW_SHEET,
        "Timetable": "sorties.csv",
        "Missions": "missions/",
    }
    found = {name: address_of(folder) + each for name, each in parts.items() if (folder / each).exists()}
    return " · ".join(
        link(name, f"{pages_url}/{each}") for name, each in (found | {"Front page": ""}).items()
    )


def _recall(result: Result) -> list[str]:
    if not (found := recall(result)):
        return []
    return [f"## {text(found.headline)}", "\n".join(f"- {text(each)}" for each in found.reasons)]


def _congestion(result: Result) -> list[str]:
    if not (found := congestion(result, _MOST_SECTORS)):
        return []
    blocks = [text(found.service)]
    for listing in found.listings:
        header = [f"{name} ({unit})" if unit else name for name, unit in listing.headings]
        blocks += [f"## {listing.title}", table(header, listing.rows), text(listing.note)]
    return [*blocks, "## The plan"] if found.listings else blocks


def _facts(result: Result) -> str:
    summary, inputs = result.figures, result.figures.inputs
    lines = [f"Method: {summary.method}. Times are on the clock of {result.start.tz}."]
    if flights := summary.flights:
        fleet = f"{flights.drones:,} drones, {flights.batteries:,} batteries"
        lines.append(f"Flights: {flights.sorties:,} sorties, {fleet}.")
    if needed := crew_needed(result):
        lines.append(needed)
    if version := inputs.model_version:
        lines.append(f"Forecast by model {version}.")
    if summary.continues:
        lines.append(f"Continues {summary.continues}")
    return "\n".join(f"- {text(line)}" for line in lines)


def _shortfalls(result: Result) -> list[str]:
    rows = [
        [
            row.region,
            readable(row.start),
            readable(row.end),
            unserved.cause_label(row.cause),
            figure(row.users),
        ]
        for row in result.shortfalls.itertuples()
    ]
    if not rows:
        return []
    return [
        "## Unserved demand",
        table(["Region", "From", "To", "Cause", "Users, at most"], rows),
        *(f"**{each.label}.** {text(each.cure)}" for each in unserved.causes(result)),
        unserved.uncut_fleet(result),
    ]


def _picture(result: Result) -> str:
    names = {"users": "forecast", "users_high": "high forecast"}
    users = result.demand.groupby("timestamp")[list(names)].sum().rename(columns=names)
    stations = result.counts.groupby("timestamp")[[result.figures.method]].sum()
    for lines in (users, stations):
        lines.loc[result.end] = lines.iloc[-1]
    panels = {wording_of(result).load_title: users, "Stations": stations}
    return chart("Users and stations over the plan", panels, steps=True)


def _by_region(result: Result, columns: _Columns) -> str:
    busiest = sorted(result.figures.regions.items(), key=lambda pair: -pair[1].peak_total_users)
    rows = [[name, *(figure(column(each)) for column in columns.values())] for name, each in busiest]
    return table(["Region", *columns], rows)


def _regions(result: Result) -> list[str]:
    columns: _Columns = {
        "Peak users": lambda each: each.peak_total_users,
        f"{wording_of(result).short_load}, high": lambda each: each.peak_users_high,
        "Stations": lambda each: each.peak_stations,
    }
    return [_by_region(result, columns), text(result.figures.inputs.derivation)]


def _error(result: Result) -> list[str]:
    regions = result.figures.regions.values()
    if all(each.xi is None for each in regions):
        return []
    columns: _Columns = {
        "ξ (1/m⁴)": lambda each: each.xi,
        "Predicted rise": lambda each: each.theorem3_per_hour,
        "Measured rise": lambda each: each.measured_per_hour,
        "Samples: Proposition 1": lambda each: each.samples_paper,
        "Samples: fewest": lambda each: each.samples_optimal,
    }
    return [
        "## The price of forecast error",
        unserved.held_out(result),
        _by_region(result, columns),
        theorem_scope(result),
        "The samples are those that keep the rise within its budget; a dash means that no number would.",
    ]
