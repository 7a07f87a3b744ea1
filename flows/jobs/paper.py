"""`uavplan paper`: the paper's figures with their data, and its numbers beside ours."""

from pathlib import Path

from data.examples import EXAMPLES
from data.scenario_file import load_scenario
from data.work import IN_TURN, Work
from flows.report.paper.drawing import png
from flows.report.paper.page import file_name, html_page
from flows.store.folders import check_writable, replacing
from flows.store.tables import write_csv
from planning.paper import redraw
from planning.paper.figure import Figure, claim_table, number_table

PAGE = "paper.html"


def redraw_paper(folder: Path, work: Work = IN_TURN) -> list[Figure]:
    """Write the folder whole, or leave what was there."""
    check_writable(folder)
    # By its path: by name, a scenario of the user's called "paper" would take its place.
    figures = redraw(load_scenario(EXAMPLES["paper"]), work)
    pictures = work.step(
        "Draw the figures", lambda: {each.number: png(each) for each in work.track(figures, "Drawing")}
    )
    with replacing(folder) as new:
        for figure in figures:
            (new / file_name(figure)).write_bytes(pictures[figure.number])
            for name, table in figure.tables.items():
                write_csv(table.reset_index(drop=True), new / file_name(figure, name))
        write_csv(number_table(figures), new / "numbers.csv")
        write_csv(claim_table(figures), new / "statements.csv")
        (new / PAGE).write_text(html_page(figures, pictures), "utf-8")
    return figures
