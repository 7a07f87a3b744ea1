"""The commands that take traffic alone."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from data.model.errors import InputError, Notice, placed
from uavplan.cli import options
from uavplan.cli.unused import unused

if TYPE_CHECKING:
    from data.model.traffic import Traffic


def read(
    traffic: options.Traffic,
    timezone: options.Timezone = "UTC",
    time_column: options.TimeColumn = None,
    region_column: options.RegionColumn = None,
    value_column: options.ValueColumn = None,
    sheet: options.Sheet = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    stamps: options.Stamps = None,
    encoding: options.Encoding = None,
) -> None:
    """Print traffic as it is understood, and what was assumed."""
    from data.readers.traffic import without_unfinished_end
    from flows.store.tables import csv_text
    from uavplan.cli.terminal import warn

    columns = options.columns(
        time_column, region_column, value_column, sheet, date_order, decimal, stamps, encoding
    )
    found = _read(traffic, timezone, columns)
    try:
        sys.stdout.buffer.write(csv_text(found.to_frame()).encode())
        sys.stdout.flush()
    finally:  # last, so that the rows do not scroll them away; and also when head has closed the pipe
        warn(without_unfinished_end(found).notices, "Note")


def forecast(
    traffic: options.Traffic,
    out: Annotated[Path, Option(metavar="FILE", help="The CSV file to write.")],
    horizon: Annotated[str, Option(metavar="TIME", help="How far ahead, up to 7d.")] = "24h",
    start: Annotated[
        str | None, Option(metavar="TIME", help="Forecast from then, using only the traffic before it.")
    ] = None,
    timezone: options.Timezone = "UTC",
    holidays: options.Holidays = None,
    quantile: options.Quantile = 0.95,
    model: options.Model = "auto",
    chronos_path: options.ChronosPath = None,
    time_column: options.TimeColumn = None,
    region_column: options.RegionColumn = None,
    value_column: options.ValueColumn = None,
    sheet: options.Sheet = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    stamps: options.Stamps = None,
    encoding: options.Encoding = None,
) -> None:
    """Forecast traffic from the slot after its last, in its own unit."""
    from data.model.times import parse_duration, parse_time, readable
    from flows.jobs.forecasts import checked, forecast_traffic
    from flows.store.folders import write_whole
    from flows.store.tables import csv_text
    from forecasting import ForecastOptions
    from uavplan.cli.progress import progress
    from uavplan.cli.terminal import warn

    _check_out(out, traffic)
    chosen, length = (
        checked(ForecastOptions(quantile, model, holidays, chronos_path)),
        parse_duration(horizon),
    )
    columns = options.columns(
        time_column, region_column, value_column, sheet, date_order, decimal, stamps, encoding
    )
    found = _read(traffic, timezone, columns)
    origin = None if start is None else parse_time(start, timezone)
    with progress() as work, placed(traffic):
        made = forecast_traffic(found, chosen, length, origin, work)
    write_whole(out, csv_text(made.to_frame()))
    warn([*found.notices, *made.notices, *_unused_weights(model, chronos_path)])
    slots, regions = made.mean.shape
    print(f"Wrote {out}: {slots} slots from {readable(made.mean.index[0])}, for {regions} regions or sites.")


def backtest(
    traffic: options.Traffic,
    days: Annotated[
        int, Option(metavar="N", min=1, max=60, help="How many of the last days to forecast.")
    ] = 7,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the scores as CSV too.")] = None,
    timezone: options.Timezone = "UTC",
    holidays: options.Holidays = None,
    quantile: options.Quantile = 0.95,
    model: options.Model = "auto",
    chronos_path: options.ChronosPath = None,
    time_column: options.TimeColumn = None,
    region_column: options.RegionColumn = None,
    value_column: options.ValueColumn = None,
    sheet: options.Sheet = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    stamps: options.Stamps = None,
    encoding: options.Encoding = None,
) -> None:
    """Show how well the last days of traffic would have been forecast."""
    from flows.jobs.forecasts import backtest_scores, checked
    from flows.store.folders import write_whole
    from flows.store.tables import csv_text
    from forecasting import ForecastOptions
    from uavplan.cli.progress import progress
    from uavplan.cli.terminal import show_scores, warn

    if out:
        _check_out(out, traffic)
    chosen = checked(ForecastOptions(quantile, model, holidays, chronos_path))
    columns = options.columns(
        time_column, region_column, value_column, sheet, date_order, decimal, stamps, encoding
    )
    found = _read(traffic, timezone, columns)
    with progress() as work, placed(traffic):
        scores, held_out, notices = backtest_scores(found, chosen, days, work)
    if out:
        write_whole(out, csv_text(scores.reset_index()))
    warn([*found.notices, *notices, *_unused_weights(model, chronos_path)])
    show_scores(scores, held_out, quantile)


def _read(traffic: Path, timezone: str, columns: dict[str, Any]) -> "Traffic":
    from data.readers.traffic import read_traffic
    from uavplan.cli.progress import progress

    with progress() as work:
        return work.step("Read the traffic", lambda: read_traffic(traffic, timezone, **columns))


def _unused_weights(model: str, chronos_path: str | None) -> tuple[Notice, ...]:
    return unused(
        ["--chronos-path"] if chronos_path and model != "chronos" else [], "without --model chronos"
    )


def _check_out(out: Path, traffic: Path) -> None:
    from flows.store.folders import check_can_hold

    if out.resolve().is_relative_to(traffic.resolve()):
        raise InputError(f"{out}: this would replace the traffic, or be read as traffic. Name another file.")
    if out.is_dir():
        raise InputError(f"{out}: this is a folder. Name a file, such as {out / 'out.csv'}.")
    check_can_hold(out.parent)
