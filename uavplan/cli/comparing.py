"""The command that compares variants of a scenario."""

from typing import Annotated

from typer import Option

from uavplan.cli import options
from uavplan.cli.unused import unused_overrides


def compare(
    scenario: options.Scenario,
    out: options.Out,
    vary: Annotated[
        list[str], Option(metavar="KEY=A,B,C", help="A key and its values. Give it again for a grid.")
    ],
    days: Annotated[int, Option(min=1, help="How many of the last whole days to plan.")] = 7,
    overrides: options.Set = None,
) -> None:
    """Compare fleets, depots or methods on the traffic that really came.

    Each variant plans each day from that day's own past. --vary depots=north,north+south picks among the
    scenario's depots.
    """
    from data.readers.scenario.loading import load_scenario
    from flows.jobs.comparing import job
    from flows.jobs.comparing.variants import parse_vary
    from flows.store.folders import check_writable
    from uavplan.cli import terminal
    from uavplan.cli.progress import progress

    loaded, grid = load_scenario(scenario, overrides), parse_vary(vary)
    check_writable(out)
    terminal.warn(unused_overrides("compare", overrides))
    with progress() as work:
        found = job.compare(loaded, grid, days=days, work=work, announce=lambda each: terminal.warn([each]))
        work.step("Write the report", lambda: job.store_comparison(found, out))
    terminal.warn(found.notices)
    terminal.show_comparison(found.table)
    print(f"Report: {out / 'compare.html'}")
