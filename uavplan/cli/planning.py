"""The commands that make a scenario, a plan or flights."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from shlex import quote
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from data.model.errors import InputError
from uavplan.cli import options
from uavplan.cli.unused import load_for, unused

if TYPE_CHECKING:
    from data.model.scenario import Scenario
    from flows.jobs.inputs import OwnChoices
    from flows.store.result import Result

UNSERVED, CALL_BACK = 3, 4
_HELD_OUT_KEYS = ("forecast.price_error", "forecast.holdout_days", "forecast.rise_budget_share")


def run(
    scenario: Annotated[
        str | None,
        Argument(
            metavar="[SCENARIO]", help=f"{options.SCENARIO_HELP} By default ./scenario.toml, else paper."
        ),
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="By default a new folder under runs/.")] = None,
    method: options.Method = None,
    start: options.Start = None,
    continues: Annotated[
        Path | None, Option("--continue", metavar="DIR", help="Start from this run's drones in the air.")
    ] = None,
    direct: Annotated[bool, Option("--direct", help="Do the same steps without Prefect.")] = False,
    urgent: Annotated[
        bool, Option("--urgent", help="Skip Prefect, and the held-out days that measure the error.")
    ] = False,
    overrides: options.Set = None,
) -> None:
    """Forecast, plan, fly and report: the main job.

    It plans from the slot after the last traffic, or from --start, using only the traffic before it.
    """
    from data.readers.scenario.loading import FILE_NAME
    from flows.jobs.inputs import run_inputs
    from flows.jobs.plans import with_methods
    from flows.store.claims import claimed
    from flows.store.folders import new_run_folder
    from uavplan.cli.progress import progress

    path = scenario or (FILE_NAME if Path(FILE_NAME).is_file() else "paper")
    flags = {"plan.method": "--method"} if method else {}
    flags |= dict.fromkeys(_HELD_OUT_KEYS, "--urgent") if urgent else {}
    chosen = with_methods(load_for("run", path, overrides, flags), method)
    chosen = chosen.with_keys("forecast", price_error=False) if urgent else chosen
    own = _own_choices(chosen, method)
    with (
        nullcontext(out) if out else new_run_folder(Path("runs")) as folder,
        claimed(folder),
        progress() as work,
    ):
        inputs = work.step("Read the traffic", lambda: run_inputs(chosen, start, continues, own))
        if direct or urgent:
            from flows.jobs import runs
            from flows.jobs.output import store

            result = store(runs.run(inputs, work), folder, work=work)
        else:
            from flows.orchestration import run_as_flow

            result = run_as_flow(inputs, folder, work)
    _finish(result)


def plan(
    scenario: options.Scenario,
    out: options.Out,
    method: options.Method = None,
    start: options.Start = None,
    report: Annotated[bool, Option("--report", help="Write report.html too.")] = False,
    overrides: options.Set = None,
) -> None:
    """Plan demand that is known, with no forecast and no flights.

    The scenario's traffic, and its traffic_high column if any, is the demand, from its first slot.
    Other methods are costed only if asked for, as in --set plan.compare=lazy,smgd.
    """
    from data.readers.scenario.loading import parse_overrides
    from flows.jobs.inputs import known_inputs
    from flows.jobs.output import store
    from flows.jobs.plans import plan_known, with_methods
    from flows.store.claims import claimed
    from uavplan.cli.progress import progress

    compare = None if "plan.compare" in parse_overrides(overrides) else ()
    loaded = load_for("plan", scenario, overrides, {"plan.method": "--method"} if method else {})
    chosen = with_methods(loaded, method, compare)
    own = _own_choices(chosen, method)
    with claimed(out), progress() as work:
        inputs = work.step("Read the demand", lambda: known_inputs(chosen, start, choices=own))
        result = store(plan_known(inputs, work=work), out, report, work)
    _finish(result)


def fly(
    folder: Annotated[Path, Argument(metavar="DIR", help="An output folder of plan or run.")],
    overrides: options.Set = None,
) -> None:
    """Turn the plan in a folder into flights.

    --set may change the fleet, the reserve and the times on the ground, as in --set fleet.drones=6.
    """
    from flows.jobs.flights import fly_result, with_flight_keys
    from flows.jobs.output import store
    from flows.store.claims import locked
    from flows.store.folders import check_writable
    from flows.store.runs import load_result
    from uavplan.cli.progress import progress

    with locked(folder), progress() as work:
        planned = with_flight_keys(work.step("Read the plan", lambda: load_result(folder)), overrides)
        check_writable(folder)
        result = store(fly_result(planned, work), folder, work=work)
    _finish(result)


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the scenario.")],
    example: Annotated[
        str | None, Option(metavar="NAME", help="town, the default, storm, channels or paper.")
    ] = None,
    traffic: Annotated[
        Path | None, Option(metavar="FILE", help="Your own traffic: a file or a folder.")
    ] = None,
    unit: Annotated[
        str | None, Option("--unit", metavar="UNIT", help="Its unit: users, kbps, mbps, gbps, kb, mb or gb.")
    ] = None,
    sites: Annotated[Path | None, Option(metavar="FILE", help="Your site list, with positions.")] = None,
    regions: Annotated[
        Path | None, Option(metavar="FILE", help="Your own polygons, if you have any.")
    ] = None,
    timezone: Annotated[
        str | None, Option(metavar="TZ", help="The local clock, such as Europe/Rome.")
    ] = None,
    time_column: options.TimeColumn = None,
    region_column: options.RegionColumn = None,
    value_column: options.ValueColumn = None,
    sheet: options.Sheet = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    stamps: options.Stamps = None,
    encoding: options.Encoding = None,
    site_column: Annotated[
        str | None, Option(metavar="NAME", help="The site list's column of names.")
    ] = None,
    name_field: Annotated[
        str | None, Option(metavar="NAME", help="The field that names the regions.")
    ] = None,
) -> None:
    """Write a commented scenario, from an example or your own files."""
    from data.starter import write_example, write_starter
    from uavplan.cli.terminal import warn

    columns = options.columns(
        time_column, region_column, value_column, sheet, date_order, decimal, stamps, encoding
    )
    columns |= {"site_column": site_column, "name_field": name_field}
    if traffic is None:
        if any((unit, sites, regions, timezone, *columns.values())):
            raise InputError("--traffic is missing. A scenario from your own files needs it, and its --unit.")
        path = write_example(folder, example or "town")
    elif example:
        raise InputError("--example and --traffic each make a whole scenario. Give only one of them.")
    elif unit is None:
        raise InputError(
            "--unit is missing, and is never guessed. Give users, kbps, mbps, gbps, kb, mb or gb."
        )
    else:
        from uavplan.cli.progress import progress

        write = partial(
            write_starter,
            folder,
            traffic=traffic,
            unit=unit,
            sites=sites,
            regions=regions,
            timezone=timezone,
            **columns,
        )
        with progress() as work:
            path, notices = work.step("Read the files", write)
        warn(notices)
        warn(unused(["--site-column"] if site_column and not sites else [], "without --sites"))
        warn(unused(["--name-field"] if name_field and not regions else [], "without --regions"))
    print(f"Wrote {path}. Read it and correct it, then: uavplan run {quote(str(folder))}")


def _own_choices(scenario: "Scenario", method: str | None) -> "OwnChoices":
    from flows.jobs.inputs import OwnChoices
    from flows.jobs.own_methods import read_method

    return OwnChoices(None if method is None else read_method(scenario, method))


def _finish(result: "Result") -> None:
    from uavplan.cli.terminal import show_result

    show_result(result)
    if result.figures.recall:
        raise Exit(CALL_BACK)
    if result.figures.shortfalls:
        raise Exit(UNSERVED)
