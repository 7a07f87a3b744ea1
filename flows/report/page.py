"""Puts the sections, the styles, the scripts and the charts' data into one page."""

from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from flows.report import unserved, wording
from flows.report.crew.words import crew_needed
from flows.report.demand_wording import wording_of
from flows.report.packing import clock, packed
from flows.report.sections import (
    answer,
    area_map,
    error_cost,
    fleet,
    forecast,
    inputs,
    methods,
    reception,
    timetable,
)
from flows.store.result import Result

_SECTIONS = {
    "answer": answer,
    "map": area_map,
    "reception": reception,
    "methods": methods,
    "fleet": fleet,
    "timetable": timetable,
    "forecast": forecast,
    "cost": error_cost,
    "inputs": inputs,
}
# In order: each may use what the earlier ones define.
_SCRIPTS = (
    "text",
    "clock",
    "charts",
    "tables",
    "voronoi",
    "place",
    "ground",
    "mapview",
    "footprints",
    "footprint_words",
    "stations",
    "maptip",
    "pins",
    "reception",
    "map",
    "timetable",
    "methods",
    "fleet",
    "forecast",
    "cost",
    "main",
)
_STYLES = ("page", "map", "print")


def html_report(result: Result) -> str:
    """The whole page. It needs no other file and no network."""
    sections = {name: module.section(result) for name, module in _SECTIONS.items()}
    charts = {name: each.charts for name, each in sections.items()} | {"clock": clock(result)}
    template = environment().get_template("page.html")
    return template.render(
        **{name: each.text for name, each in sections.items()},
        result=result,
        crew_needed=crew_needed(result),
        summary=result.figures,
        words=wording_of(result),
        battery_drone=result.drone_types.battery.drone,
        settings=result.scenario.settings,
        charts=packed(charts),
        styles=static_text(_STYLES, "css"),
        scripts=static_text(_SCRIPTS, "js"),
        plotly=Markup((files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")),
    )


@cache
def environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("flows.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(wording.FILTERS, cause_label=unserved.cause_label)
    return environment


def static_text(names: tuple[str, ...], ending: str) -> Markup:
    folder = files("flows.report") / "static"
    return Markup("\n".join((folder / f"{name}.{ending}").read_text("utf-8") for name in names))
