"""`uavplan paper`: the paper's figures with their data, and its numbers beside ours."""

from collections.abc import Iterable
from pathlib import Path

from data.examples import EXAMPLES
from data.model.work import IN_TURN, Work
from data.readers.scenario.loading import load_scenario
from flows.report.paper.drawing import pictures
from flows.report.paper.page import file_name, html_page
from flows.store.folders import check_writable, replacing
from flows.store.tables import write_csv
from planning.paper import redraw
from planning.paper.figure import Figure, claim_table, number_table

PAGE = "paper.html"


def redraw_paper(folder: Path, work: Work = IN_TURN, formats: Iterable[str] = ()) -> list[Figure]:
    """Write the folder whole, or leave what was there. `formats` come beside the page's own PNG."""
    check_writable(folder)
    # By its path: by name, a scenario of the user's called "paper" would take its place.
    figures = redraw(load_scenario(EXAMPLES["paper"]), work)
    wanted = dict.fromkeys(("png", *formats))
    drawn = work.step(
        "Draw the figures",
        lambda: {each.number: pictures(each, wanted) for each in work.track(figures, "Drawing")},
    )
    with replacing(folder) as new:
        for figure in figures:
            for suffix, picture in drawn[figure.number].items():
                (new / file_name(figure)).with_suffix(f".{suffix}").write_bytes(picture)
            for name, table in figure.tables.items():
                write_csv(table.reset_index(drop=True), new / file_name(figure, name))
        write_csv(number_table(figures), new / "numbers.csv")
        write_csv(claim_table(figures), new / "statements.csv")
        shown = {number: each["png"] for number, each in drawn.items()}
        (new / PAGE).write_text(html_page(figures, shown), "utf-8")
    return figures
