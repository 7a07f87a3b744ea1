"""The command that redraws the paper's figures."""

from enum import StrEnum
from typing import Annotated

import typer

from uavplan.cli import options


class FigureFormat(StrEnum):
    PNG = "png"
    PDF = "pdf"
    SVG = "svg"


Formats = Annotated[
    list[FigureFormat] | None,
    typer.Option(
        "--format", case_sensitive=False, help="Write the figures in this format beside PNG. Repeatable."
    ),
]


def paper(out: options.Out, formats: Formats = None) -> None:
    """Redraw the paper's figures beside its printed numbers.

    It writes Figures 3 and 5 to 12 as pictures, their data as CSV, and one page that shows them.
    """
    from flows.jobs.paper import PAGE, redraw_paper
    from flows.report.paper.page import NUMBER_HEADER, number_rows, tally
    from flows.store.claims import claimed
    from uavplan.cli.printing import show_table
    from uavplan.cli.progress import progress

    with claimed(out), progress() as work:
        figures = redraw_paper(out, work, [each.value for each in formats or ()])
    show_table(NUMBER_HEADER, number_rows(figures))
    print("Figures 5 to 7 leave the factor (4πf/c)² out of the path loss, as the paper's do.")
    print(tally(figures))
    for figure in figures:
        for claim in figure.claims:
            if not claim.holds:
                print(f"Figure {figure.number}, does not hold: {claim.statement}\n  {claim.found}")
    print(f"Figures: {out.resolve() / PAGE}")
