"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

SCENARIO_HELP = (
    "A scenario file, a folder that holds scenario.toml, or an example: paper, town, storm or channels."
)

Scenario = Annotated[str, Argument(metavar="SCENARIO", help=SCENARIO_HELP)]
Set = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a key of the scenario. Repeatable.")
]
Out = Annotated[Path, Option(metavar="DIR", help="The output folder.")]
Method = Annotated[
    str | None, Option(metavar="M", help="best, exact, smgd, diligent, lazy, or a CSV file of placements.")
]
Start = Annotated[
    str | None, Option(metavar="TIME", help='When the plan starts: "2025-06-14 18:00", or now.')
]

Traffic = Annotated[Path, Argument(metavar="TRAFFIC", help="A file of traffic, or a folder of files.")]
Timezone = Annotated[str, Option(metavar="TZ", help="The local clock, such as Europe/Rome.")]
TimeColumn = Annotated[str | None, Option(metavar="NAME", help="The column of times, if it cannot be told.")]
RegionColumn = Annotated[str | None, Option(metavar="NAME", help="The column of region or site names.")]
ValueColumn = Annotated[str | None, Option(metavar="NAME", help="The counter to use, of several.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]
DateOrder = Annotated[str | None, Option(metavar="ORDER", help="How to read 04/03/2025: dmy, mdy or ymd.")]
Decimal = Annotated[str | None, Option(metavar="MARK", help="The decimal mark in 1.234: point or comma.")]
Stamps = Annotated[str | None, Option(metavar="PART", help="Whether a time is its slot's start or end.")]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="That of text that is not Unicode, such as cp1250.")
]

Holidays = Annotated[str | None, Option(metavar="CODE", help="Whose public holidays, such as IT or AU-VIC.")]
Quantile = Annotated[float, Option(metavar="SHARE", help="The share of slots under the high forecast.")]
Model = Annotated[str, Option(metavar="NAME", help="auto, profile, fourier, last-week or chronos.")]
ChronosPath = Annotated[str | None, Option(metavar="DIR", help="A folder with the weights of Chronos-2.")]


def columns(*given: str | None) -> dict[str, Any]:
    """The options on how to read a table, from `TimeColumn` to `Encoding`, as keyword arguments."""
    names = (
        "time_column",
        "region_column",
        "value_column",
        "sheet",
        "date_order",
        "decimal",
        "stamps",
        "encoding",
    )
    return dict(zip(names, given, strict=True))
