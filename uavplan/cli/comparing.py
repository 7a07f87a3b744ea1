"""The command that compares variants of a scenario."""

from collections.abc import Mapping
from math import isnan
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from uavplan.cli import options
from uavplan.cli.unused import unused_overrides

if TYPE_CHECKING:
    from flows.store.comparison import Comparison


def compare(
    scenario: options.Scenario,
    out: options.Out,
    vary: Annotated[
        list[str], Option(metavar="KEY=A,B,C", help="A key and its values. Give it again for a grid.")
    ],
    days: Annotated[int, Option(min=1, help="How many of the last whole days to plan.")] = 7,
    reference: Annotated[
        str | None,
        Option(metavar="VARIANT", help="The variant to measure from, by name or value. Else the first."),
    ] = None,
    overrides: options.Set = None,
) -> None:
    """Compare fleets, depots or methods on the last days of the traffic.

    Each variant plans each day from that day's own past. --vary depots=north,north+south picks among the
    scenario's depots.
    """
    from data.readers.scenario.loading import load_scenario
    from flows.jobs.comparing import job
    from flows.jobs.comparing.variants import parse_vary
    from flows.store.claims import claimed
    from uavplan.cli import terminal
    from uavplan.cli.progress import progress

    loaded, grid = load_scenario(scenario, overrides), parse_vary(vary)
    terminal.warn(unused_overrides("compare", overrides))
    with claimed(out), progress() as work:
        found = job.compare(
            loaded,
            grid,
            days=days,
            reference=reference,
            work=work,
            announce=lambda each: terminal.warn([each]),
        )
        work.step("Write the report", lambda: job.store_comparison(found, out))
    terminal.warn(found.notices)
    _show(found)
    print(f"Report: {out / 'compare.html'}")


def _show(found: "Comparison") -> None:
    from uavplan.cli.printing import number, printable

    ways = " or by ".join(dict.fromkeys(found.planned_by))
    days = "1 day" if len(found.days) == 1 else f"{len(found.days)} days"
    print(f"Planned by {ways}, and scored on {days} of {'generated' if found.generated else 'your'} traffic.")
    rows = found.table.to_dict("records")
    for row in rows:
        hours, rate = number(row["station_hours"]), number(row["uav_rf_per_hour"])
        print(
            f"{printable(row['variant'])}: {row['unserved_share']:.1%} of the needed user-hours unserved, "
            f"with {hours} station-hours and {rate} batteries an hour on average."
        )
    others = [
        row for row in rows if row["variant"] != found.reference and not isnan(row["unserved_share_diff"])
    ]
    if not others:
        return
    print(f"\nAgainst {printable(str(found.reference))}, day by day:")
    for row in others:
        print(
            f"{printable(row['variant'])}: {_gap(row, 'unserved_share', 100, 'percentage points unserved')}, "
            f"and {_gap(row, 'uav_rf_per_hour', 1, 'batteries an hour')}."
        )
    if isnan(others[0]["unserved_share_diff_low"]):
        print("One day gives no interval, so these differences may be chance. Give --days 2 or more.")
    else:
        print("In brackets is the 95% interval. A difference whose interval holds 0 may be chance.")


def _gap(row: Mapping[Any, Any], name: str, scale: float, unit: str) -> str:
    gap, low, high = (round(scale * row[f"{name}_diff{end}"], 6) for end in ("", "_low", "_high"))
    return f"{gap:+z.3g} {unit}" + ("" if isnan(low) else f" ({low:+z.3g} to {high:+z.3g})")
